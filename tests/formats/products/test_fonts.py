"""Labels in any script, and with any character."""

from xml.etree import ElementTree

import numpy as np
import pytest
from tomochrome.formats import Band, Scan
from tomochrome.formats.products import fonts
from tomochrome.formats.products.plot import Plot, Series
from tomochrome.processing import run


@pytest.fixture
def installed(monkeypatch):
    """The fonts of the system, as a list to fill."""
    listed = []
    monkeypatch.setattr(fonts, "_installed", lambda: listed)
    fonts._font_with.cache_clear()
    yield listed
    fonts._font_with.cache_clear()


def lettered(label):
    scan = Scan.from_array(np.zeros((40, 40)), bands=(Band(label),))
    return run("picture", scan, annotations=True).main.pixels


def test_a_control_character_cannot_spoil_an_svg(tmp_path):
    series = [Series("one\x0b\ud800two", [0, 1], [0, 1])]
    Plot("a\x00b\x1b", "x\x08", "\uffffy", series, x_ticks=[(0, "t\x01u")]).save(tmp_path / "p.svg")
    assert {"a b ", "one  two", "t u"} <= set(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())


def test_a_missing_font_is_named(installed, tmp_path):
    with pytest.warns(UserWarning, match="头部.*Install Noto Sans CJK"):
        lettered("头部 80")
    with pytest.warns(UserWarning, match="Install Noto Sans Devanagari"):
        Plot("सिर", "x", "y", [Series("", [0, 1], [0, 1])]).save(tmp_path / "p.png")


@pytest.mark.filterwarnings("error")
def test_another_installed_font_draws_what_the_usual_one_lacks(installed, tmp_path):
    installed.append(fonts.Font("STIXGeneral", fonts.usual_font().file.replace("DejaVuSans", "STIXGeneral")))
    # Two missing characters would be the same box.
    assert (lettered("80 𝒜") != lettered("80 𝒞")).any()
    Plot("80 𝒜", "x", "y", [Series("", [0, 1], [0, 1])]).save(tmp_path / "p.svg")
    assert "STIXGeneral" in (tmp_path / "p.svg").read_text(encoding="utf-8")
