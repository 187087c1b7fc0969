"""A study that is larger than memory gives the same files as one that fits, and is never held whole."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tomochrome.formats import Scan, read, write
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits

SHAPE = (3, 9, 32, 32)
ENERGIES = "--energies 50,70,100 --values hu"
CALLS = [
    "convert IN -o out.npy",
    "pcat IN -o out.npy",
    "pcat IN --mask none --method mnf -o out.npy",
    "addsub IN IN --op subtract --weights 1 0.5 -o out.npy",
    "addsub IN IN --op log-ratio --bands 1 3 -o out.npy",
    "denoise IN -o out.npy",
    "pcat IN --denoise -o out.npy",
    "histopix IN -o out.csv",
    "joint IN -o out.csv",
    f"decompose IN --basis water iodine {ENERGIES} -o out.npy",
    f"decompose IN --basis water iodine {ENERGIES} --non-negative --denoise 2 -o out.npy",
    f"monoenergetic IN --kev 60 {ENERGIES} -o out.npy",
    "reconstruct IN --layout sinograms -o out.npy",
    "reconstruct IN --layout projections --center 15.5 -o out.npy",
    "conmap IN --map reverse -o out.npy",
    "edge IN --mode enhance -o out.npy",
]


@pytest.fixture(scope="module")
def study():
    """A disc of tissue in air that changes from slice to slice, with an invalid corner."""
    bands, slices, rows, columns = np.indices(SHAPE)
    disc = np.hypot(rows - 15.5, columns - 15.5) < 9 + slices / 2
    values = np.where(disc, 40 + 9 * slices + (3 - bands) * rows, -1000.0)
    values += np.random.default_rng(0).normal(0, 5, SHAPE)
    values[:, :, 0, 0] = np.nan
    return Scan.from_array(values.round(), unit="HU")


def forbid_holding_it_whole(monkeypatch):
    def whole(volume, *_, **__):
        pytest.fail(f"all of a volume of {volume.shape} was gathered in memory")

    def to_array(scan, original=Scan.to_array):
        return whole(scan) if scan.shape[1] > 1 else original(scan)

    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(LazyVolume, "__array__", whole)
    monkeypatch.setattr(Scan, "to_array", to_array)


def numbers_in(data):
    if isinstance(data, dict | list):
        return [n for item in (data.values() if isinstance(data, dict) else data) for n in numbers_in(item)]
    return [data] if isinstance(data, int | float) else []


# A name with no suffix is a folder of DICOM files.
@pytest.mark.parametrize("source", ["study.nrrd", "study"])
@pytest.mark.parametrize("call", CALLS)
def test_streamed_results_equal_those_made_in_memory(cli, tmp_path, monkeypatch, study, call, source):
    monkeypatch.chdir(tmp_path)
    write(study, source)
    words = [*call.replace("IN", source).split(), "--report", "report.json", "--force"]

    def results():
        finished = cli(*words)
        assert finished.status == 0, finished.err
        out = np.load("out.npy") if "out.npy" in words else np.array((tmp_path / "out.csv").read_text())
        return out, numbers_in(json.loads((tmp_path / "report.json").read_text()))

    expected, expected_figures = results()
    forbid_holding_it_whole(monkeypatch)
    assert isinstance(read(source).values, LazyVolume)
    found, figures = results()
    assert len(np.unique(expected)) > 9 or len(str(expected)) > 999
    assert_array_equal(found, expected)
    assert_allclose(figures, expected_figures, rtol=1e-9, atol=1e-9)
