# Each target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
# -P keeps the checkout, which has no compiled kernels, from hiding the installed package.
RUN := $(VENV)/bin/python -P
SOURCES := $(shell find pygamlss -type f -not -name '*.pyc' -not -name '*.so') meson.build meson.options

export PATH := $(abspath $(VENV))/bin:$(PATH)

.PHONY: demo test docs lint benchmark generated install clean

demo: install
	$(RUN) vignettes/growth_chart.py

test: install $(VENV)/.test
	$(RUN) -m pytest -q $(ARGS)

docs: install $(VENV)/.docs
	$(RUN) tools/build_site.py

lint: install $(VENV)/.lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	@$(VENV)/bin/cython-lint $(filter %.pyx %.pxd %.pxi,$(SOURCES))
	$(VENV)/bin/mypy

benchmark: install
	$(RUN) benchmarks/fit_speed.py $(ARGS)

generated: install
	$(RUN) tools/generate.py
	$(RUN) tools/interface.py

install: $(VENV)/.installed

$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install -q meson-python Cython ninja
	touch $@

# The build folder is kept, so that a change to Python code compiles nothing.
$(VENV)/.installed: $(VENV)/.tools $(SOURCES)
	@echo "Building pygamlss. The first time takes a few minutes."
	$(RUN) -m pip install -q --no-build-isolation -Cbuild-dir=build .
	touch $@

$(VENV)/.test $(VENV)/.docs $(VENV)/.lint: $(VENV)/.tools
	@$(RUN) -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$(subst .,,$(suffix $@))'], sep='\n')" > $@.txt
	$(RUN) -m pip install -q -r $@.txt
	touch $@

clean:
	rm -rf build site $(VENV)
