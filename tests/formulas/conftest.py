import numpy as np
import pandas as pd
import pytest

from pygamlss.formulas import build_frame


@pytest.fixture
def data():
    return pd.DataFrame(
        {
            "y": [1.5, 2.0, 0.5, 4.0, 3.0, 2.5],
            "x": [1.0, 2.0, 4.0, 8.0, 3.0, 6.0],
            "g": ["b", "a", "c", "a", "b", "c"],
            "k": [1, 2, 3, 1, 2, 3],
        },
        index=list("pqrstu"),
    )


@pytest.fixture
def fit():
    """Build the frame of one formula."""
    return lambda formula, data, env=None, **options: build_frame({"mu": formula}, data, env or {}, **options)


@pytest.fixture
def matrix():
    """Return the model matrix of a frame, without the intercept, on its own rows or on new ones."""

    def dense(frame, newdata=None):
        values = frame.values["mu"] if newdata is None else frame.designs["mu"].evaluate(newdata)
        return np.hstack([np.empty((values.rows, 0)), *(term.dense(values.rows) for term in values.terms)])

    return dense
