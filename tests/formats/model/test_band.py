from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tomochrome.app.session.session import Session
from tomochrome.app.session.workspace import Workspace, load_workspace, save_workspace
from tomochrome.formats import Band, Filter, Kind, Scan, read, write
from tomochrome.formats.arrays.metadata import with_metadata
from tomochrome.formats.model.bands import with_kev

SAMPLES = Path(__file__).parents[2] / "samples"
BANDS = (
    Band("150 kVp", kvp=150, filters=(Filter("Sn", 0.6), Filter("Au", split=True))),
    Band("21-26 keV", kev_range=(21, 26)),
    Band("Iodine", kind=Kind.MATERIAL, material="iodine"),
)
SCAN = Scan.from_array(np.arange(3 * 2 * 4 * 5).reshape(3, 2, 4, 5), bands=BANDS)


def test_the_kind_of_an_energy_band_follows_its_energy():
    assert [band.kind for band in BANDS] == [Kind.TUBE, Kind.BIN, Kind.MATERIAL]
    assert BANDS[1].kev == 23.5
    assert replace(BANDS[0], kvp=None, kev=70).kind is Kind.VMI
    assert {band.without_energy().kind for band in BANDS} == {Kind.UNSTATED}
    assert {band.kind for band in with_kev(SCAN, [40, 50, 60]).bands} == {Kind.VMI}


@pytest.mark.parametrize("name", ["a.tif", "a.nii", "a.nrrd", "a.dcm", "folder"])
def test_bands_survive_our_own_files(tmp_path, name):
    write(SCAN, tmp_path / name)
    assert read(tmp_path / name).bands == BANDS


def test_bands_survive_a_workspace(tmp_path):
    session = Session()
    session.add(SCAN)
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    assert load_workspace(tmp_path / "w.tomochrome").entries[0].scan.bands == BANDS


def test_the_samples_of_version_2_read():
    block = SAMPLES / "scan-metadata-2.json"
    assert with_metadata(Scan(SCAN.values), block.read_text(), block).bands == BANDS
    assert load_workspace(SAMPLES / "workspace-2" / "bands.tomochrome").entries[0].scan.bands == BANDS
