import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from tomochrome.formats.model.steps import Step
from tomochrome.formats.products import save_products
from tomochrome.formats.products.plot import Density, Plot, Series
from tomochrome.formats.runtime.errors import TomochromeError

PLOT = Plot(
    "Cost $a$ <b>",
    "Distance (mm)",
    "Value (HU)",
    (
        Series("low", [0, 1], [5, np.nan], colour="#ff0000", style="line-points"),
        Series("high", [0, 1], [7, 8], error=[1, 2]),
    ),
    steps=(Step("reliefmp"),),
)


def saved(plot, path):
    return save_products({path: plot})[0]


def rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def test_an_svg_has_its_labels_as_text_and_its_steps(tmp_path):
    texts = set(ElementTree.parse(saved(PLOT, tmp_path / "p.svg")).getroot().itertext())
    assert {"Cost $a$ <b>", "Distance (mm)", "Value (HU)", "low", "high"} <= texts
    assert any('"operation": "reliefmp"' in text for text in texts)


def test_a_png_has_the_curves_and_its_steps(tmp_path):
    with Image.open(saved(PLOT, tmp_path / "p.png")) as image:
        assert (np.asarray(image.convert("RGB")) == (255, 0, 0)).all(axis=-1).any()
        assert json.loads(image.text["Tomochrome steps"])["steps"][0]["operation"] == "reliefmp"


def test_a_csv_has_a_column_for_each_curve(tmp_path):
    assert rows(saved(PLOT, tmp_path / "p.csv")) == [
        ["Distance (mm)", "low: Value (HU)", "high: Value (HU)", "high ±"],
        ["0.0", "5.0", "7.0", "1.0"],
        ["1.0", "", "8.0", "2.0"],
    ]


def test_a_density_lists_the_bins_that_hold_anything(tmp_path):
    density = Density(np.array([[0, 3], [0, 0]]), np.array([0.0, 2, 4]), np.array([10.0, 20, 30]), log=True)
    assert rows(saved(Plot("", "x", "y", density=density), tmp_path / "p.csv"))[1:] == [["1.0", "25.0", "3"]]


def test_an_empty_log_plot_still_draws(tmp_path):
    plot = Plot("", "x", "y", (Series("", [0, 1, 2], [0, 0], "steps"),), log_y=True)
    assert saved(plot, tmp_path / "p.png").stat().st_size > 1000


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(TomochromeError, match=r"\.png or \.svg or \.csv"):
        saved(PLOT, tmp_path / "p.npy")
