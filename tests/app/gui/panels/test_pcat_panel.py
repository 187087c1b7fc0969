import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import tifffile
from moved_scans import with_motion
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QPushButton
from tomochrome.formats import Scan, read, write
from tomochrome.formats.model.bands import select_bands
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.processing import run
from tomochrome.processing.demo import LESIONS
from tomochrome.processing.recipes.recipe import Recipe
from tomochrome.processing.regions import Region
from tomochrome.processing.regions.masks import AUTO


@pytest.fixture(scope="module")
def head():
    return run("simulate-head", size=96, slices=3).scan


@pytest.fixture
def pcat(user, head):
    user.show(head)
    return user.panel("PCAT")


@pytest.fixture
def ran(user, pcat):
    user.click(pcat.run_button)
    return pcat


def grey(values, low, high):
    return np.clip(255 * (values - low) / (high - low), 0, 255)


def least_distance(pixels, places):
    colours = [pixels[place].mean(axis=0) for place in places]
    return min(np.abs(a - b).max() for a, b in combinations(colours, 2))


def titles(user):
    return [pane.title.split(" · ")[0] for pane in user.viewer.panes]


def save(user, panel, name, path):
    user.dialogs.paths.append(path)
    panel.exports.actions[name].trigger()
    user.wait()


def test_the_main_job_open_drag_run_export(user, demo, tmp_path):
    user.click(user.window.welcome.demo_button)
    user.viewer.set_band(3)
    cores = [lesion.core(demo) for lesion in LESIONS.values()]
    assert least_distance(user.pane.shown_pixels(), cores) < 3

    middle = user.pane.rect().center()
    user.drag(user.pane, [middle, middle + QPoint(60, 25)], Qt.MouseButton.RightButton)
    low, high = user.bench.entry.contrasts[3].window
    assert high - low > 130
    np.testing.assert_allclose(user.pane.shown_pixels()[..., 0], grey(demo.plane(3, 3), low, high), atol=1.5)

    panel = user.panel("PCAT")
    user.click(panel.run_button)
    body = np.array([AUTO.select(demo, z) for z in range(7)])
    pixels = demo.values[:, body].astype(float)
    variances, vectors = (found[..., ::-1] for found in np.linalg.eigh(np.cov(pixels)))
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(4)])
    expected = np.tensordot(vectors.T, demo.values - pixels.mean(axis=1)[:, None, None, None], 1)
    assert [pane.title.endswith("noise") for pane in user.viewer.panes[:4]] == [False, False, True, True]
    assert least_distance(user.viewer.panes[1].shown_pixels(), cores) > 60
    scales = {round(pane.position_of(0, 100).x() - pane.position_of(0, 0).x()) for pane in user.viewer.panes}
    assert len(scales) == 1 and user.viewer.panes[4].content.legend
    user.click(panel.display.variances.whole)
    greys = [grey(expected[n, 3], -4 * variances[n] ** 0.5, 4 * variances[n] ** 0.5) for n in range(4)]
    assert titles(user) == ["PC1", "PC2", "PC3", "PC4", "IHS composite", "RGB composite"]
    for pane, wanted in zip(user.viewer.panes, greys, strict=False):
        np.testing.assert_allclose(pane.shown_pixels()[..., 0], wanted * body[3], atol=1.5)
    assert least_distance(user.viewer.panes[1].shown_pixels(), cores) > 25
    ihs = user.viewer.panes[4].shown_pixels()
    assert least_distance(ihs, cores) > 60
    shown = [float(row[1]) for row in panel.display.variances.table.texts()]
    assert shown == pytest.approx(variances, rel=1e-4)

    user.click(panel.exports.all_button, tmp_path)
    folder = tmp_path / "Simulated-head-PCA"
    for n in range(4):
        np.testing.assert_allclose(tifffile.imread(folder / f"PC{n + 1}.tif"), expected[n], atol=2e-3)
        np.testing.assert_allclose(Image.open(folder / f"PC{n + 1}.png"), greys[n] * body[3], atol=0.6)
    np.testing.assert_array_equal(
        np.asarray(Image.open(folder / "ihs.png"))[:384, :384][body[3]], ihs[body[3]]
    )
    assert json.loads((folder / "transform.json").read_text())["eigenvalues"] == pytest.approx(variances)
    assert len(list(folder.iterdir())) == 13
    assert not user.message


def test_the_three_vials_separate(user, mouse_files):
    user.open(*mouse_files)
    panel = user.panel("PCAT")
    user.click(panel.run_button)
    assert [row[1] for row in panel.display.variances.table.texts()[:2]] == ["0.0011523", "2.239e-05"]
    vials = [Region.circle(at, 35).select(0, (690, 690)) for at in ((317, 133), (453, 172), (518, 295))]
    first, _, third, fourth, *_ = (pane.shown_pixels()[..., 0] for pane in user.viewer.panes)
    assert least_distance(first, vials) < 10
    assert least_distance(np.dstack([third, fourth]), vials) > 100
    user.click(panel.display.buttons["ihs"])
    user.choose(panel.display.colour.axes[0], "PC4")
    user.type(panel.display.colour.saturation, 2)
    assert least_distance(user.pane.shown_pixels(), vials) > 100


def test_the_matrices_are_those_of_the_pixels(user, pcat, head):
    user.choose(pcat.training.pixels, "None")
    user.click(pcat.run_button)
    page, pixels = pcat.display.matrices, head.values.reshape(4, -1)
    pcat.display.tabs.setCurrentWidget(page)
    moments = [pixels.mean(axis=1), pixels.std(axis=1, ddof=1)]
    for title, expected in (
        ("Covariance", np.cov(pixels)),
        ("Correlation", np.corrcoef(pixels)),
        ("Mean", moments),
    ):
        user.choose(page.choice, title)
        assert page.tables[title].isVisible()
        np.testing.assert_allclose(
            np.array(page.tables[title].texts())[:, 1:].astype(float), expected, rtol=1e-4
        )
    assert all(view.body is None for view in user.viewer.arrangement.views)


def test_composites_follow_their_controls_and_the_slice(user, pcat, head, tmp_path):
    user.click(pcat.display.buttons["rgb"])
    assert user.pane.content.legend is not None
    user.choose(pcat.display.colour.primaries[1], "90 kVp")
    user.wheel(user.pane, 1)
    number = user.viewer.slice_of(head) + 1
    expected = run("composite", head, kind="rgb", bands=(1, 2, 4), slice=number, legend=False).main.pixels
    assert number != 2
    np.testing.assert_array_equal(user.pane.shown_pixels(), expected)

    user.click(pcat.run_button)
    user.click(pcat.display.variances.hide_air)
    user.click(pcat.display.buttons["ihs"])
    user.type(pcat.display.colour.saturation, 3)
    expected = run("composite", head, saturation=3, slice=number)
    np.testing.assert_array_equal(user.pane.shown_pixels(), expected.detail.pixels(number - 1))
    save(user, pcat, "ihs", tmp_path / "ihs.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "ihs.png"), expected.main.pixels)
    user.click(pcat.display.buttons["all"])
    assert pcat.display.buttons["all"].isChecked()
    np.testing.assert_array_equal(user.viewer.panes[4].shown_pixels(), expected.detail.pixels(number - 1))


def test_soft_tissue_windows_reach_the_screen_and_the_export(user, ran, head, tmp_path):
    cores = [LESIONS["bleed"].core(head), np.s_[45:50, 30]]
    first = user.viewer.panes[0].shown_pixels()
    user.click(ran.display.variances.whole)
    flat = user.viewer.panes[0].shown_pixels()
    user.click(ran.display.variances.tissue)
    shown = user.viewer.panes[0].shown_pixels()
    np.testing.assert_array_equal(shown, first)
    assert least_distance(flat, cores) < 10 < 70 < least_distance(shown, cores)
    user.click(ran.exports.all_button, tmp_path)
    written = np.asarray(Image.open(tmp_path / "Simulated-head-PCA" / "PC1.png"))
    np.testing.assert_allclose(written, shown[..., 0] * AUTO.select(head, 1), atol=1.5)
    user.click(ran.display.variances.whole)
    np.testing.assert_array_equal(user.viewer.panes[0].shown_pixels(), flat)


def test_train_on_a_region_save_and_apply_to_another_study(user, pcat, head, tmp_path):
    (region,) = user.bench.session.add_regions(Region.rectangle((30, 30), (65, 65), "brain", 2))
    user.choose(pcat.training.pixels, "brain")
    user.click(pcat.training.show_mask)
    np.testing.assert_array_equal(
        user.viewer.layers.overlays[pcat.training.show_mask].pixels, region.select(1, (96, 96))
    )
    user.click(pcat.run_button)
    assert "1,296 pixels" in pcat.summary.text()
    save(user, pcat, "transform", tmp_path / "t.json")
    saved = json.loads((tmp_path / "t.json").read_text())
    np.testing.assert_allclose(saved["covariance"], np.cov(head.values[:, 1, 30:66, 30:66].reshape(4, -1)))

    other = replace(head, values=head.values[..., ::-1] + np.int16(5), name="Other")
    expected = np.tensordot(saved["eigenvectors"], other.values - np.reshape(saved["mean"], (4, 1, 1, 1)), 1)
    user.show(other)
    user.dialogs.paths.append(tmp_path / "t.json")
    for choice in ("From a file", "As Simulated head"):
        user.choose(pcat.training.transform, choice)
        assert not pcat.training.method.isVisible()
        user.click(pcat.run_button)
        assert user.bench.entry.name.startswith("Other · PCA")
        np.testing.assert_allclose(user.bench.entry.scan.values, expected, atol=2e-3)


def test_rebuilding_previews_keeps_and_replays(user, ran, head):
    page, expected = ran.display.rebuild, run("pcat-denoise", head, keep=(1, 2, 3)).scan
    ran.display.tabs.setCurrentWidget(page)
    page.ticks.item(2).setCheckState(Qt.CheckState.Checked)
    user.wait()
    user.wheel(user.pane, 1)
    plane = expected.plane(0, user.viewer.slice_of(head))
    np.testing.assert_allclose(user.viewer.panes[1].shown_pixels()[..., 0], grey(plane, -10, 110), atol=1.5)
    user.click(page.keep_button)
    kept = user.bench.entry.scan
    np.testing.assert_allclose(kept.values, expected.values, atol=0.01)
    np.testing.assert_array_equal(Recipe.from_steps(kept.steps).run(head).scan.values, kept.values)


def test_canonical_analysis_maps_the_drawn_classes(user, pcat, head):
    user.choose(pcat.training.method, "Canonical")
    user.click(pcat.run_button)
    assert "Draw a region" in pcat.problem.text()
    circles = {name: lesion.circle(head) for name, lesion in LESIONS.items()}
    user.bench.session.add_regions(*(Region.circle(at, r, name, 2) for name, (*at, r) in circles.items()))
    user.click(pcat.run_button)
    user.click(pcat.display.buttons["classes"])
    cores = [lesion.core(head) for lesion in LESIONS.values()]
    assert least_distance(user.pane.shown_pixels(), cores) > 40
    user.type(pcat.display.colour.reject, 5)
    user.click(pcat.display.colour.keep_classes)
    numbers = user.bench.entry.scan.plane(0, 1)
    assert [np.median(numbers[core]) for core in cores] == [1, 2, 3]
    assert (numbers == 0).mean() > 0.95


def test_moved_bands_are_mended_in_one_click(user):
    still = run("simulate-head", size=192, slices=1).scan
    user.show(with_motion(still, shift=(1.5, -2)))
    panel = user.panel("PCAT")
    user.click(panel.run_button)
    assert "misregistered" in user.message
    before = panel.display.outcome.transform.eigenvalues[1]
    user.click(panel.mend_button)
    assert panel.display.outcome.transform.eigenvalues[1] < before / 20
    assert not panel.mend_button.isVisible()
    assert [step.operation for step in user.bench.entry.scan.steps[-2:]] == ["register", "pcat"]


def test_the_result_follows_undo_and_outlives_its_bands_and_its_file(user, ran, tmp_path):
    table = ran.display.variances.table.texts()
    user.menu("Undo")
    assert not ran.exports.all_button.isEnabled()
    assert not ran.display.tabs.isVisible()
    user.menu("Redo")
    save(user, ran, "values", tmp_path / "pcs.tif")
    for entry in user.bench.session.entries:
        user.bench.session.close(entry.id)
    user.open(tmp_path / "pcs.tif")
    assert ran.display.variances.table.texts() == table
    assert not ran.run_button.isEnabled()
    user.click(ran.display.buttons["all"])
    assert titles(user)[-1] == "IHS composite"
    user.click(ran.exports.all_button, tmp_path)
    assert len(list((tmp_path / "pcs").iterdir())) == 12


def test_a_streamed_study_shows_and_exports_as_one_in_memory(user, head, tmp_path, monkeypatch):
    expected = run("pcat", head)
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    user.show(replace(head, values=LazyVolume(head.shape, head.slab)))
    panel = user.panel("PCAT")
    user.click(panel.run_button)
    assert isinstance(user.bench.entry.scan.values, LazyVolume)
    wanted = expected.product("composite").pixels[:384:4, :384:4]
    np.testing.assert_allclose(
        user.viewer.panes[4].shown_pixels(), wanted * AUTO.select(head, 1)[..., None], atol=1
    )
    user.click(panel.exports.all_button, tmp_path)
    written = tifffile.imread(tmp_path / "Simulated-head-PCA" / "PC2.tif")
    np.testing.assert_allclose(written, expected.scan.values[1], atol=1e-3)


def test_the_other_exports(user, ran, tmp_path):
    for name, file in (("sheet", "sheet.png"), ("rgb", "rgb.png"), ("report", "r.json"), ("classic", "")):
        save(user, ran, name, tmp_path / file)
    assert all(np.ptp(Image.open(tmp_path / name)) > 200 for name in ("sheet.png", "rgb.png"))
    assert Recipe.load(tmp_path / "r.json").steps[-1].operation == "pcat"
    frames = tmp_path / "Simulated-head-PCA-DAT"
    assert read(sorted(frames.glob("OUT2*"))[0]).unit == "DAT"


@pytest.mark.parametrize(
    ("change", "message", "result"),
    [
        (lambda b: b[:1], "one band", False),
        (lambda b: b * np.nan, "no pixel is valid", False),
        (lambda b: b * 0, "every band is constant", False),
        (lambda b: b * [[[1]], [[1]], [[0]]], "band 3 is constant", True),
        (lambda b: np.where(b == b[1, 4, 5], np.nan, b), "", True),
    ],
)
def test_bad_input_gives_a_result_or_a_message(user, tmp_path, change, message, result):
    bands = change(np.random.default_rng(0).normal(size=(3, 24, 24)))
    write(Scan.from_array(bands, "BYX"), tmp_path / "bands.npy")
    user.open(tmp_path / "bands.npy")
    panel = user.panel("PCAT")
    user.click(panel.run_button)
    assert message in user.message if message else not user.message
    assert len(user.names) == 1 + result
    if result:
        assert (np.isnan(user.bench.entry.scan.slab(0)) == np.isnan(bands).any(axis=0)).all()
        assert all(pane.content for pane in user.viewer.panes)


def test_random_use_with_undo_and_closing_leaves_no_fault_or_stale_result(user, pcat, head):
    random, session, faults = np.random.default_rng(0), user.bench.session, []
    user.bench.message.connect(lambda _, text: "Internal error" in text and faults.append(text))
    session.add_regions(Region.circle((33, 35), 4, "a"), Region.circle((62, 62), 4, "b"))
    widgets = [*pcat.findChildren(QComboBox), *pcat.findChildren(QPushButton), *pcat.findChildren(QCheckBox)]

    def any_of(items):
        return items[random.integers(len(items))]

    def use_a_control():
        pcat.display.tabs.setCurrentIndex(random.integers(4))
        usable = [w for w in widgets if w.isVisible() and w.isEnabled() and w is not pcat.exports.menu_button]
        if usable and isinstance(widget := any_of(usable), QComboBox):
            widget.setCurrentIndex(random.integers(max(widget.count(), 1)))
        elif usable:
            widget.click()

    actions = [use_a_control] * 8 + [
        pcat.run_button.click,
        session.undo,
        session.redo,
        user.wait,
        user.window.escape,
        lambda: user.viewer.step_slice(any_of((-1, 1))),
        lambda: user.bench.keep(select_bands(head, range(any_of((1, 2, 4, 4))))),
        lambda: session.entries and session.close(any_of(session.entries).id),
        lambda: session.entries and user.viewer.show_entry(any_of(session.entries)),
    ]
    for _ in range(200):
        any_of(actions)()
        QApplication.processEvents()
        if outcome := pcat.display.outcome:
            assert all(session.entry(entry.id) for entry in (outcome.components, outcome.source) if entry)
            shown = [row[1] for row in pcat.display.variances.table.table.rows]
            assert shown == outcome.transform.eigenvalues.tolist()
    user.wait()
    assert not faults
