"""`import tomochrome as tc`, as a notebook uses it."""

import base64
import copy
import inspect
import io
import pickle
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomochrome as tc
from hypothesis import given
from hypothesis.extra.numpy import basic_indices
from numpy.testing import assert_array_equal
from PIL import Image
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime.parameters import describe
from tomochrome.processing import find_operation

ROOT = Path(__file__).parents[2]
VALUES = np.arange(120, dtype=np.int16).reshape(2, 3, 4, 5) * 200
VALID = VALUES % 7 > 0
EXPECTED = np.where(VALID, VALUES, np.nan).astype(np.float32)
SCANS = [
    tc.Scan(VALUES, VALID, header={"Maker": "Acme"}, identity={"Patient name": "Doe^Jane"}),
    tc.Scan(LazyVolume(VALUES.shape, lambda z: EXPECTED[:, z])),
]


def test_importing_loads_nothing_and_using_loads_no_qt():
    script = """
import sys, tomochrome as tc
assert "numpy" not in sys.modules
assert all(getattr(tc, name) is not None for name in dir(tc)) and tc.pcat.__doc__
assert not {"PySide6", "pyqtgraph"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("path", ["api/__init__.pyi", "docs/api.md", "docs/api-operations.md"])
def test_the_stub_and_the_reference_are_current(path):
    made = runpy.run_path(str(ROOT / "scripts" / "generate.py"))["FILES"][path]()
    is_current = (ROOT / path).read_text(encoding="utf-8") == made
    assert is_current, "Run: python scripts/generate.py"


@given(basic_indices(VALUES.shape, allow_newaxis=True))
def test_a_scan_indexes_as_its_float32_array(key):
    for scan in SCANS:
        assert scan[key].dtype == np.float32
        assert_array_equal(scan[key], EXPECTED[key], strict=True)


def test_an_index_reads_only_its_slices():
    read = []
    scan = tc.Scan(LazyVolume(VALUES.shape, lambda z: read.append(z) or EXPECTED[:, z]))
    assert scan[0, 2, ...].shape == (4, 5) and read == [2]


@pytest.mark.parametrize("scan", SCANS)
@pytest.mark.parametrize("again", [copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_scan_converts_copies_and_pickles(scan, again):
    made = again(scan)
    assert_array_equal(np.asarray(made), EXPECTED, strict=True)
    assert (made.header, made.identity, made.bands) == (scan.header, scan.identity, scan.bands)


@pytest.mark.parametrize("kind", ["i2", "u1", "i8", "f4", "f8"])
def test_a_scan_is_cut_loose_from_its_array(kind):
    array, valid = np.full((2, 2), 200, kind), np.ones((2, 2), bool)
    scan = tc.Scan.from_array(array, valid=valid)
    array[:], valid[:], np.asarray(scan)[:], scan[0][:] = 0, False, 0, 0
    assert (scan[...] ** 2 == 40_000).all()
    assert array.itemsize <= 2 or (scan.values**2 == 40_000).all()


def test_functions_count_from_0_where_run_counts_from_1():
    scan = SCANS[0]
    assert_array_equal(tc.bands(scan, keep=[1]), EXPECTED[1:])
    assert_array_equal(tc.run("bands", scan, keep=[1]), EXPECTED[:1])
    assert_array_equal(tc.convert(scan, slices=range(1, 3)), EXPECTED[:, 1:])
    assert_array_equal(tc.addsub(scan, scan, op="add", bands=(0, 1)), EXPECTED[:1] + EXPECTED[1:])
    assert inspect.signature(tc.joint).parameters["bands"].default == (0, 1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"band": 2}, "no band 2. Choose from 0 to 1"),
        ({"band": -1}, "`band` takes whole numbers from 0, not -1"),
        ({"bins": 0}, "`bins` must be at least"),
        ({"bnad": 0}, "histopix has no keyword `bnad`"),
    ],
)
def test_errors_speak_python(keywords, message):
    with pytest.raises(tc.TomochromeError, match=message):
        tc.histopix(SCANS[0], **keywords)


def test_every_band_or_slice_number_is_declared_as_one():
    counts = {("cluster", "components"), ("report", "study_bands")}
    undeclared = {
        (name, one.name)
        for name in tc.operation_names()
        for one in describe(find_operation(name).parameters)
        if one.kind in (int, str) and not one.option.pick and not one.choices
        if re.search(r"(^|_)(bands?|slices?|components?|keep)$", one.name) or "from 1" in one.option.help
    }
    assert {(name, field) for name, field in undeclared - counts if "simulate" not in name} == set()


def test_a_scan_shows_each_band_but_not_the_patient():
    ramp = np.broadcast_to(np.arange(64.0), (2, 1, 32, 64))
    html = replace(SCANS[0], values=ramp, valid=None, name="<b>", warnings=("Look out.",))._repr_html_()
    tiles = [Image.open(io.BytesIO(base64.b64decode(png))) for png in re.findall(r'base64,([^"]+)', html)]
    assert [tile.size for tile in tiles] == [(192, 96)] * 2
    assert np.asarray(tiles[0])[0, [0, -1]].tolist() == [0, 255]
    assert "&lt;b&gt;" in html and "Look out." in html and "Doe" not in html


def test_a_list_of_scans_becomes_bands_with_the_energies_of_their_labels():
    low, high = (tc.Scan.from_array(np.full((4, 4), kvp), bands=[f"{kvp} kVp"]) for kvp in (80, 140))
    joined = tc.flip([low, high]).scan
    assert [band.kvp for band in joined.bands] == joined[:, 0, 0, 0].tolist() == [80, 140]
    assert [step.operation for step in joined.steps][-2:] == ["merge", "flip"]
    with pytest.raises(tc.TomochromeError, match="only scans"):
        tc.flip([low, "high.tif"])


def test_arrays_serve_as_regions():
    values = np.arange(32.0).reshape(2, 4, 4)
    scan, labels = tc.Scan.from_array(values), (values // 12).astype(int)

    def means(regions):
        return list(tc.measure(scan, regions=regions).product("table").to_columns()["Mean"])

    assert means(values > 20) == [26] and means(labels) == [17.5, 27.5]
    assert means([values < 3, values[0] > 14]) == [1, 23]
    both = tc.measure(scan, regions=[values < 3, values > 20]).report["regions"]
    assert [one["name"] for one in both] == ["Mask 1", "Mask 2"]
    with pytest.raises(tc.TomochromeError, match="booleans or whole labels"):
        means(values)


def test_components_of_ct_show_soft_tissue():
    html = tc.pcat(tc.simulate_head(size=96, slices=1))._repr_html_()
    first = np.asarray(Image.open(io.BytesIO(base64.b64decode(re.findall(r'base64,([^"]+)', html)[0]))))
    assert np.ptp(np.percentile(first[60:130, 70:120], (5, 95))) > 40


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its process pools")
def test_a_forked_pool_works_after_threads_have_been_used():
    script = """
import multiprocessing, numpy as np, tomochrome as tc
scan = tc.Scan.from_array(np.random.default_rng(0).normal(size=(2, 8, 4, 4)))
here = tc.mag(scan)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert np.array_equal(pool.apply_async(tc.mag, [scan]).get(60), here)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_result_is_brief_and_crosses_to_another_process():
    result = tc.histopix(SCANS[0], bins=4096)
    assert len(repr(result)) < 1000 and "image/png" in result._repr_html_()
    assert pickle.loads(pickle.dumps(tc.pcat)) is tc.pcat
    components = pickle.loads(pickle.dumps(tc.pcat(SCANS[0])))
    assert components.scan.shape == VALUES.shape and components.report["eigenvalues"][0] > 0
    with pytest.raises(tc.TomochromeError, match="pickled without its sheet"):
        components.product("sheet")
