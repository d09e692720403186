import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

R = json.loads(Path(__file__).with_name("model_matrices.json").read_text())
each_case = pytest.mark.parametrize("case", R["cases"], ids=lambda case: case["formula"])


def table(name):
    frame = pd.DataFrame(R[name])
    frame["g"] = pd.Categorical(frame["g"], ["m", "f"])
    frame["h"] = pd.Categorical(frame["h"], ["w", "u", "v"])
    frame["o"] = pd.Categorical(frame["o"], list("edcba"), ordered=True)
    return frame


@each_case
def test_labels_names_and_columns_are_those_of_r(case, fit, matrix):
    frame = fit(case["formula"], table("train"), contrasts=case["contrasts"] or None)
    design, expected = frame.designs["mu"], np.array(case["columns"]).T
    assert [term.label for term in design.terms] == case["labels"]
    assert ["(Intercept)"] * design.intercept + [n for term in design.terms for n in term.names] == case["names"]
    ours = matrix(frame) if len(expected) == 12 else np.vstack([matrix(frame), matrix(frame, table("new"))])
    np.testing.assert_allclose(ours, expected[:, int(design.intercept) :], rtol=1e-8, atol=1e-9)
    offset = frame.values["mu"].offset
    np.testing.assert_allclose([] if offset is None else offset, case["offset"], rtol=1e-8)


@pytest.mark.parametrize("formula", [case["formula"] for case in R["cases"] if "rep(" not in case["formula"]])
def test_a_row_alone_gets_its_training_columns_after_pickling(formula, fit, matrix):
    train = table("train")
    frame = pickle.loads(pickle.dumps(fit(formula, train)))
    for row in (0, 5, 11):
        alone = {name: [value] for name, value in train.iloc[row].items()}
        np.testing.assert_allclose(matrix(frame, alone), matrix(frame)[[row]], atol=1e-13)


@each_case
def test_arrays_are_contiguous_and_of_the_kernels_types(case, fit):
    for term in fit(case["formula"], table("train")).values["mu"].terms:
        assert all(a.flags.c_contiguous and a.dtype == np.float64 for a in (*term.values, term.coding))
        assert term.cells is None or (term.cells.flags.c_contiguous and term.cells.dtype == np.int32)
