"""save() and load(): the envelope of a file, and its way to and from the disk."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from pygamlss.model._fit import Fit, check_model
from pygamlss.model._model import FittedModel
from pygamlss.model._rowless import SavedModelError
from pygamlss.saving._families import FamilyNeeded
from pygamlss.saving._models import model_record, read_model
from pygamlss.saving._values import Node, Writer

FORMAT, VERSION = "pygamlss model", 1
_OTHER_FILES = {
    b"\x80": "a pickle",
    b"\x1f\x8b": "a gzip or R data file",
    b"PK": "a zip archive",
    b"RD": "an R data file",
}


def checksum(document: dict[str, Any]) -> str:
    """Return the SHA-256 of all the rest in compact form, which line ends and indentation do not change."""
    from hashlib import sha256

    return sha256(_compact({key: x for key, x in document.items() if key != "sha256"}).encode()).hexdigest()


def _compact(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False)


def save(model: Fit, path: str | os.PathLike[str]) -> None:
    """Write a fitted model to a JSON file, without the rows that it was fitted to. R has ``saveRDS``, with the rows.

    The file appears whole or not at all, and `load` of this or any later release opens it.

    Parameters
    ----------
    model
        From `gamlss`, `glm`, `gam` or any other function that fits one.
    path
        A file that is there already is replaced.

    Examples
    --------
    >>> import tempfile
    >>> m = pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pg.save(m, f"{folder}/bmi.json")
    ...     loaded = pg.load(f"{folder}/bmi.json")
    >>> loaded.predict(newdata={"age": [2, 10]}).equals(m.predict(newdata={"age": [2, 10]}))
    True
    """
    check_model(model)
    target, writer = Path(path), Writer()
    document = {
        "format": FORMAT,
        "version": VERSION,
        "model": writer.plain(model_record(model)),
        "store": writer.store(),
    }
    write_atomically(target, (_compact(document | {"sha256": checksum(document)}) + "\n").encode())


def write_atomically(path: Path, content: bytes) -> None:
    target = path.expanduser().resolve()  # a link stays a link
    if target.exists() and not target.is_file():
        raise SavedModelError(f"Cannot save to {str(path)!r}: it is a folder or a device. Give the name of a file.")
    draft = target.with_name(f".pygamlss-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def load(path: str | os.PathLike[str], *, family: Any = None) -> FittedModel:
    """Read a model that `save` wrote. It runs no code from the file. R has ``readRDS``.

    The model has the class that it had, and gives the same summary, and the same predictions, standard errors,
    centiles and z-scores for new rows. What needs the rows of the fit, such as `residuals` or `update`, raises a
    `SavedModelError`, and so does a file that is damaged or of a newer version.

    Parameters
    ----------
    family
        Needed only for a family from `make_family`, or one with an `own_link`: the same family as in the fit.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pg.save(pg.glm("bmi ~ age", data=growth), f"{folder}/bmi.json")
    ...     pg.load(f"{folder}/bmi.json").coef().index.tolist()
    ['(Intercept)', 'age']
    """
    name = repr(os.fspath(path))
    document = _document(Path(path).expanduser().read_bytes(), name)
    try:
        if document.get("sha256") != checksum(document):
            raise ValueError("its checksum does not match, so it was changed after it was saved")
        with np.errstate(all="ignore"):
            return read_model(Node.root(document)["model"], family)
    except FamilyNeeded as error:
        raise SavedModelError(f"Cannot load {name}. {error}") from None
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, zlib.error) as error:
        raise SavedModelError(f"The file {name} is damaged: {str(error).rstrip('.')}.") from error


def _document(content: bytes, name: str) -> dict[str, Any]:
    """Parse a file, and check that it is a model of a version that this release knows."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        if FORMAT.encode() in content[:100]:
            raise SavedModelError(f"The file {name} is damaged: it is cut short or is not JSON ({error}).") from None
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        seen = next((f" It looks like {x}." for start, x in _OTHER_FILES.items() if content.startswith(start)), "")
        raise SavedModelError(f"The file {name} is not a model from save().{seen if content else ' It is empty.'}")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise SavedModelError(f"The file {name} is damaged: it has no version.")
    if version > VERSION:
        raise SavedModelError(
            f"The file {name} has version {version} of the format, and this release reads up to version {VERSION}. "
            "Upgrade pygamlss."
        )
    return document
