import csv
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from tomochrome.formats import Document, FileSet, Picture, Scan, Step, Table, TomochromeError, save_products

PIXELS = np.arange(24, dtype=np.uint8).reshape(2, 4, 3)


def test_text_in_a_table_cannot_become_a_formula_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "\r=1+1"]
    rows = [[text, -1.5] for text in texts] + [['a,"b"\nµ', np.float32("nan")]]
    save_products({tmp_path / "a.csv": Table(["=band", "mean"], rows)})
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        found = list(csv.reader(file))
    assert found == [["'=band", "mean"], *(["'" + text, "-1.5"] for text in texts), ['a,"b"\nµ', ""]]


def test_a_document_is_strict_json(tmp_path):
    save_products({tmp_path / "a.JSON": Document({"a": np.array([[1, np.nan]]), "b": (np.int16(2), np.inf)})})
    assert json.loads((tmp_path / "a.JSON").read_text()) == {"a": [[1, None]], "b": [2, None]}


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_picture_keeps_its_pixels_and_its_steps(tmp_path, name):
    save_products({tmp_path / name: Picture(PIXELS[:, ::-1], (Step("edge"),))})
    with Image.open(tmp_path / name) as image:
        assert_array_equal(image, PIXELS[:, ::-1])
        history = image.info["Tomochrome steps"] if name == "a.png" else image.tag_v2[270]
    assert json.loads(history)["steps"][0]["operation"] == "edge"


def test_one_product_that_cannot_be_written_stops_them_all(tmp_path):
    files = FileSet({"a.npy": Scan.from_array(PIXELS), "b.png": Picture(PIXELS)})
    with pytest.raises(TomochromeError, match=r"a table is written as \.csv"):
        save_products({tmp_path / "out": files, tmp_path / "c.xls": Table(["a"], [])})
    assert list(tmp_path.iterdir()) == []
    assert save_products({tmp_path / "out": files}) == sorted((tmp_path / "out").iterdir())
    with pytest.raises(TomochromeError, match="the output is a folder"):
        save_products({tmp_path / "out" / "a.npy": files}, force=True)
