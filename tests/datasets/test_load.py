import hashlib
import lzma
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg
from pygamlss.datasets._registry import CHECKSUMS

rdata = pytest.importorskip("rdata")
pytest.importorskip("pooch")
R_FILES = Path(__file__).parents[3] / "shared/data/rda"
TABLE = lzma.compress(b"y   x\n1  2.5\n3  4.5\n")


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """A mirror on the loopback interface. No test may reach the real address, or the user's cache."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            mirror.asked.append(self.path)
            self.send_response(200 if self.path in mirror.files else 404)
            self.end_headers()
            self.wfile.write(mirror.files.get(self.path, b""))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as mirror:
        mirror.files, mirror.asked = {}, []
        monkeypatch.delenv("PYGAMLSS_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("PYGAMLSS_DATA_URL", f"http://127.0.0.1:{mirror.server_port}/data")
        monkeypatch.setenv("PYGAMLSS_CACHE", str(tmp_path / "cache"))
        threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
        yield mirror
        mirror.shutdown()


@pytest.fixture
def served(server, monkeypatch):
    server.files["/data/abdom.tab.xz"] = TABLE
    monkeypatch.setitem(CHECKSUMS, "abdom.tab.xz", hashlib.sha256(TABLE).hexdigest())
    return server


@pytest.mark.parametrize("file", ["abdom.tab.xz", "rent.rda", "dbbmi.rda", "Leukemia.RData"])
@pytest.mark.parametrize("source", ["folder", "download"])
def test_a_data_set_is_what_r_reads(file, source, real_data, server, monkeypatch):
    if source == "folder":
        monkeypatch.setenv("PYGAMLSS_DATA", str(R_FILES))
    server.files[f"/data/{file}"], name = (R_FILES / file).read_bytes(), file.split(".")[0]
    pd.testing.assert_frame_equal(pg.datasets.load(name), real_data(name), check_dtype=False)
    assert len(server.asked) == (source == "download")


def test_a_download_is_kept_and_a_spoilt_copy_is_replaced(served, tmp_path):
    assert pg.datasets.load("abdom").to_dict("list") == {"y": [1, 3], "x": [2.5, 4.5]}
    pg.datasets.load("abdom")
    assert len(served.asked) == 1
    next(tmp_path.rglob("abdom.tab.xz")).write_bytes(b"spoilt")
    assert pg.datasets.load("abdom").shape == (2, 2)
    assert len(served.asked) == 2


def test_a_corrupt_download_is_refused_and_not_kept(served, tmp_path):
    served.files["/data/abdom.tab.xz"] = TABLE[:-5]
    with pytest.raises(pg.DataError, match="did not match its SHA-256"):
        pg.datasets.load("abdom")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_offline_the_error_says_what_to_do(monkeypatch):
    with pytest.raises(ConnectionError, match="status 404"):
        pg.datasets.load("rent")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PYGAMLSS_DATA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(ConnectionError, match=r"get rent\.rda .* set PYGAMLSS_DATA to"):
            pg.datasets.load("rent")


def test_a_cache_that_cannot_be_made_is_named(served, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(OSError, match="Set PYGAMLSS_CACHE"):
        pg.datasets.load("abdom")


@pytest.mark.skipif(not hasattr(rdata, "write_rda"), reason="rdata writes from version 1.0")
def test_another_version_in_the_folder_is_read_with_a_warning(tmp_path, monkeypatch):
    columns = {"g": pd.Categorical(["b", "a"], ["b", "a", "c"]), "k": pd.array([1, None], "Int32"), "x": [0.5, 2.0]}
    rdata.write_rda(tmp_path / "rent.rda", {"rent": pd.DataFrame(columns, [4, 9])})
    rdata.write_rda(tmp_path / "aircond.rda", {"aircond": np.array([1.0, 2.0])})
    monkeypatch.setenv("PYGAMLSS_DATA", str(tmp_path))
    with pytest.warns(pg.DataWarning, match="is not the file of gamlss"):
        frame, vector = pg.datasets.load("rent"), pg.datasets.load("aircond")
    pd.testing.assert_frame_equal(frame, pd.DataFrame(columns | {"k": [1, np.nan]}))
    pd.testing.assert_series_equal(vector, pd.Series([1.0, 2.0], name="aircond"))


def test_a_folder_without_a_usable_file_is_named_and_nothing_is_downloaded(server, tmp_path, monkeypatch):
    monkeypatch.setenv("PYGAMLSS_DATA", str(tmp_path))
    with pytest.raises(FileNotFoundError, match=r"has no abdom\.tab\.xz"):
        pg.datasets.load("abdom")
    (tmp_path / "abdom.tab.xz").write_bytes(TABLE[:30])
    with pytest.raises(pg.DataError, match="cannot be read"):
        pg.datasets.load("abdom")
    assert not server.asked


def test_only_listed_names_are_loaded(monkeypatch):
    assert {"abdom", "rent99.polys", "Leukemia"} < set(pg.datasets.names())
    with pytest.raises(ValueError, match="no data set"):
        pg.datasets.load("../abdom")
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(ImportError, match=r"pygamlss\[datasets\]"):
        pg.datasets.load("rent")
