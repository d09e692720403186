// Lets a long loop that runs without the GIL heed Ctrl-C.
#pragma once
#include <Python.h>

#include <atomic>
#include <chrono>
#include <thread>

class Watch {
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds PERIOD{50};
    const std::thread::id caller = std::this_thread::get_id();
    Clock::time_point due = Clock::now() + PERIOD;
    std::atomic<bool> raised{false};

public:
    // Any thread of the loop may ask. The one that began it also runs Python's signal handlers now and then.
    bool stopped() {
        if (!raised.load(std::memory_order_relaxed) && std::this_thread::get_id() == caller && Clock::now() > due) {
            PyGILState_STATE state = PyGILState_Ensure();
            raised = PyErr_CheckSignals() < 0;
            PyGILState_Release(state);
            due = Clock::now() + PERIOD;
        }
        return raised.load(std::memory_order_relaxed);
    }

    // Minus one if a handler has raised an exception, which is then still set.
    int status() const { return raised ? -1 : 0; }
};
