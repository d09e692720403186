import base64
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import pygamlss as pg

NAME, LEVEL, TITLE = "<b>$x_1$</b>", 'z"><script>alert(1)</script>', "</title><i>Mine & yours"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


class Parsed(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [found[attribute] for _, found in self.elements if attribute in found]


@pytest.fixture
def without_pixels(monkeypatch):
    """Most of a report's time goes into rendering its figures."""
    monkeypatch.setattr(Figure, "savefig", lambda *args, **settings: None)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    rng, n = np.random.default_rng(0), 300
    x = rng.random(n)
    data = pd.DataFrame({NAME: x, "g": rng.choice(["a", LEVEL], n), "y": rng.normal(2 * x)})
    model = pg.gamlss(f"y ~ `{NAME}` + g", data=data)
    return model, pg.report(model, tmp_path_factory.mktemp("report") / "model.html", title=TITLE)


def check_page(page):
    assert not {"b", "i", "script", "link"} & {tag for tag, _ in page.elements}
    assert all(text in page.text for text in (f"μ = intercept + {NAME} + g", f"g{LEVEL}", TITLE))
    assert all(NAME in alt for alt in page.values("alt")[:1]) and len(page.values("alt")) == len(page.values("src")) > 5


def test_names_stay_text_and_every_image_is_described(written):
    check_page(Parsed(written[1].path.read_text(encoding="utf-8")))


def test_the_page_refers_only_to_itself(written):
    page = Parsed(written[1].html)
    for source in page.values("src"):
        assert base64.b64decode(source.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
    assert len(set(page.values("id"))) == len(page.values("id"))
    assert {link.removeprefix("#") for link in page.values("href")} <= set(page.values("id"))
    assert not re.search(r"url\(|@import|https?:", page.text)


def test_the_page_has_the_models_numbers_and_passes_a_right_model(written):
    model, made = written
    text = Parsed(made.html).text
    assert all(f"{abs(x):.4g}" in text for x in model.coef()) and f"{model.aic:.6g}" in text
    assert f"kurtosis {pg.plot(model, plot=False).summary['kurtosis']:.3g}" in made.findings.reading["Residuals"]
    assert set(made.findings.verdict) == {"fine"} and "Centiles" in made.findings.index and not made.warnings


def test_a_notebook_shows_it_in_a_sandbox(written):
    ((tag, attributes),) = Parsed(written[1]._repr_html_()).elements
    assert (tag, attributes["sandbox"]) == ("iframe", "")
    check_page(Parsed(attributes["srcdoc"]))


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_chromium_shows_and_prints_it(written, tmp_path):
    pdf, offline = tmp_path / "model.pdf", ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={tmp_path}", "--enable-logging=stderr"]
    command = [BROWSER, *options, *offline, "--dump-dom", f"--print-to-pdf={pdf}", written[1].path.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    check_page(page := Parsed(done.stdout))
    assert "CONSOLE" not in done.stderr  # where it would tell of anything that the page's policy blocked
    assert pdf.read_bytes().count(b"/Subtype /Image") >= len(page.values("src"))


@pytest.mark.usefixtures("without_pixels")
@pytest.mark.parametrize(
    ("draw", "family", "check", "words"),
    [
        (lambda rng, x: rng.gamma(2, size=x.size), "NO", "Residuals", "lean too far to the left"),
        (lambda rng, x: rng.normal(0, np.exp(2 * x**8)), "NO", "Along the covariates", "where x is 0.9"),
        (lambda rng, x: rng.poisson(4, x.size) * (rng.random(x.size) < 0.7), "PO", "Counts", "zero-inflated"),
        (
            lambda rng, x: rng.binomial(8, 0.7, x.size),
            "PO",
            "Calibration",
            "hump: the fitted distributions are too wide",
        ),
        (lambda rng, x: rng.normal(size=x.size).cumsum(), "NO", "Order of the rows", "may depend on each other"),
    ],
)
def test_the_readings_name_a_planted_fault(draw, family, check, words):
    rng = np.random.default_rng(1)
    data = {"x": (x := rng.random(1000)), "y": draw(rng, x)}
    found = pg.report(pg.gamlss("y ~ 1", family=family, data=data), xvar="x" if "x is" in words else None).findings
    assert found.verdict[check] == "poor" and words in found.reading[check]


@pytest.mark.usefixtures("without_pixels")
def test_a_small_fault_in_a_large_sample_is_called_slight():
    y = np.random.default_rng(2).gamma(500, size=200_000)
    found = pg.report(pg.gamlssML(y, family="NO")).findings
    assert found.verdict["Residuals"] == "slight" and "poor" not in set(found.verdict)


@pytest.mark.usefixtures("without_pixels")
@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda d: pg.glm("count ~ x", family=pg.quasipoisson(), data=d), "no distribution to check"),
        (lambda d: pg.gam("y ~ s(x) + z", data=d), "Smooth terms and random effects"),
        (lambda d: pg.boot(pg.lmls("y ~ 1", data=d), 20), "20 of the 20 replicates"),
        (lambda d: pg.mcmc(pg.lmls("y ~ 1", data=d), 400), "The largest R-hat is"),
        (lambda d: pg.gamlss("count ~ random(g)", family="ZAGA", weights="w", data=d), "the random effects random(g)"),
    ],
)
def test_every_kind_of_model_has_a_report(wave, fit, words):
    assert words in Parsed(pg.report(fit(wave.head(70))).html).text


@pytest.mark.usefixtures("without_pixels")
def test_the_troubles_of_a_fit_are_listed(wave):
    data = wave.head(60).assign(twice=2 * wave.z, y=wave.y.where(wave.index > 12))
    with pytest.warns(pg.GamlssWarning):
        model = pg.gamlss("y ~ z + twice", family="TF", data=data, n_cyc=1)
    text = Parsed(pg.report(model).html).text.rpartition("Warnings")[2]
    assert all(words in text for words in ("has not converged", "twice", "3 of"))


def test_a_loaded_model_has_its_tables(written, tmp_path):
    pg.save(written[0], tmp_path / "model.json")
    made = pg.report(pg.load(tmp_path / "model.json"))
    assert f"g{LEVEL}" in Parsed(made.html).text and "without its rows" in made.warnings[0] and made.findings.empty


@pytest.mark.usefixtures("without_pixels")
def test_a_part_that_cannot_be_made_is_announced():
    with pytest.warns(pg.GamlssWarning, match="at least 3 finite residuals"):
        made = pg.report(pg.gamlss("y ~ 1", data={"y": [1.0, 2.0]}))
    assert "could not be made" in made.warnings[0]


def test_a_failure_leaves_the_old_file_and_the_users_figures(written, tmp_path, monkeypatch):
    def refuse(*args, **settings):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "model.html").write_text("old")
    own, _ = pyplot.figure(), pyplot.figure()
    pyplot.figure(own)
    model = pg.gamlss("y ~ 1", data={"y": [1.0, 2.0, 4.0, 5.0]})
    for stand_in, broken in ((refuse, Figure), (lambda *args, **settings: None, os)):
        monkeypatch.setattr(Figure, "savefig", stand_in)
        monkeypatch.setattr(os, "fsync", refuse if broken is os else os.fsync)
        with matplotlib.rc_context({"font.size": 7}), pytest.raises(OSError, match="No space"):
            pg.report(model, path)
        assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
        assert len(pyplot.get_fignums()) == 2 and pyplot.gcf() is own


def test_bad_arguments_are_refused_before_the_work(written, tmp_path):
    with pytest.raises(FileNotFoundError, match="no folder"):
        pg.report(written[0], tmp_path / "missing" / "model.html")
    with pytest.raises(pg.DataError, match="no column 'age'"):
        pg.report(written[0], xvar="age")
    with pytest.raises(TypeError, match="fitted model"):
        pg.report("model.html")
