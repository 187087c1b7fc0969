import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from tomochrome.formats import read, write
from tomochrome.formats.model.scan import Band
from tomochrome.formats.projections import Acquisition, stacks
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import ChoiceNeededError, TomochromeError

ANGLES = np.arange(6) * 30.0
COUNTS = np.random.default_rng(0).integers(200, 900, (6, 4, 5)).astype(np.uint16)
FLAT, DARK = 1000 + np.arange(20, dtype=np.uint16).reshape(4, 5), np.full((4, 5), 100, np.uint16)
EXPECTED = ((COUNTS - 100.0) / (FLAT - 100.0)).swapaxes(0, 1)[None]


def exchange(path, chunks=None, flat=FLAT):
    with h5py.File(path, "w") as file:
        file.create_dataset("exchange/data", data=COUNTS, chunks=chunks)
        file["exchange/data_white"], file["exchange/data_dark"] = [flat - 1, flat + 1], [DARK]
        file["exchange/theta"] = np.radians(ANGLES)
        file["exchange/theta"].attrs["units"] = "rad"
    return path


def nxtomo(path, entries=("entry",)):
    with h5py.File(path, "w") as file:
        for number, name in enumerate(entries):
            entry = file.create_group(name)
            entry["definition"] = "NXtomo"
            entry["instrument/detector/data"] = [DARK, FLAT, *COUNTS[:3], FLAT, *COUNTS[3:], COUNTS[0]]
            entry["instrument/detector/image_key"] = [2, 1, 0, 0, 0, 1, 0, 0, 0, 3]
            entry["instrument/detector/x_pixel_size"] = 6.5
            entry["instrument/detector/x_pixel_size"].attrs["units"] = "um"
            entry["sample/rotation_angle"] = np.array([0, 0, *ANGLES[:3], 60, *ANGLES[3:], 0]) + number
    return path


def helsinki(path):
    geometry = {"distanceSourceOrigin": 100, "distanceSourceDetector": 150.5, "pixelSizePost": 0.2}
    parameters = {"angles": ANGLES, "voltage": "45", "measurers": "A. Person", **geometry}
    savemat(
        path, {"other": np.eye(3), "CtDataFull": {"sinogram": COUNTS[:, 0] / 9, "parameters": parameters}}
    )
    return path


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("make", [exchange, nxtomo, lambda path: exchange(path, (1, 4, 5))])
def test_frames_are_corrected_by_their_flats_and_darks(make, lazy, tmp_path, monkeypatch):
    if lazy:
        monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(stacks, "BLOCK_BYTES", 360)
    scan = read(make(tmp_path / "views.h5"))
    np.testing.assert_allclose(scan.to_array(), EXPECTED, rtol=1e-6)
    known = Acquisition.of(scan.bands[0])
    assert known.transmission and known.angles == pytest.approx(ANGLES)
    assert known.pitch == (pytest.approx(0.0065) if make is nxtomo else None)


def test_one_of_several_entries_is_chosen_by_series(tmp_path):
    path = nxtomo(tmp_path / "views.nx", ("first", "second"))
    with pytest.raises(ChoiceNeededError, match="`series`"):
        read(path)
    for series in ("2", "second"):
        assert Acquisition.of(read(path, series=series).bands[0]).angles[0] == 1


def test_the_raw_frames_stay_within_reach(tmp_path):
    scan = read(exchange(tmp_path / "views.h5"), dataset="exchange/data")
    np.testing.assert_array_equal(scan.to_array()[0], COUNTS)


def test_flats_of_another_size_are_refused(tmp_path):
    with pytest.raises(TomochromeError, match="data_white are 4 × 3"):
        read(exchange(tmp_path / "views.h5", flat=FLAT[:, :3]))


def test_a_helsinki_file_gives_its_geometry_and_keeps_names_apart(tmp_path):
    scan = read(helsinki(tmp_path / "scan.mat"))
    np.testing.assert_allclose(scan.plane(0, 0), COUNTS[:, 0] / 9, rtol=1e-6)
    known = Acquisition.of(scan.bands[0])
    assert (known.source_distance, known.detector_distance, known.pitch) == (100, 150.5, 0.2)
    assert scan.bands[0].kvp == 45
    assert "A. Person" in scan.identity.values() and "A. Person" not in scan.header.values()


@pytest.mark.parametrize(
    ("pattern", "shape", "last", "source"),
    [
        ("quail-3kvp/*Low*.mat", (1, 1, 720, 552), 359.5, 252),
        ("htc2022-ta/*.mat", (1, 1, 121, 560), 60, 410.66),
        ("tomopy-tooth/*.h5", (1, 2, 181, 640), 179.0055, None),
    ],
)
def test_the_real_files(data, pattern, shape, last, source):
    scan = read(next((data / "sinogram").glob(pattern)))
    known = Acquisition.of(scan.bands[0])
    assert (scan.shape, known.source_distance) == (shape, source)
    assert known.angles[-1] == pytest.approx(last)


@pytest.mark.parametrize("suffix", [".tif", ".nrrd", ".nii.gz"])
def test_the_geometry_survives_an_export(suffix, tmp_path):
    scan = read(helsinki(tmp_path / "scan.mat"))
    write(scan, tmp_path / f"copy{suffix}")
    assert Acquisition.of(read(tmp_path / f"copy{suffix}").bands[0]) == Acquisition.of(scan.bands[0])


def test_the_first_stored_version_still_loads():
    facts = json.loads((Path(__file__).parents[1] / "samples" / "projections-1.json").read_text())
    known = Acquisition.of(Band("sample", facts={"projections": facts}))
    assert (known.angles, known.center, known.image_shape, known.water) == ((0, 60, 120), 4.5, (8, 8), 0.02)


def test_the_second_stored_version_loads():
    facts = json.loads((Path(__file__).parents[1] / "samples" / "projections-2.json").read_text())
    known = Acquisition.of(Band("sample", facts={"projections": facts}))
    assert (known.cone, known.by_view, known.central_row, known.open_beam) == (True, True, 990.5, 60000)


@pytest.mark.parametrize("make", [exchange, helsinki])
@given(place=st.floats(0, 0.999), byte=st.integers(0, 255), cut=st.booleans())
def test_a_damaged_file_is_read_or_refused(make, tmp_path_factory, place, byte, cut):
    path = make(tmp_path_factory.mktemp("damaged") / ("scan.mat" if make is helsinki else "scan.h5"))
    content = bytearray(path.read_bytes())
    at = int(place * len(content))
    content[at] = byte
    path.write_bytes(content[:at] if cut else content)
    try:
        assert read(path).to_array().ndim == 4
    except TomochromeError as error:
        assert path.name in str(error)


@pytest.mark.parametrize("name", ["data", "data_white"])
@pytest.mark.parametrize("virtual", [False, True])
def test_frames_in_another_file_are_not_followed(name, virtual, tmp_path):
    with h5py.File(tmp_path / "detector.h5", "w") as file:
        file["frames"] = COUNTS
    layout = h5py.VirtualLayout(COUNTS.shape, COUNTS.dtype)
    layout[:] = h5py.VirtualSource("detector.h5", "frames", COUNTS.shape)
    with h5py.File(exchange(tmp_path / "master.h5"), "a") as file:
        del file["exchange"][name]
        if virtual:
            file["exchange"].create_virtual_dataset(name, layout)
        else:
            file["exchange"][name] = h5py.ExternalLink("detector.h5", "frames")
    with pytest.raises(TomochromeError, match="another file"):
        read(tmp_path / "master.h5")


def test_streamed_projections_notice_that_their_file_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    scan = read(path := exchange(tmp_path / "scan.h5"))
    with h5py.File(path, "r+") as file:
        file["exchange/more"] = np.zeros(1000)
    with pytest.raises(TomochromeError, match=r"scan.h5: the file has changed"):
        scan.slab(0)
