import numpy as np
import pytest
import tifffile
from analytic_cone import LENGTHS, cone_views
from analytic_views import lumpy_views, radii, rms
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from tomochrome.formats.model.scan import Band, Scan
from tomochrome.processing import filtered_back_projection, run
from tomochrome.processing.recipes.recipe import Recipe
from tomochrome.processing.regions import Region

ANGLES = np.arange(120) * 1.5
VIEWS = lumpy_views(ANGLES, center=50.5)


def titles(user):
    return [pane.title for pane in user.viewer.panes]


def shown(user, pane=1):
    return user.viewer.panes[pane].content.section.values


def open_tab(user, panel, title):
    index = [panel.tabs.tabText(n) for n in range(panel.tabs.count())].index(title)
    user.qtbot.mouseClick(panel.tabs, Qt.MouseButton.LeftButton, pos=panel.tabs.tabRect(index).center())
    user.wait()


def simulate(user, source, **typed):
    panel = user.panel("RECON")
    open_tab(user, panel, "Simulate")
    user.choose(panel.simulate.source, source)
    for name, value in typed.items():
        user.type(panel.simulate.forms[panel.simulate.source.value()].control(name), value)
    user.click(panel.run_button)
    return panel


@pytest.fixture
def panel(user):
    user.show(Scan.from_array(VIEWS, name="lumps"))
    return user.panel("RECON")


def test_the_quail_goes_to_exported_components_by_clicks(user, data, tmp_path):
    files = [next((data / "sinogram" / "quail-3kvp").glob(f"*{name}*")) for name in ("Low", "Mid", "High")]
    user.open(*files)
    panel = user.panel("RECON")
    assert titles(user) == ["Sinogram", "Filtered back-projection"]
    assert panel.image.center.value() == pytest.approx(274.8, abs=1)
    user.bench.session.add_regions(Region.circle((150, 276), 30, "Gel"))
    user.choose(panel.image.output.control("water"), "Gel")
    previewed = shown(user)
    assert previewed[130:170, 256:296].mean() == pytest.approx(0, abs=10)
    user.click(panel.run_button)
    scan = user.bench.entry.scan
    assert [band.label for band in scan.bands] == ["50 kVp", "80 kVp", "120 kVp"] and scan.unit == "HU"
    np.testing.assert_array_equal(scan.plane(0, 0), previewed)
    assert scan.bands[0].window[1] > 1500

    pcat = user.panel("PCAT")
    user.click(pcat.run_button)
    user.click(pcat.exports.all_button, tmp_path)
    replayed = Recipe.from_steps(user.bench.entry.scan.steps).run(files).scan
    np.testing.assert_array_equal(tifffile.imread(next(tmp_path.glob("*/PC2.tif"))), replayed.plane(1, 0))


def test_the_slice_follows_the_axis_and_the_filter(user, panel):
    page = panel.image
    assert page.find_center.isChecked() and page.center.value() == pytest.approx(50.5, abs=0.1)
    np.testing.assert_allclose(shown(user, 0), VIEWS, atol=1e-6)
    slider = page.center.slider
    user.drag(slider, [slider.rect().center(), slider.rect().center() + QPoint(20, 0)])
    center = page.center.value()
    assert not page.find_center.isChecked() and center > 52
    np.testing.assert_allclose(shown(user), filtered_back_projection(VIEWS, center=center), atol=1e-6)
    user.type(page.center, 50.5)
    user.choose(page.options.control("filter"), "Hann")
    user.type(page.cutoff, 60)
    expected = filtered_back_projection(VIEWS, center=50.5, filter="hann", cutoff=0.6)
    np.testing.assert_allclose(shown(user), expected, atol=1e-6)
    user.click(panel.run_button)
    np.testing.assert_allclose(user.bench.entry.scan.plane(0, 0), expected, atol=1e-6)
    assert panel.scan.entry.name == "lumps" and not user.message


def test_a_problem_takes_the_image_down_until_it_is_mended(user, panel):
    user.click(panel.image.input_fold.heading)
    user.type(panel.image.input.control("angles"), "1,2,30")
    assert "3 angles for 120 views" in panel.problem.text() and len(user.viewer.panes) == 1
    user.click(panel.run_button)
    assert "3 angles for 120 views" in user.message and user.names == ["lumps"]
    user.type(panel.image.input.control("angles"), "0:180")
    assert not panel.problem.text() and len(user.viewer.panes) == 2


def test_a_stack_of_projections_has_its_own_slice_control(user):
    user.show(Scan.from_array(np.stack([VIEWS * gain for gain in (1, 2, 3)], axis=1)))
    panel = user.panel("RECON")
    np.testing.assert_allclose(shown(user, 0), 2 * VIEWS, atol=1e-6)
    user.type(panel.image.slice, 3)
    third = shown(user)
    user.click(panel.run_button)
    assert user.bench.entry.scan.shape == (1, 3, 96, 96)
    np.testing.assert_array_equal(user.bench.entry.scan.plane(0, 2), third)


def test_a_stack_can_be_cancelled(user):
    user.show(Scan.from_array(np.stack([VIEWS] * 40, axis=1), name="stack"))
    panel = user.panel("RECON")
    user.choose(panel.image.method, "SIRT")
    panel.run_button.click()
    user.qtbot.waitUntil(
        lambda: any(job.activity == "Reconstructing" for job in user.bench.jobs.running), timeout=60_000
    )
    user.bench.jobs.cancel_all()
    user.wait()
    assert user.names == ["stack"] and not user.message


def test_methods_are_compared_with_the_truth(user):
    panel = simulate(user, "A test object", size=64, views=16)
    page = panel.image
    user.click(page.compare_fold.heading)
    for name in ("tv", "rings"):
        user.click(page.others[name])
    assert titles(user) == ["Filtered back-projection", "Total variation", "Ring machine (1979)", "Truth"]
    assert len({id(pane.camera) for pane in user.viewer.panes}) == 1
    errors = [rms(shown(user, n) - shown(user, 3)) for n in range(3)]
    assert [float(row[1]) for row in page.table.texts()] == pytest.approx(errors, rel=0.01)
    assert errors[1] < errors[0] / 2
    user.click(page.errors)
    assert [rms(shown(user, n)) for n in range(3)] == pytest.approx(errors)


def test_an_open_scan_is_projected_and_is_its_own_truth(user):
    planes = np.stack([-1000 + peak * np.exp(-(radii(48, (5, 3)) ** 2) / 60) for peak in (500, 1000, 1500)])
    image = user.show(Scan.from_array(planes, unit="HU", name="blob"))
    panel = user.panel("RECON")
    assert not panel.run_button.isEnabled()
    simulate(user, "An open scan", views=90)
    assert "RMS error" in panel.image.summary.text()
    user.viewer.step_slice(1)
    user.wait()
    np.testing.assert_allclose(shown(user), planes[2], atol=3)
    user.bench.session.close(image.id)
    user.wait()
    assert "RMS error" not in panel.image.summary.text()


def test_the_heart_plays_as_a_loop_until_it_is_closed(user, tmp_path):
    panel = simulate(user, "A beating heart", size=64, views=48, beats=8)
    page = panel.heart
    user.type(page.form.control("phases"), 6)
    user.click(panel.run_button)
    phases = user.bench.entry
    expected = run("heart", run("simulate-heart", size=64, views=48, beats=8).scan, phases=6)
    np.testing.assert_array_equal(phases.scan.to_array(), expected.scan.to_array())
    assert expected.summary[1] in page.summary.text()
    user.qtbot.waitUntil(lambda: user.bench.band == 5)
    user.qtbot.waitUntil(lambda: user.bench.band == 0)
    user.click(page.export, tmp_path / "loop.gif")
    assert Image.open(tmp_path / "loop.gif").n_frames == 6
    user.bench.session.close(phases.id)
    user.wait()
    assert not page.play.isChecked() and not page.export.isEnabled()


def test_the_planner_and_the_kernel_need_no_scan(user, tmp_path):
    panel = user.panel("RECON")
    open_tab(user, panel, "Heart")
    user.click(panel.heart.plan_fold.heading)
    assert "180 of 180" in panel.heart.planned.text()
    user.type(panel.heart.plan.control("beats"), 5)
    assert "36 of 180" in panel.heart.planned.text()
    open_tab(user, panel, "Simulate")
    user.click(panel.simulate.kernel_fold.heading)
    user.click(panel.simulate.measure_button)
    assert panel.simulate.plot.plot.series[0].y.max() == pytest.approx(3.4)
    user.click(panel.simulate.export_button, tmp_path / "kernel.csv")
    assert "3.4" in (tmp_path / "kernel.csv").read_text()
    user.type(panel.simulate.kernel.control("views"), 12)
    assert panel.simulate.plot.plot is None and not panel.simulate.export_button.isEnabled()


def test_the_heart_tab_asks_only_for_what_the_file_lacks(user, panel):
    times = panel.heart.form.control("times").line
    assert times.placeholderText() == "needed" and "Draw a region" in panel.heart.note.text()
    simulate(user, "A beating heart", size=32)
    assert times.placeholderText() == "from the file" and "Draw" not in panel.heart.note.text()


def test_an_image_from_inverse_is_not_taken_for_projections(user):
    user.show(run("impedance-projections", size=32).scan)
    panel = user.panel("RECON")
    assert panel.scan.entry is None and "Sinogram" not in titles(user)


def test_results_that_are_not_projections_are_not_offered(user):
    bands = Scan.from_array(np.stack([VIEWS, VIEWS**2])[:, None], name="pair")
    for scan in (
        run("pcat", bands, mask="none").scan,
        Scan.from_array(VIEWS, unit="mg/ml"),
    ):
        user.show(scan)
    assert user.panel("RECON").scan.entry is None


def test_a_cone_is_previewed_and_keeps_what_was_found_when_the_axis_is_moved(user):
    user.show(Scan.from_array(cone_views(-5 * np.arange(72), (40, 40), center=21, tilt=3).swapaxes(1, 2)))
    panel = user.panel("RECON")
    page = panel.image
    user.click(page.input_fold.heading)
    user.click(page.cone.control("cone"))
    assert "“Source to axis”, “Source to detector” and “Pitch”" in panel.problem.text()
    for name, value in (LENGTHS | {"angles": "0:360"}).items():
        assert page.slice.isVisible()
        user.type(page.input.control(name), value)
    user.type(page.slice, 28)
    assert titles(user) == ["Sinogram", "FDK"] and not panel.problem.text()
    assert "along the rows" in page.summary.text() and page.center.value() == pytest.approx(21, abs=0.1)
    found = shown(user)
    assert found[15:18, 27:29].mean() == pytest.approx(0.05, abs=0.003)
    user.type(page.center, 25)
    assert "“Find the axis”" in panel.problem.text()
    user.type(page.center, 21)
    np.testing.assert_allclose(shown(user), found, atol=0.002)
    user.click(page.part_fold.heading)
    user.type(page.part.control("slices"), "25, 32")
    previewed = shown(user)
    user.click(panel.run_button)
    assert user.bench.entry.scan.shape == (1, 8, 40, 40)
    np.testing.assert_allclose(user.bench.entry.scan.plane(0, 3), previewed, atol=1e-6)


def test_the_projections_are_split_into_materials(user):
    bands = [Band(f"{kvp} kVp", kvp=kvp) for kvp in (80, 140)]
    user.show(Scan.from_array(np.stack([VIEWS, 0.8 * VIEWS])[:, None], bands=bands))
    panel = user.panel("RECON")
    page = panel.image
    user.click(page.hardening_fold.heading)
    user.type(page.hardening.control("kev"), 70)
    assert "“Pitch”" in panel.problem.text()
    user.click(page.input_fold.heading)
    user.type(page.input.control("pitch"), 1)
    user.type(page.hardening.control("basis"), "water, iodine")
    user.choose(page.shown, "iodine")
    previewed = shown(user)
    user.click(panel.run_button)
    scan = user.bench.entry.scan
    assert [band.label for band in scan.bands] == ["water", "iodine", "70 keV"]
    np.testing.assert_array_equal(scan.plane(1, 0), previewed)


def test_closing_the_projections_clears_the_preview(user, panel):
    user.bench.session.close(panel.scan.entry.id)
    user.wait()
    assert not user.viewer.panes and not panel.image.summary.text() and not panel.run_button.isEnabled()
