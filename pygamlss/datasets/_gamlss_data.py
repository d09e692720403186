"""load(): the data sets of R's gamlss.data, from a folder or from a cache of downloads."""

import hashlib
import importlib
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import DataError, DataWarning, did_you_mean, warn
from pygamlss.datasets._registry import ADDRESS, CHECKSUMS, VERSION

_FILES = {re.sub(r"\.(rda|RData|tab\.xz)$", "", file): file for file in CHECKSUMS}
_PATIENCE = 30  # seconds of silence from the server


def names() -> list[str]:
    """Return the names of the data sets that `load` gives. R: ``data(package = "gamlss.data")``.

    Examples
    --------
    >>> "abdom" in pg.datasets.names()
    True
    """
    return list(_FILES)


def load(name: str) -> Any:
    """Return a data set of R's package gamlss.data, with its factors. R: ``data``.

    That package is under the GPL, so its files are not part of this one. The first call downloads the file from a
    fixed revision, checks it against its SHA-256, and keeps it in a cache. This needs the extra ``pygamlss[datasets]``.

    Three environment variables change where files come from:

    ``PYGAMLSS_DATA``
        A folder with files of the package's ``data`` folder. Nothing is then downloaded.
    ``PYGAMLSS_DATA_URL``
        The address of a mirror of that folder.
    ``PYGAMLSS_CACHE``
        The folder for downloads, in place of the user's cache folder.

    Returns
    -------
    DataFrame
        Factors are Categoricals with R's levels. A vector or a time series is a Series, and a list is a dict.

    Examples
    --------
    >>> pg.datasets.load("abdomen")
    Traceback (most recent call last):
    ValueError: gamlss.data has no data set 'abdomen'. Did you mean 'abdom'? datasets.names() lists them all.
    """
    if not isinstance(name, str):
        raise TypeError(f"A data set is named as in 'abdom', not by a {type(name).__name__}.")
    if name not in _FILES:
        hint = did_you_mean(name, _FILES)
        raise ValueError(f"gamlss.data has no data set {name!r}.{hint} datasets.names() lists them all.")
    file, folder = _FILES[name], os.environ.get("PYGAMLSS_DATA")
    rdata = None if file.endswith(".tab.xz") else _extra("rdata")
    path = _in_folder(file, Path(folder).expanduser()) if folder else _downloaded(file)
    try:
        found = pd.read_csv(path, sep=r"\s+") if rdata is None else _from_r(rdata, path, name)
    except Exception as error:  # each decompressor and parser has errors of its own
        raise DataError(f"{path} cannot be read as the data set {name}: {error!r}. Get the file again.") from error
    if hashlib.sha256(path.read_bytes()).hexdigest() != CHECKSUMS[file]:
        warn(f"{path} is not the file of gamlss.data {VERSION}, so its data may differ.", DataWarning)
    return found


def _extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"datasets.load() needs {module}: pip install 'pygamlss[datasets]'.") from error


def _in_folder(file: str, folder: Path) -> Path:
    if not (folder / file).is_file():
        problem = f"has no {file}" if folder.is_dir() else "is not a folder"
        raise FileNotFoundError(
            f"PYGAMLSS_DATA is {folder}, which {problem}. Put {ADDRESS}{file} there, or unset PYGAMLSS_DATA to have "
            "it downloaded."
        )
    return folder / file


def _downloaded(file: str) -> Path:
    pooch, requests = _extra("pooch"), _extra("requests")
    cache = Path(os.environ.get("PYGAMLSS_CACHE") or pooch.os_cache("pygamlss")).expanduser() / f"gamlss.data-{VERSION}"
    address = f"{(os.environ.get('PYGAMLSS_DATA_URL') or ADDRESS).rstrip('/')}/{file}"
    advice = (
        f"Without a network, get {file} from the data folder of gamlss.data {VERSION} on another machine, and set "
        "PYGAMLSS_DATA to the folder that holds it; or set PYGAMLSS_DATA_URL to a mirror. The simulators, such as "
        "datasets.simulate_growth(), need no download."
    )
    try:
        downloader = pooch.HTTPDownloader(timeout=_PATIENCE)
        return Path(pooch.retrieve(address, f"sha256:{CHECKSUMS[file]}", file, cache, downloader=downloader))
    except requests.RequestException as error:
        reason = type(error).__name__ if error.response is None else f"status {error.response.status_code}"
        raise ConnectionError(f"Cannot download {address} ({reason}). {advice}") from error
    except ValueError as error:
        raise DataError(
            f"{address} did not match its SHA-256 checksum, and was not kept. Try again. {advice}"
        ) from error
    except OSError as error:
        raise OSError(
            f"Cannot use the cache {cache}: {error}. Set PYGAMLSS_CACHE to a folder that you can write."
        ) from error


def _from_r(rdata: Any, path: Path, name: str) -> Any:
    # "omit" is the class of na.omit()'s note of the rows that it dropped.
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "data.frame": _data_frame, "omit": lambda value, _: value}
    found = rdata.read_rda(path, constructor_dict=classes, default_encoding="utf-8")[name]
    if isinstance(found, dict):
        return {str(key): np.asarray(value) for key, value in found.items()}
    if isinstance(found, pd.Series):  # a time series, whose times come as fractions
        found.index = found.index.astype(float).rename("time")
    return found if isinstance(found, pd.DataFrame) else pd.Series(found, name=name)


def _data_frame(columns: dict[str, Any], attributes: dict[str, Any]) -> pd.DataFrame:
    """Build a frame with NumPy's types. A matrix y gives columns y.a, y.b. Row names that are numbers are dropped."""
    flat = {}
    for name, column in columns.items():
        if isinstance(column, pd.Categorical):
            flat[str(name)] = column.rename_categories(list(map(str, column.categories)))
        elif np.ndim(column) == 2:
            labels = column[column.dims[1]].values if hasattr(column, "dims") else range(1, 1 + column.shape[1])
            flat |= {f"{name}.{label}": _plain(x) for label, x in zip(labels, np.asarray(column).T, strict=True)}
        else:
            flat[str(name)] = _plain(column)
    labels = np.asarray(attributes["row.names"])
    named = labels.dtype.kind not in "iuf" and not all(str(x).isdigit() for x in labels)
    return pd.DataFrame(flat, list(map(str, labels)) if named else None)


def _plain(column: Any) -> np.ndarray:
    if np.ma.is_masked(column):
        return column.astype(float).filled(np.nan)
    values = np.asarray(column)
    return values.astype({"i": np.int64, "f": np.float64}.get(values.dtype.kind, values.dtype))
