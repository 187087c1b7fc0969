"""Reels in the window, by clicks."""

import numpy as np
import tape_writer as tape
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtCore import Qt
from sklearn.decomposition import PCA
from tomochrome.app.gui.open_dialogs import ChoiceDialog
from tomochrome.formats import Scan, read
from tomochrome.processing.regions.masks import AUTO


def test_a_tape_goes_from_file_open_to_exported_components(user, qtbot, data, tmp_path):
    truth = np.load(data / "tapes" / "expected.npz")["ge8800-head"]
    user.open(data / "tapes" / "ge8800-head.tap")
    look, seen = user.window.look, user.pane.content.section.values
    assert_array_equal(seen, truth[user.viewer.slice_of(user.bench.entry.scan)])
    assert all(fact in look.facts.toPlainText() for fact in ("RUN 0042", "1980-02-14", "HEAD PHANTOM"))
    low, high = user.pane.contrast.window
    qtbot.waitUntil(lambda: f"over the window: {np.sum(seen > high):,}" in look.clipping.text())
    assert high - low == 256 and f"under the window: {np.sum(seen < low):,}" in look.clipping.text()

    qtbot.keyClicks(look.kvp.line, "80, 90, 110, 120")
    user.click(look.as_bands_button)
    assert [band.kvp for band in user.bench.entry.scan.bands] == [80, 90, 110, 120]
    body = AUTO.select(user.bench.entry.scan, 0)
    panel = user.panel("PCAT")
    user.click(panel.run_button)
    user.click(panel.exports.all_button, tmp_path)

    (folder,) = tmp_path.iterdir()
    for number, scores in enumerate(PCA().fit_transform(truth[:, body].T.astype(float)).T, 1):
        written = np.squeeze(tifffile.imread(folder / f"PC{number}.tif"))
        assert_allclose(written[body], scores * np.sign(written[body] @ scores), atol=0.01)
        assert np.isnan(written[np.isnan(truth[0])]).all() and (folder / f"PC{number}.png").is_file()
    assert not user.message


def test_a_reel_lists_its_studies_and_says_what_the_chosen_one_lost(user, qtbot, monkeypatch, tmp_path):
    images = [tape.phantom(seed=seed) for seed in range(2)]
    studies = [tape.ge8800(images[:1]), tape.ge8800(images[1:], run="RUN 8")]
    (reel := tmp_path / "reel").write_bytes(tape.tap(studies, bad=[(1, 7)]))

    def choose_the_second(dialog):
        dialog.show()
        assert "RUN 7" in dialog.list.item(0).text() and "RUN 8" in dialog.list.item(1).text()
        qtbot.keyClick(dialog.list, Qt.Key.Key_Down)
        qtbot.keyClick(dialog.list, Qt.Key.Key_Return)
        return dialog.result()

    monkeypatch.setattr(ChoiceDialog, "exec", choose_the_second)
    user.drop(reel)
    seen = user.pane.content.section.values
    survived = np.isfinite(seen)
    assert_array_equal(seen[survived], images[1][survived])
    assert survived.sum() == tape.HEAD.sum() - 4096 and "slice 1 lost 4,096" in user.message


def test_frames_saved_with_their_wedge_give_the_components_of_1980(user, tmp_path):
    frames = [tmp_path / "low.DAT", tmp_path / "high.DAT"]
    for seed, path in enumerate(frames):
        user.show(Scan.from_array(tape.phantom(seed=seed), unit="EMI"))
        save = user.panel("SAVE")
        save.wedge.setChecked(True)
        user.choose(save.picture_format, "1980")
        user.click(save.picture_button, path)
    user.open(*frames)
    panel = user.panel("PCAT")
    user.click(panel.run_button)
    user.dialogs.paths.append(tmp_path)
    panel.exports.actions["listing"].trigger()
    user.wait()
    (written,) = tmp_path.glob("*PCAT*/OUT1.DAT")
    assert read(written).plane(0, 0)[126, 60] > read(written).plane(0, 0)[381, 60]
