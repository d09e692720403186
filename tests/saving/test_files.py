"""The file itself: its writing, its damage, and the files that earlier releases wrote."""

import copy
import json
import os
import pickle
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg
from pygamlss.saving._bases import _READERS
from pygamlss.saving._file import VERSION, checksum
from pygamlss.saving._kinds import KINDS

KEPT = Path(__file__).parents[1] / "data" / "saved"
FILES = sorted(path for path in KEPT.glob("*/*.json") if path.stem != "expected")


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_file_of_an_earlier_release_opens_whole(path, answers):
    """These files and their numbers are a promise: never write them again."""
    expected = json.loads(path.with_name("expected.json").read_text())
    found, text = answers(pg.load(path), expected["rows"])
    for name, values in expected["models"][path.stem].items():
        assert_allclose(found[name], np.array(values, float), rtol=1e-8, atol=1e-10, err_msg=name)
    assert "Std. Error" in text


def test_the_kept_files_cover_every_version_class_and_basis():
    assert {path.parent.name for path in FILES} == {f"version-{j + 1}" for j in range(VERSION)}
    texts = [path.read_text() for path in FILES]
    assert [kind for kind in (*KINDS, *_READERS) if not any(f'"kind":"{kind}"' in text for text in texts)] == []


@pytest.fixture
def saved(fitted, tmp_path):
    pg.save(fitted("growth"), tmp_path / "m.json")
    return tmp_path / "m.json"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content[:-200], "damaged: it is cut short"),
        (lambda content: content.replace(b'"rows_used":300', b'"rows_used":301'), "damaged: its checksum"),
        (lambda content: content.replace(b'"version":1', b'"version":99'), "version 99 .* Upgrade pygamlss"),
        (lambda content: content.replace(b'"version":1', b'"version":"1"'), "it has no version"),
        (lambda content: b"", "It is empty"),
        (lambda content: b"[" * 100_000, "is not a model"),
        (lambda content: b'{"a": 1}', "is not a model"),
        (lambda content: pickle.dumps([1]), "looks like a pickle"),
    ],
)
def test_a_bad_file_gets_a_clear_error(change, message, saved):
    saved.write_bytes(change(saved.read_bytes()))
    with pytest.raises(pg.SavedModelError, match=message):
        pg.load(saved)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_survives_an_editor(encoding, saved, fitted):
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=2), encoding, newline="\r\n")
    assert pg.load(saved).coef().equals(fitted("growth").coef())


def test_a_failed_save_leaves_the_old_file_and_no_other(saved, fitted, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*m\.json"):
        pg.save(fitted("glm"), saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_saving_refuses_what_is_no_model_or_no_file(fitted, tmp_path):
    with pytest.raises(TypeError, match="A fitted model is needed"):
        pg.save(tmp_path / "m.json", fitted("glm"))
    with pytest.raises(pg.SavedModelError, match="is a folder"):
        pg.save(fitted("glm"), tmp_path)
    with pytest.raises(FileNotFoundError, match=r"m\.json"):
        pg.save(fitted("glm"), tmp_path / "absent" / "m.json")


ODD = [None, True, -1, 0, 1, 2, 7, 10**6, 10**30, 0.5, -1e300, "", "x", "os.system", [], [0], {}, {"number": "nan"}]


def places(content):
    for key, item in content.items() if isinstance(content, dict) else enumerate(content):
        yield content, key
        if isinstance(item, dict | list):
            yield from places(item)


def tamper(rng, document):
    """Change, drop or copy one thing, and repair the checksum."""
    everywhere = list(places(document["model"]))
    (parent, key), (other, other_key) = rng.choices(everywhere, k=2)
    alike = [each[name] for each, name in everywhere if name == key]
    if (how := rng.randrange(6)) == 0:
        del parent[key]
    elif how < 3 and type(parent[key]) is int:
        parent[key] += rng.choice([-2, -1, 1, 2, 100])
    else:
        parent[key] = copy.deepcopy(rng.choice([rng.choice(ODD), rng.choice(alike), other[other_key]]))
    document["sha256"] = checksum(document)


def fuzz(seed, count, path, new):
    """Return how many tampered files gave predictions. Any error but ours escapes."""
    rng, texts, used = random.Random(seed), [each.read_text() for each in FILES], 0
    for _ in range(count):
        tamper(rng, document := json.loads(rng.choice(texts)))
        path.write_text(json.dumps(document))
        with warnings.catch_warnings(action="ignore"):
            try:
                model = pg.load(path)
                pg.predictAll(model, new, se_fit=True)
                str(model), str(model.summary())
                used += 1
            except (pg.SavedModelError, pg.DataError, pg.FormulaError):
                pass
    return used


def test_a_tampered_file_raises_only_our_errors(tmp_path, new):
    assert 40 < fuzz(1, 400, tmp_path / "m.json", new) < 300


@pytest.mark.parametrize(
    ("term", "change"),
    [
        ("pvc(x, by = g)", lambda design: design["terms"][0]["roles"][1].update(levels=list("uvwabc"))),
        ("pvc(x, by = g)", lambda design: design["terms"][0]["roles"][1].update(role="group", levels=list("bcd"))),
        ("growth", lambda design: design["variables"]["g"].update(levels=list("uvwabc"))),
        (
            "growth",
            lambda design: design["variables"]["g"].update(recipe={"constant": 0, "type": "text", "levels": ["a"]}),
        ),
    ],
)
def test_columns_beyond_the_coefficients_never_reach_the_kernels(term, change, fitted, new, tmp_path):
    pg.save(fitted(term), path := tmp_path / "m.json")
    document = json.loads(path.read_text())
    change(document["model"]["parameters"]["mu"]["design"])
    path.write_text(json.dumps(document | {"sha256": checksum(document)}))
    with pytest.raises((pg.SavedModelError, pg.DataError), match=r"columns|each of the 9 rows"):
        pg.load(path).predict(newdata=new)
