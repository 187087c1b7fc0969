"""Each kind of file through File > Open and by dropping it, with the dialogs that it needs."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLabel, QLineEdit
from spectral.io import envi
from tomochrome.app.gui.open_dialogs import ChoiceDialog, OptionsDialog, RawDialog
from tomochrome.formats import Band, ChoiceNeededError, ReadOptions, Scan, write
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import Choice

PLANE = np.add.outer(np.arange(16) * 8, np.arange(24) * 2).astype(np.uint8)
MARKUP = "<img src=x><b>bold</b>"


def save_hdf5(path):
    with h5py.File(path, "w") as file:
        file["entry/image"] = PLANE


def save_folder(path):
    path.mkdir()
    for number in (1, 2):
        tifffile.imwrite(path / f"s{number}.tif", PLANE)


KINDS = {
    **dict.fromkeys(
        ("a.tif", "a.npy", "a.nii.gz", "a.nrrd"), lambda path: write(Scan.from_array(PLANE), path)
    ),
    **dict.fromkeys(("a.PNG", "a.jpg"), lambda path: Image.fromarray(PLANE).save(path, quality=100)),
    "a.ome.tif": lambda path: tifffile.imwrite(path, PLANE, bigtiff=True),
    "a.npz": lambda path: np.savez(path, PLANE),
    "a.mat": lambda path: scipy.io.savemat(path, {"image": PLANE}),
    "a.hdr": lambda path: envi.save_image(str(path), PLANE[..., None]),
    "a.h5": save_hdf5,
    "Köpfe 1": save_folder,
}


@pytest.fixture
def answer(monkeypatch):
    """answer(kind, act): when that dialog appears, `act(dialog)` works it."""

    def arrange(kind, act):
        def run(dialog):
            dialog.show()
            act(dialog)
            assert not dialog.isVisible()
            return dialog.result()

        monkeypatch.setattr(kind, "exec", run)

    return arrange


def shown(user):
    return user.pane.content.section.values


def press(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def retype(qtbot, box, text):
    box.selectAll()
    qtbot.keyClicks(box, str(text))


def test_every_kind_opens_from_the_menu_and_by_a_drop(user, tmp_path):
    for name, save in KINDS.items():
        save(path := tmp_path / name)
        for way in (user.drop, (lambda path: user.menu("Open folder", path)) if path.is_dir() else user.open):
            before = len(user.names)
            way(path)
            assert (len(user.names), user.message) == (before + 1, ""), name
            assert_allclose(shown(user), PLANE, atol=1 if name == "a.jpg" else 0)


def test_the_real_rasters_open_by_dropping_their_files(user, data):
    user.drop(data / "raster" / "landsat7-olinda" / "L7_ETMs.tif")
    assert user.bench.entry.scan.shape == (6, 1, 352, 349)
    user.drop(*(data / "raster" / "envi-hydresgeo").glob("Auto017.*"))
    assert (user.bench.entry.scan.shape, user.message) == ((138, 1, 50, 50), "")


def test_a_file_of_several_arrays_asks_which(user, answer, qtbot, tmp_path):
    np.savez(tmp_path / "a.npz", first=PLANE, second=PLANE.T)
    answer(ChoiceDialog, lambda dialog: qtbot.keyClick(dialog, Qt.Key.Key_Escape))
    user.drop(tmp_path / "a.npz")
    assert user.names == []

    def choose_the_second(dialog):
        assert dialog.list.item(1).text() == "second:  24 × 16, uint8"
        qtbot.keyClick(dialog.list, Qt.Key.Key_Down)
        qtbot.keyClick(dialog.list, Qt.Key.Key_Return)

    answer(ChoiceDialog, choose_the_second)
    user.drop(tmp_path / "a.npz")
    assert_array_equal(shown(user), PLANE.T)


def test_an_unknown_file_is_offered_as_raw_binary(user, answer, qtbot, tmp_path):
    (tmp_path / "a.bin").write_bytes(b"my header" + (PLANE * np.int16(9)).astype(">i2").tobytes())
    user.drop(tmp_path / "a.bin")
    assert "a.bin" in user.message

    def describe(dialog):
        retype(qtbot, dialog.lengths["X"], 24)
        retype(qtbot, dialog.lengths["Y"], 160)
        assert not dialog.open_button.isEnabled()
        assert "more than there are" in dialog.verdict.text()
        assert dialog.preview.pixmap().isNull()
        retype(qtbot, dialog.lengths["Y"], 16)
        assert dialog.verdict.text().startswith("9 bytes are left over")
        press(qtbot, dialog.fit_offset)
        dialog.big_endian.setCurrentIndex(1)
        assert "exactly" in dialog.verdict.text()
        image = dialog.preview.pixmap().toImage()
        assert (image.width(), image.height()) == (300, 200)
        assert (image.pixelColor(0, 0).red(), image.pixelColor(299, 199).red()) == (0, 255)
        press(qtbot, dialog.open_button)

    answer(RawDialog, describe)
    user.click(user.window.banner.offer_button)
    assert_array_equal(shown(user), PLANE * np.int16(9))


def test_raw_bands_may_alternate_and_slices_can_be_counted(user, answer, qtbot, tmp_path):
    study = np.arange(2 * 3 * 4 * 5, dtype=np.float32).reshape(2, 3, 4, 5)
    np.moveaxis(study, 0, -1).tofile(tmp_path / "a_5x4_float32.raw")

    def describe(dialog):
        retype(qtbot, dialog.lengths["B"], 2)
        dialog.order.setCurrentText("Bands alternate by pixel")
        press(qtbot, dialog.fit_slices)
        press(qtbot, dialog.open_button)

    answer(RawDialog, describe)
    user.menu("Open raw binary", tmp_path / "a_5x4_float32.raw")
    assert_array_equal(user.bench.entry.scan.to_array(), study)


@pytest.mark.parametrize("size", [0, 1])
def test_a_file_too_small_for_any_image_cannot_be_opened_as_raw(qtbot, tmp_path, size):
    (tmp_path / "a_int16.raw").write_bytes(bytes(size))
    qtbot.addWidget(dialog := RawDialog(tmp_path / "a_int16.raw"))
    press(qtbot, dialog.fit_slices)
    assert not dialog.open_button.isEnabled()


def test_options_name_the_axes_and_the_voltages(user, answer, qtbot, tmp_path):
    np.save(tmp_path / "a.npy", np.dstack([PLANE, PLANE // 2]))

    def describe(dialog):
        for line, wrong, right in ((dialog.axes, "yxc", "yxb"), (dialog.kvp, "80, high", "80; 120")):
            retype(qtbot, line, wrong)
            assert not dialog.open_button.isEnabled()
            retype(qtbot, line, right)
        press(qtbot, dialog.open_button)

    answer(OptionsDialog, describe)
    user.menu("Open with options", tmp_path / "a.npy")
    assert [band.kvp for band in user.bench.entry.scan.bands] == [80, 120]
    assert_array_equal(shown(user), PLANE)


def test_a_dataset_is_typed_and_a_row_table_is_browsed_for(dialogs, qtbot, tmp_path):
    qtbot.addWidget(dialog := OptionsDialog(ReadOptions()))
    dialogs.paths.append(tmp_path / "rows.txt")
    press(qtbot, dialog.browse)
    for line, text in ((dialog.series, "100"), (dialog.dataset, "entry/data")):
        retype(qtbot, line, text)
    assert dialog.options() == ReadOptions(
        series="100", dataset="entry/data", row_table=tmp_path / "rows.txt"
    )
    assert "--series" in dialog.series.toolTip()


def test_options_that_were_given_are_shown_and_kept(qtbot):
    given = ReadOptions(axes="BYX", kvp=(80, 120.5), format="tiff", slices_as_bands=True, series="2")
    given = replace(given, dataset="a/b", row_table="rows.txt", pixel_offset=-1, raw_offset=5)
    qtbot.addWidget(dialog := OptionsDialog(given))
    assert dialog.options() == given


def test_every_control_of_the_dialogs_has_a_tooltip(qtbot, tmp_path):
    (tmp_path / "a.raw").write_bytes(bytes(32))
    for dialog in (RawDialog(tmp_path / "a.raw"), OptionsDialog(ReadOptions())):
        qtbot.addWidget(dialog)
        kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit)
        controls = [control for kind in kinds for control in dialog.findChildren(kind)]
        assert all(c.toolTip() or isinstance(c.parent(), QAbstractSpinBox) for c in controls)


def assert_no_markup_is_rendered(window):
    labels = [label for label in window.findChildren(QLabel) if "bold" in label.text()]
    assert labels
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in labels)
    for tip in (label.toolTip() for label in window.findChildren(QLabel) if "bold" in label.toolTip()):
        document = QTextDocument()
        document.setHtml(tip)
        assert MARKUP in document.toPlainText()


def test_header_text_stays_text(user, qtbot, tmp_path):
    error = ChoiceNeededError(f"{MARKUP}: it holds 2 arrays.", "dataset", [Choice(MARKUP, MARKUP)])
    qtbot.addWidget(dialog := ChoiceDialog(error))
    assert_no_markup_is_rendered(dialog)
    assert dialog.value() == MARKUP
    write(Scan.from_array(PLANE, bands=(Band(MARKUP),), unit=MARKUP), tmp_path / "a.tif")
    user.open(tmp_path / "a.tif")
    user.hover(5, 5)
    user.bench.warn([MARKUP])
    assert_no_markup_is_rendered(user.window)


def test_a_study_too_long_for_memory_is_read_only_where_it_is_looked_at(user, monkeypatch, tmp_path):
    monkeypatch.setattr("tomochrome.formats.runtime.memory.free_bytes", lambda: 0)
    np.save(tmp_path / "a.npy", np.arange(2000.0)[:, None, None] + np.zeros((4, 2000, 4, 4)))
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    asked, slab = set(), LazyVolume.slab
    monkeypatch.setattr(LazyVolume, "slab", lambda volume, z: asked.add(z) or slab(volume, z))
    user.open(tmp_path / "a.npy")
    first = shown(user)[0, 0]
    for _ in range(5):
        user.wheel(user.pane, 1)
    assert abs(shown(user)[0, 0] - first) == 5
    assert len(asked) < 20
