"""A scanner's export in the window: its bands, the rest of it, and each slice's own header."""

import json

import numpy as np
import pytest
from dicom_writer import item, pixels, save, save_series
from PySide6.QtCore import Qt
from tomochrome.formats import read
from tomochrome.formats.model.summary import tags


@pytest.fixture
def export(tmp_path):
    folder = tmp_path / "export"
    for series, (name, kvp) in enumerate([("high", 140), ("low", 80), ("VNC", 120), ("Iodine map", 120)], 1):
        save_series(folder / name, series=series, level=100 * series, KVP=kvp, SeriesDescription=name)
    return folder


@pytest.fixture
def modulated(tmp_path):
    for z, current in enumerate((119, 103, 97)):
        code = item(CodeValue="113690", CodeMeaning="Head phantom")
        save(tmp_path / "in" / f"I{9 - z}", z=z, XRayTubeCurrent=current, CTDIPhantomTypeCodeSequence=[code])
    return tmp_path / "in"


def click_row(user, rows, row):
    at = rows.visualItemRect(rows.item(row)).center()
    user.qtbot.mouseClick(rows.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.wait()


@pytest.mark.parametrize("whole", [True, False])
def test_a_dropped_export_opens_its_bands_and_lists_the_rest(user, export, whole):
    user.drop(*([export] if whole else export.iterdir()))
    assert [band.label for band in user.bench.entry.scan.bands] == ["80 kVp", "140 kVp"]
    others = user.window.look.others
    assert others.isVisible()
    assert [others.item(row).text() for row in range(2)] == ["VNC\nVNC", "Iodine map\nmaterial map"]
    thumbnail = others.item(0).icon().pixmap(40).toImage()
    assert thumbnail.pixelColor(20, 10).value() < thumbnail.pixelColor(20, 30).value()
    click_row(user, others, 0)
    assert user.names == ["export", "VNC"]
    assert user.bench.entry.scan.plane(0, 0)[0, 0] == 300
    click_row(user, others, 1)
    user.bench.show(user.bench.session.entries[0])
    click_row(user, others, 0)
    assert user.names == ["export", "VNC", "Iodine map"] and user.bench.entry.name == "VNC"


def test_the_one_series_left_out_is_offered_on_the_banner(user, tmp_path):
    save(save_series(tmp_path) / "scout", stored=pixels(rows=9), series=7, ImageType=["O", "P", "LOCALIZER"])
    user.drop(tmp_path)
    user.click(user.window.banner.offer_button)
    assert user.bench.entry.scan.shape == (1, 1, 9, 8)


def test_files_opened_together_rise_in_energy(user, tmp_path):
    for kev in (100, 40):
        np.save(tmp_path / f"{kev}keV.npy", np.full((4, 5), kev))
    assert user.open(tmp_path / "100keV.npy", tmp_path / "40keV.npy").scan.to_array()[
        :, 0, 0, 0
    ].tolist() == [40, 100]


def test_separate_scans_are_checked_for_motion_and_registration_is_offered(user, tmp_path, demo):
    for band, heights in ((3, (1, 3)), (0, (0, 2, 4))):
        kvp, stored = demo.bands[band].kvp, np.nan_to_num(demo.plane(band, demo.shape[1] // 2), nan=-1000)
        uids = {"StudyInstanceUID": f"1.{band}", "FrameOfReferenceUID": f"1.{band}.1", "series": band}
        for z in heights:
            moved = np.roll(stored, band, axis=1).astype(np.int16)
            save(tmp_path / f"{kvp:g}" / f"{z}", stored=moved, z=z, KVP=kvp, **uids)
    user.drop(*tmp_path.iterdir())
    assert user.bench.entry.scan.shape[:2] == (2, 3)
    assert "look misregistered" in user.message and "was resampled" in user.message
    user.click(user.window.banner.offer_button)
    assert user.window.panels.docked == "REGISTER"


def test_look_and_the_tags_follow_the_slice_shown(user, modulated):
    user.drop(modulated)
    look = user.window.look
    user.click(look.tags_button)
    user.qtbot.keyClicks(look.tags.search, "tubecurrent")
    for z, current in ((2, "97"), (0, "119")):
        user.viewer.set_slice(z)
        user.wait()
        assert look.facts.toPlainText().count("Tube current") == 1
        assert f"Tube current (mA): {current}\n" in look.facts.toPlainText()
        shown = [(row.text(0), row.text(3)) for row in look.tags.rows() if not row.isHidden()]
        assert shown == [("(0018,1151)", current)]
    look.tags.close()


def test_the_command_and_python_list_a_slices_elements(cli, modulated, tmp_path):
    lines = cli("info", modulated, "--tags", "--slice", 3).out.splitlines()
    assert [line.split()[-1] for line in lines if line.startswith("(0018,1151)")] == ["97"]
    assert any(line.startswith("> (0008,0104)") and line.endswith("Head phantom") for line in lines)
    assert len(lines) == 1 + len(tags(read(modulated), 2))
    for flags, current in (((), "97 to 119"), (("--slice", 2), 103)):
        assert (
            json.loads(cli("info", modulated, "--json", *flags).out)["header"]["Tube current (mA)"] == current
        )
    assert "no slice 4" in cli("info", modulated, "--tags", "--slice", 4).err
    np.save(tmp_path / "a.npy", np.ones((3, 3)))
    assert "not read from DICOM" in cli("info", tmp_path / "a.npy", "--tags").err
