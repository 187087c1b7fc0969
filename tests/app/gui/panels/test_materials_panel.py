import numpy as np
import pytest
from painted import painted_phantom
from PIL import Image
from PySide6.QtCore import Qt
from tomochrome.app.gui.panels.remembered_basis import settings_of
from tomochrome.formats import Scan
from tomochrome.processing import run
from tomochrome.processing.contrast import Contrast
from tomochrome.processing.demo.tissues import LESIONS
from tomochrome.processing.materials import ScannerCalibration
from tomochrome.processing.recipes.recipe import Recipe
from tomochrome.processing.regions import Region


@pytest.fixture(scope="module")
def head():
    return run("simulate-head", size=96, slices=3).scan


@pytest.fixture
def panel(user, head):
    user.show(head)
    return user.panel("MATERIALS")


def titles(user):
    return [pane.title for pane in user.viewer.panes]


def plane(user, index=-1):
    return user.viewer.panes[index].content.section.values


def lesion(head, name):
    *center, radius = LESIONS[name].circle(head)
    return Region.circle(center, radius, name, 2)


def test_it_opens_on_the_materials_with_legend_condition_and_region_means(user, panel, head, qtbot):
    expected = run("decompose", head)
    assert titles(user) == ["Colour overlay", "water", "iodine", "Residual"]
    np.testing.assert_array_equal(plane(user, 2), expected.scan.plane(1, 1))
    assert f"Condition number {expected.report['condition_number']:.3g}" in panel.figures.text()
    assert "iodine: " in panel.readout.legend.text()
    red, _, blue = user.viewer.panes[0].shown_pixels()[LESIONS["iodine"].core(head)].mean(axis=0)
    assert red > blue + 100
    user.bench.session.add_regions(lesion(head, "iodine"))
    qtbot.waitUntil(panel.readout.means.isVisible)
    assert float(panel.readout.means.texts()[0][2]) == pytest.approx(2.5, rel=0.1)
    assert [mark.label for mark in user.pane.marks] == ["iodine"]
    user.wheel(user.pane, -1)
    assert not user.pane.marks
    np.testing.assert_array_equal(plane(user, 2), expected.scan.plane(1, user.viewer.slice_of(head)))
    assert not panel.readout.means.isVisible()


def test_the_kev_slider_is_live_and_keeps_the_users_contrast(user, panel, head, qtbot):
    user.type(panel.kev, 40)
    assert titles(user) == ["40 keV"]
    user.drag_image([(40, 40), (50, 60)], Qt.MouseButton.RightButton)
    contrast = user.pane.contrast
    for kev in (41, 42):
        qtbot.keyClick(panel.kev.slider, Qt.Key.Key_Right)
        assert titles(user) == [f"{kev} keV"]
        np.testing.assert_allclose(
            plane(user), run("monoenergetic", head, kev=kev).scan.plane(0, 1), atol=0.01
        )
    assert user.pane.contrast == contrast != user.bench.entry.contrasts[0]
    user.type(panel.kev, 25.5)
    assert "K edge of iodine" in panel.problem.text()
    user.bench.session.set_contrast(user.bench.entry.id, 0, wide := Contrast.of(["reverse"], (0, 900)))
    user.wait()
    assert user.pane.contrast == wide
    user.click(panel.keep_button)
    assert user.bench.entry.scan.bands[0].kev == 25.5
    assert panel.basis.scan.entry.scan is head


def test_a_step_of_the_slider_never_shows_an_earlier_basis(user, panel, head):
    user.type(panel.kev, 40)
    panel.basis.preset.setCurrentIndex(1)
    panel.kev.slider.setValue(10)
    user.wait()
    expected = run("monoenergetic", head, kev=30, basis=["water", "calcium"]).scan
    np.testing.assert_allclose(plane(user), expected.plane(0, 1), atol=0.01)


def test_every_image_is_kept_as_previewed_and_replays_as_a_recipe(user, panel, head):
    user.type(panel.basis.fit.control("denoise"), 2)
    for name in ("Virtual non-contrast", "Effective atomic", "Proton", "Fat fraction", "Materials"):
        user.choose(panel.image, name)
        previewed = plane(user, 1)
        user.click(panel.keep_button)
        kept = user.bench.entry.scan
        np.testing.assert_array_equal(kept.plane(0, 1), previewed)
        np.testing.assert_array_equal(
            Recipe.from_steps(kept.steps).run([head]).scan.to_array(), kept.to_array()
        )
    assert len(user.names) == 6
    assert [band.label for band in kept.bands] == ["fat", "soft tissue", "iodine"]


def test_effective_energies_are_shown_and_can_be_changed(user, panel, head):
    energies = panel.basis.form.control("energies")
    assert energies.text() == "56.5, 60.1, 66.1, 68.8"
    user.type(energies, "50 55 65 70")
    np.testing.assert_array_equal(
        plane(user, 2), run("decompose", head, energies=(50, 55, 65, 70)).scan.plane(1, 1)
    )
    user.type(energies, "")
    assert energies.text() == "56.5, 60.1, 66.1, 68.8"


def test_a_refusal_replaces_the_preview_with_its_reason(user, panel):
    user.choose(panel.basis.preset, "Others")
    user.type(panel.basis.form.control("basis"), "water, iodine, calcium")
    assert "attenuation has only two parts" in panel.problem.text()
    assert titles(user) == ["80 kVp"]
    assert (panel.figures.text(), panel.readout.legend.isVisible()) == ("", False)


def test_a_matrix_file_decomposes_a_scan_with_no_energies(user, tmp_path):
    (tmp_path / "m.csv").write_text("water;0,25;0,2\nI;20,5;7,5\n")
    user.show(Scan.from_array(np.full((2, 8, 8), [[[0.0455]], [[0.0275]]]), "BYX"))
    panel = user.panel("MATERIALS")
    assert "is not known" in panel.problem.text()
    user.choose(panel.basis.source, "Matrix")
    user.click(panel.basis.form.control("matrix").browse_button, tmp_path / "m.csv")
    assert "has no unit" in panel.problem.text()
    user.type(panel.basis.units.control("per_cm"), 0.1)
    assert panel.problem.text() == ""
    np.testing.assert_allclose(plane(user, 2), 10, rtol=1e-4)


def test_marked_regions_are_a_basis_that_follows_them(user, panel, head):
    user.choose(panel.basis.source, "Marked")
    assert "Draw a region" in panel.problem.text()
    user.bench.session.add_regions(lesion(head, "bleed"), lesion(head, "iodine"))
    user.wait()
    assert titles(user)[1:3] == ["bleed", "iodine"]
    assert plane(user, 2)[LESIONS["iodine"].core(head)].mean() == pytest.approx(100, abs=0.01)


def test_the_overlay_exports_with_its_legend(user, panel, tmp_path):
    user.choose(panel.image, "Colour overlay")
    user.type(panel.details.control("overlay_range"), "1 3")
    assert "1 to 3 mg/ml" in panel.readout.legend.text()
    seen = user.pane.shown_pixels()
    user.click(panel.export_button, tmp_path / "o.png")
    written = np.asarray(Image.open(tmp_path / "o.png"))
    np.testing.assert_array_equal(written[:384:4, :384:4], seen)
    assert written[:, 384:].max() > 200


def test_closing_the_scan_leaves_nothing_of_it(user, panel, head):
    closing = user.bench.entry
    panel.keep()
    user.bench.session.close(closing.id)
    user.wait()
    assert (user.names, user.viewer.panes, panel.figures.text()) == ([], [], "")


def test_keeping_without_a_basis_says_what_is_missing(user, panel):
    user.choose(panel.basis.source, "Matrix")
    user.click(panel.keep_button)
    assert "Choose a file" in panel.problem.text()
    assert len(user.names) == 1


def test_settings_stay_with_their_scan(user, panel, head):
    first, ticked = user.bench.entry, panel.basis.fit.control("non_negative")
    user.type(panel.kev, 40)
    user.click(ticked)
    assert "“Non-negative” has moved this image" in panel.problem.text()
    user.show(head.derive(head.to_array(), name="another"))
    user.click(panel.preview_button)
    assert (ticked.isChecked(), panel.problem.text()) == (False, "")
    np.testing.assert_allclose(plane(user), run("monoenergetic", head, kev=40).scan.plane(0, 1), atol=0.01)
    user.choose(panel.basis.scan, first.name)
    assert ticked.isChecked()


@pytest.mark.parametrize("source", ["Band energies", "Marked regions"])
def test_settings_come_back_with_a_workspace(user, panel, head, make_window, qtbot, tmp_path, source):
    user.bench.session.add_regions(*(lesion(head, name) for name in LESIONS))
    user.click(panel.basis.fit.control("non_negative"))
    if source == "Marked regions":
        panel.basis.marked.control("regions").item(0).setCheckState(Qt.CheckState.Unchecked)
        user.choose(panel.basis.source, source)
    else:
        user.choose(panel.basis.preset, "Water and calcium")
        user.click(panel.basis.beam_fold.heading)
        user.type(panel.basis.beam.control("diameter"), 31)
    values = panel.basis.values()
    shown = run("decompose", head, **values).scan.plane(1, 1)
    np.testing.assert_array_equal(plane(user, 2), shown)
    user.menu("Save workspace", tmp_path / "work")
    later = type(user)(make_window(), qtbot, user.dialogs)
    later.drop(tmp_path / "work.tomochrome")
    kept = settings_of(later.bench.session.entries[0])
    np.testing.assert_array_equal(run("decompose", head, **kept).scan.plane(1, 1), shown)
    assert later.panel("MATERIALS").basis.values() == values
    np.testing.assert_array_equal(plane(later, 2), shown)


def test_the_spectra_and_the_energies_follow_the_filters(user, panel):
    user.click(panel.basis.beam_fold.heading)
    before = panel.basis.spectra.plot.series[3]
    user.type(panel.basis.beam.control("filters"), "none, none, none, Sn")
    after = panel.basis.spectra.plot.series[3]
    assert after.x @ after.y > before.x @ before.y + 1000
    assert float(panel.basis.form.control("energies").text().split()[-1]) > 80
    assert "Not calibrated" in panel.figures.text()
    assert "0.6 mm of tin for 120 kVp" in panel.figures.text()


def test_a_phantom_is_calibrated_and_a_later_window_is_offered_the_result(user, make_window, qtbot, tmp_path):
    amounts = np.array([2, 5, 10, 20])
    scan, regions = painted_phantom(np.outer((30, 17), amounts), "abcd", (80, 140), 20, size=96)
    rows = "".join(f"I {amount},iodine,{amount}\n" for amount in amounts)
    (tmp_path / "inserts.csv").write_text("name,material,concentration\n" + rows)
    user.show(scan)
    panel, core = user.panel("MATERIALS"), regions[2].select(0, (96, 96))
    controls = panel.basis.calibration
    assert plane(user, 2)[core].mean() < 8
    assert not controls.offer.isVisible()
    user.click(controls.fold.heading)
    user.click(controls.form.control("inserts").browse_button, tmp_path / "inserts.csv")
    user.click(controls.run_button)
    assert [region.name for region in user.bench.regions] == ["I 2", "I 5", "I 10", "I 20"]
    assert plane(user, 2)[core].mean() == pytest.approx(10, abs=0.1)
    assert float(controls.scores.texts()[2][2]) == pytest.approx(10, abs=0.1)
    assert panel.figures.text().startswith("Calibrated for 80 kVp, 140 kVp")
    user.click(controls.save_button, tmp_path / "scanner.json")
    assert ScannerCalibration.load(tmp_path / "scanner.json") == controls.chosen
    user.menu("Save workspace", tmp_path / "work")
    user.drop(tmp_path / "work.tomochrome")
    assert user.panel("MATERIALS").basis.calibration.chosen == ScannerCalibration.load(
        tmp_path / "scanner.json"
    )

    later = type(user)(make_window(), qtbot, user.dialogs)
    later.show(run("simulate-head", size=32, slices=1).scan)
    controls = later.panel("MATERIALS").basis.calibration
    assert not controls.offer.isVisible()
    later.show(scan)
    later.click(controls.offer)
    assert plane(later, 2)[core].mean() == pytest.approx(10, abs=0.1)
    later.click(controls.fold.heading)
    later.click(controls.forget_button)
    assert (controls.offer.isVisible(), controls.choice.count()) == (False, 2)


def test_an_image_found_by_its_word_lasts_when_the_user_goes_on_to_colour_it(user, head):
    user.show(head)
    user.command("zeff")
    assert titles(user)[-1] == "Effective Z"
    user.panel("CONMAP")
    assert user.bench.entry.scan.unit == "Z"


def test_a_kept_overlay_scrolls(user, panel, head):
    user.choose(panel.image, "Colour overlay")
    user.click(panel.keep_button)
    assert user.viewer.arrangement.preview_owner is None
    red, _, blue = user.pane.shown_pixels()[LESIONS["iodine"].core(head)].mean(axis=0)[:3]
    assert red > blue + 100
