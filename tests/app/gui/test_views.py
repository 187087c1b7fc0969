"""What is seen is a value: the pane, the exported picture, the figure and a reopened workspace agree."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from gui_user import LEFT, User
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from tomochrome.app.gui.viewer import View
from tomochrome.app.session.workspace import load_workspace, workspace_figure
from tomochrome.formats import Scan
from tomochrome.formats.model.geometry import Geometry
from tomochrome.processing import run
from tomochrome.processing.materials import Overlay
from tomochrome.processing.regions import Region
from tomochrome.processing.regions.masks import AUTO

SAMPLE = Path(__file__).parents[2] / "samples" / "workspace-2" / "views.tomochrome"


@pytest.fixture(scope="module")
def head():
    """With cubic voxels, so that an exported plane keeps its rows."""
    scan = run("simulate-head", size=64, slices=6).scan
    size = scan.geometry.pixel_size[0]
    return Scan(scan.values, bands=scan.bands, unit=scan.unit, geometry=Geometry((size,) * 3), name="Head")


def at_rest(pane):
    pane.settle()
    return pane.shown_pixels()


def saved_picture(user, path):
    user.command(f"SAVE {path}")
    return np.asarray(Image.open(path).convert("RGB"))


def every_kind_of_view(user, head):
    """Nine panes, arranged with the controls."""
    source, viewer, bar = user.show(head), user.viewer, user.window.reading.toolbar
    pcat = user.panel("PCAT")
    user.click(pcat.run_button)
    user.type(user.panel("FIGURE").count, 9)

    def pane(index):
        user.drag_image([(32, 32)], pane=viewer.panes[index])

    pane(2)
    user.choose(bar.slab.kind, "MIP")
    pane(3)
    user.panel("PCAT")
    user.click(pcat.display.buttons["rgb"])
    user.choose(bar.plane, "Coronal")
    user.choose(bar.slab.kind, "MIP")
    pane(6)
    volume = user.panel("VOLUME")
    user.type(volume.tilt, 30)
    user.choose(volume.slab.kind, "Mean")
    pane(7)
    user.choose(volume.over, "Head · PCA")
    user.choose(volume.band, "PC2")
    user.type(volume.opacity, 70)
    pane(8)
    user.choose(user.panel("CONMAP").colours, "Magma")
    materials = user.bench.keep(run("decompose", head).scan, source, show=False)

    views = list(viewer.arrangement.views)
    viewer.show_overlay(source, materials, Overlay.of(head, materials.scan, 3))
    viewer.show_views([*views, viewer.arrangement.view])
    pane(4)
    user.drag(user.pane, [QPoint(50, 50), QPoint(70, 60)], Qt.MouseButton.RightButton)


def test_every_view_is_exported_and_reopened_as_it_is_seen(user, make_window, head, tmp_path):
    every_kind_of_view(user, head)
    seen = [at_rest(pane) for pane in user.viewer.panes]
    assert len({pixels.tobytes() for pixels in seen}) == len(seen) == 10 and not user.message
    assert [(pixels != pixels[..., :1]).any() for pixels in seen] == [False] * 3 + [True] * 7
    air = ~AUTO.select(head, user.viewer.slice_of(head))
    assert not seen[1][air].any() and seen[1][~air].any()
    for index, pixels in enumerate(seen):
        user.viewer.activate(user.viewer.panes[index])
        np.testing.assert_array_equal(saved_picture(user, tmp_path / f"{index}.png"), pixels)

    user.viewer.zoom(2)
    user.menu("Save workspace", tmp_path / "w.tomochrome")
    again = User(make_window(), user.qtbot, user.dialogs)
    again.menu("Open workspace", tmp_path / "w.tomochrome")
    for pane, before, pixels in zip(again.viewer.panes, user.viewer.panes, seen, strict=True):
        np.testing.assert_array_equal(at_rest(pane), pixels)
        assert (pane.title, pane.camera) == (before.title, before.camera)
    panels = workspace_figure(load_workspace(tmp_path / "w.tomochrome")).panels
    for (scene, frame), pixels in zip(panels, seen, strict=True):
        np.testing.assert_array_equal(frame.pixels(scene.mapping), pixels)

    user.bench.session.close(user.bench.session.entries[1].id)
    user.wait()
    assert all(pane.content for pane in user.viewer.panes) and not user.message
    user.menu("Undo")
    np.testing.assert_array_equal(at_rest(user.viewer.panes[7]), seen[7])


def test_the_class_map_is_exported_and_reopened_as_it_is_seen(user, make_window, head, tmp_path):
    user.show(head)
    classes = {"brain": (30, 26), "bleed": (23, 23), "iodine": (41, 41)}
    user.bench.session.add_regions(*(Region.circle(at, 2.5, name, 4) for name, at in classes.items()))
    pcat = user.panel("PCAT")
    user.choose(pcat.training.method, "Canonical")
    user.click(pcat.run_button)
    user.click(pcat.display.buttons["classes"])
    for name in classes:
        user.bench.session.hide_region(name)
    seen = at_rest(user.pane)
    assert len({tuple(seen[at]) for at in classes.values()}) == 3 and (seen != seen[..., :1]).any()
    np.testing.assert_array_equal(saved_picture(user, tmp_path / "classes.png"), seen)
    user.menu("Save workspace", tmp_path / "w.tomochrome")
    again = User(make_window(), user.qtbot, user.dialogs)
    again.menu("Open workspace", tmp_path / "w.tomochrome")
    np.testing.assert_array_equal(at_rest(again.pane), seen)
    ((scene, frame),) = workspace_figure(load_workspace(tmp_path / "w.tomochrome")).panels
    np.testing.assert_array_equal(frame.pixels(scene.mapping), seen)


def test_the_first_slab_of_three_planes_is_thick_on_each(user):
    values = np.random.default_rng(0).random((6, 24, 24))
    user.show(Scan.from_array(values, geometry=Geometry((5.0, 0.4, 0.4))))
    bar = user.window.reading.toolbar
    user.choose(bar.plane, "All three")
    user.drag_image([(3, 12)], pane=user.viewer.panes[1])
    user.choose(bar.slab.kind, "MIP")
    assert user.viewer.panes[0].content.section.values.mean() > 0.7


def test_a_panel_can_still_show_a_picture_of_each_slice_with_its_own_legend(user, head):
    red = np.full((40, 20, 3), (255, 0, 0), np.uint8)
    user.viewer.show_views(
        [View(user.show(head).id, None, lambda z: np.full((64, 64), 10 * z, np.uint8), red)]
    )
    user.wait()
    user.wheel(user.pane, -1)
    assert (user.pane.shown_pixels() == 40).all()
    assert (
        user.pane.grab().toImage().pixelColor(user.pane.width() - 60, user.pane.height() // 2).name()
        == "#ff0000"
    )


def test_a_stored_workspace_keeps_its_views(user):
    user.menu("Open workspace", SAMPLE)
    assert [pane.title for pane in user.viewer.panes] == ["Low", "RGB composite", "High on Low"]
    values = user.bench.entry.scan.values
    np.testing.assert_array_equal(user.viewer.panes[0].content.section.values, values[0, :, 2:5].max(axis=1))


def test_a_composite_takes_the_window_and_is_saved_with_its_legend(user, head, tmp_path):
    user.show(head)
    user.click(user.panel("PCAT").display.buttons["rgb"])
    before = user.pane.shown_pixels()
    user.choose(user.panel("CONMAP").preset, "Bone")
    assert (user.pane.shown_pixels() != before).any()
    assert user.pane.content.legend.entries[0][2] == "−450 to 1350 HU"
    save, pictures = user.panel("SAVE"), []
    for number, box in enumerate((save.annotations, save.wedge)):
        user.click(box)
        user.click(save.picture_button, tmp_path / f"{number}.png")
        pictures.append(np.asarray(Image.open(tmp_path / f"{number}.png")))
    plain = user.pane.shown_pixels().repeat(6, axis=0).repeat(6, axis=1)
    assert 0 < (pictures[0] != plain).any(axis=2).mean() < 0.05
    np.testing.assert_array_equal(pictures[1][:, :384], pictures[0])
    assert pictures[1][:, 384:].any()


def test_fusion_puts_another_grid_in_its_place(user):
    def block(size, first, shape):
        places = first + size * np.indices(shape)[1:]
        values = (np.abs(places - 20) < 8).all(axis=0).astype(np.float32)
        positions = tuple((first, first, 2.0 * z) for z in range(shape[0]))
        return Scan(
            values[None],
            geometry=Geometry((2.0, size, size), (1, 0, 0, 0, 1, 0), positions),
            name=f"{size} mm",
        )

    user.show(block(2.0, 7.0, (3, 20, 20)))
    user.show(block(1.0, 0.5, (3, 64, 64)))
    volume = user.panel("VOLUME")
    user.choose(volume.over, "2.0 mm")
    user.type(volume.low, 0.5)
    user.type(volume.opacity, 100)
    pixels = user.pane.shown_pixels()
    coloured = (pixels != pixels[..., :1]).any(axis=2)
    assert np.argwhere(coloured).mean(axis=0) == pytest.approx(19.5) and 14**2 <= coloured.sum() <= 16**2
    user.hover(20, 20)
    assert user.window.status.text().endswith("Fused Band 1: 1")


def test_a_preview_is_kept_on_the_way_to_conmap(user, head, tmp_path):
    user.show(head)
    user.choose(user.panel("MATERIALS").image, "Effective atomic number")
    previewed = user.viewer.panes[-1].content.section.values
    user.choose(user.panel("CONMAP").colours, "Viridis")
    np.testing.assert_allclose(user.pane.content.section.values, previewed, rtol=1e-4)
    picture = saved_picture(user, tmp_path / "zeff.png")
    assert (picture != picture[..., :1]).any() and len(user.names) == 2


def test_saving_a_workspace_keeps_the_overlay_on_show(user, head, tmp_path):
    user.show(head)
    user.choose(user.panel("MATERIALS").image, "Colour overlay")
    user.menu("Save workspace", tmp_path / "w.tomochrome")
    user.qtbot.waitUntil((tmp_path / "w.tomochrome").exists, timeout=60_000)
    ((scene, frame),) = workspace_figure(load_workspace(tmp_path / "w.tomochrome")).panels
    assert scene.title == "Materials on 80 kVp" and frame.legend.entries[0][1] == "iodine"


def test_a_preview_of_another_scan_than_the_current_one_follows_its_slice(user, head):
    ramp = np.arange(3.0)[:, None, None] + np.zeros((3, 8, 8))
    user.show(Scan.from_array(ramp, name="Ramp"))
    user.show(head)
    user.choose(user.panel("MAG").choosers[0], "Ramp")
    user.wheel(user.viewer.panes[0], -1)
    assert np.nanmean(user.viewer.panes[1].content.section.values) == pytest.approx(2)
    # STEREO makes its preview in its own way, which must come to rest too.
    user.viewer.show_entry(user.bench.session.entries[1])
    stereo = user.panel("STEREO")
    stereo.choosers[0].setCurrentIndex(0)
    user.qtbot.waitUntil(lambda: user.bench.jobs.idle, timeout=30_000)


def test_addsub_drops_the_caption_of_another_scan(user, head):
    other = user.show(Scan.from_array(np.ones((2, 1, 8, 8)), name="Other"))
    user.show(head)
    panel = user.panel("ADDSUB")
    assert "kVp" in panel.summary.text()
    user.viewer.show_entry(other)
    user.wait()
    assert "kVp" not in panel.summary.text()


@pytest.mark.parametrize("slip", [0, 2])
def test_a_click_in_look_chooses_the_row_that_was_under_the_pointer(user, head, slip):
    entries, tree = [user.show(head) for _ in range(3)], user.window.look.tree
    for entry in entries[:2]:
        at = tree.visualItemRect(tree.rows[entry.id]).center()
        user.drag(tree.viewport(), [at, at + QPoint(0, slip)], LEFT)
    (lit,) = tree.selectedItems()
    assert (lit.parent() or lit) is tree.rows[entries[1].id] and user.bench.entry.id == entries[1].id
    user.click(user.window.look.close_button)
    assert user.names == [entries[0].name, entries[2].name]


def test_a_drag_from_below_the_list_leaves_the_highlight_on_the_scan_shown(user):
    first, last = (user.show(Scan.from_array(np.zeros((8, 8)), name=name)) for name in "ab")
    tree = user.window.look.tree
    blank = tree.viewport().rect().bottomLeft() + QPoint(40, -4)
    user.drag(tree.viewport(), [blank, tree.visualItemRect(tree.rows[first.id]).center()], LEFT)
    assert tree.selectedItems() == [tree.rows[last.id]] and user.bench.entry.id == last.id


def test_the_mouse_makes_a_six_panel_figure_and_its_workspace_makes_it_again(
    user, mouse_files, cli, tmp_path
):
    user.open(*mouse_files)
    user.wait()
    user.command("convert --pixel-size 0.0453")
    vials = {"iodine": (317, 133), "barium": (453, 172), "gadolinium": (518, 295)}
    user.bench.session.add_regions(*(Region.circle(at, 35, name) for name, at in vials.items()))
    pcat = user.panel("PCAT")
    user.click(pcat.run_button)
    panel = user.panel("FIGURE")
    user.type(panel.count, 6)
    for index, kind in ((4, "ihs"), (5, "rgb")):
        user.drag_image([(5, 5)], pane=user.viewer.panes[index])
        user.click(user.panel("PCAT").display.buttons[kind])
    user.panel("FIGURE")
    user.type(panel.title, "Three bins")
    user.type(panel.form.control("font_size"), 8)
    assert panel.proof.image is not None and "2126 ×" in panel.size_note.text()
    for suffix in ("png", "svg"):
        user.click(panel.save_button, tmp_path / f"window.{suffix}")
    user.menu("Save workspace", tmp_path / "w.tomochrome")
    cli("figure", tmp_path / "w.tomochrome", "-o", tmp_path / "again.png")
    written = Image.open(tmp_path / "window.png")
    assert written.width == 2126 and written.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    np.testing.assert_array_equal(Image.open(tmp_path / "again.png"), written)
    texts = list(ElementTree.parse(tmp_path / "window.svg").getroot().itertext())
    assert {*"abcdef", "PC1 · 96.07 %", "IHS composite", "Three bins"} <= set(texts)
    assert texts.count("iodine") == texts.count("5 mm") == 6
