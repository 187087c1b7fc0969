import json

import numpy as np
import pytest
from tomochrome.formats import Band, Scan, TomochromeError
from tomochrome.processing import run

WATER, IODINE = np.array([0.27, 0.17]), np.array([22.1, 1.94])
# 2.5 mg/ml of iodine in water.
VALUES = np.broadcast_to((1000 * 0.0025 * IODINE / WATER)[:, None, None], (2, 4, 4))
VMI = (Band("40 keV", kev=40), Band("100 keV", kev=100))
TUBES = (Band("A", kvp=80), Band("B", kvp=140))
REVERSED = "water,0.17,0.27\niodine,1.94,22.1"


def iodine(tmp_path, text, bands=VMI):
    (path := tmp_path / "m.csv").write_text(text, encoding="utf-8")
    scan = Scan.from_array(VALUES, "BYX", bands=bands, unit="HU")
    result = run("decompose", scan, matrix=path)
    again = run("decompose", scan, **json.loads(json.dumps(result.steps[-1].parameters)))
    assert again.scan.plane(1, 0)[0, 0] == result.scan.plane(1, 0)[0, 0]
    return result.scan.plane(1, 0)[0, 0], " ".join(text for text in result.warnings if "m.csv" in text)


@pytest.mark.parametrize(
    ("text", "bands"),
    [
        ("material,100 keV,40 keV\n" + REVERSED, VMI),
        ("# material,100 keV,40 keV\n" + REVERSED, VMI),
        ("keV,100,40\n" + REVERSED, VMI),
        (",140,80\n" + REVERSED, TUBES),
        ("name,140kV,80kV\n" + REVERSED, TUBES),
        ("name,b,a\n" + REVERSED, TUBES),
        ("name,High,Low\n" + REVERSED, TUBES),
        ("band,2,1\n" + REVERSED, ()),
        ("material 100 keV 40 keV\n" + REVERSED.replace(",", " "), VMI),
        ("energy,water,iodine\n100 keV,0.17,1.94\n40 keV,0.27,22.1", VMI),
        ("material,100 keV,40 keV\n,m2/kg,m2/kg\nwater,0.017,0.027\niodine,0.194,2.21", VMI),
        ("100 keV,40 keV,material\n0.17,0.27,water\n1.94,22.1,iodine", VMI),
        ("Water (cm²/g),0.27,0.17\nIodine [m2/kg],2.21,0.194", VMI),
    ],
)
def test_a_heading_is_matched_to_the_bands(tmp_path, text, bands):
    assert iodine(tmp_path, text, bands) == (pytest.approx(2.5, 1e-4), "")


@pytest.mark.parametrize(
    ("text", "bands", "words"),
    [
        ("keV,72,54\n" + REVERSED, TUBES, "paired by rising energy"),
        ("keV,100,70,40\nwater,0.17,0.19,0.27\niodine,1.94,5,22.1", VMI, "70 keV, which was left out"),
        ("keV,40,100\nwater,0.27,0.17\niodine,22.1,1.94", (), "taken in the order of the bands"),
    ],
)
def test_a_heading_that_fits_only_in_part_gets_a_word(tmp_path, text, bands, words):
    value, warnings = iodine(tmp_path, text, bands)
    assert value == pytest.approx(2.5, 1e-4) and words in warnings


def test_an_unknown_name_gets_a_word_and_another_unit_is_refused(tmp_path):
    assert "'Wasser' names no known material" in iodine(tmp_path, "Wasser,0.27,0.17\niodine,22.1,1.94")[1]
    with pytest.raises(TomochromeError, match="iodine is given in 1/cm"):
        iodine(tmp_path, "water,0.27,0.17\niodine (1/cm),109,9.6")
