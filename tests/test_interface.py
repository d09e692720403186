"""A program written against a release keeps working."""

import json
import runpy
from pathlib import Path

import pytest

TOOL = runpy.run_path(str(Path(__file__).parents[1] / "tools/interface.py"))


def test_no_public_name_or_argument_has_changed():
    recorded, current = json.loads(TOOL["RECORD"].read_text(encoding="utf-8")), TOOL["current"]()
    assert TOOL["breaks"](recorded, current) == []
    assert current == recorded, "the interface has grown: run `make generated`"


@pytest.mark.parametrize(
    ("after", "is_break"),
    [
        (["x", "k=2", ":rng=None", ":more=1"], False),
        (["x=0", "k=2", "rng=None"], False),
        (["x", "k=3", ":rng=None"], True),
        (["x", "j=1", "k=2", ":rng=None"], True),
        (["x", ":k=2", ":rng=None"], True),
        (["x", "k=2"], True),
        (["x", "k=2", ":rng=None", ":more"], True),
    ],
)
def test_a_break_is_told_from_an_addition(after, is_break):
    assert bool(TOOL["breaks"]({"f": ["x", "k=2", ":rng=None"]}, {"f": after})) == is_break
