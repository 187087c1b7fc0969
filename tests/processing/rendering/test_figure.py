"""Figures, measured in the files that are written."""

import shutil
import subprocess
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from tomochrome.formats import Band, Scan, TomochromeError, read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.processing import run
from tomochrome.processing.viewing.components import only_noise
from tomochrome.processing.viewing.figure_drawing import draw_figure

BARE = {"letters": "none", "titles": False, "keys": False}


@pytest.fixture
def square():
    """A grey square of 30 mm, in pixels twice as high as wide."""
    values = np.zeros((50, 100))
    values[10:25, 20:50] = 50
    return Scan.from_array(
        values, bands=(Band("Square", window=(50, 100)),), geometry=Geometry((1.0, 2.0, 1.0)), unit="HU"
    )


def extent(selected):
    return np.ptp(np.argwhere(selected), axis=0) + 1


def test_the_scale_bar_and_the_image_have_one_scale(square):
    pixels = run("figure", square, width=100, dpi=254, **BARE).main.pixels()[..., 0]
    assert pixels.shape[1] == 1000
    height, width = extent(np.abs(pixels[20:600, 20:-20] - 127.5) < 2)
    bar = (pixels[900:-10, 10:-10] > 200).sum(axis=1).max()
    assert height == pytest.approx(width, abs=2) and bar / width == pytest.approx(20 / 30, rel=0.01)


def test_the_colour_bar_spans_the_window(square):
    pixels = run("figure", square, width=100, dpi=254, letters="none", titles=False).main.pixels()[..., 0]
    ramp = pixels[1016, 20:900].astype(int)
    assert (np.diff(ramp) >= 0).all() and ramp[0] < 10 and ramp[-1] > 230


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler is not installed")
def test_a_pdf_has_its_width_and_real_text(square, tmp_path):
    run("figure", square, width=85).main.save(tmp_path / "f.pdf")
    text, facts = (
        subprocess.check_output(line, text=True)
        for line in (["pdftotext", tmp_path / "f.pdf", "-"], ["pdfinfo", tmp_path / "f.pdf"])
    )
    assert {"Square", "HU", "100"} <= set(text.split()) and f"{85 / 25.4 * 72:.3f} x" in facts


def test_the_command_writes_a_tiff_at_its_dpi_and_refuses_what_it_cannot_draw(square, cli, refused, tmp_path):
    write(square, source := tmp_path / "square.nrrd")
    cli("figure", source, "--width", 50.8, "--dpi", 200, "-o", tmp_path / "f.tif")
    image = Image.open(tmp_path / "f.tif")
    assert (image.width, image.mode, image.info["dpi"]) == (400, "RGB", (200, 200))
    assert "--panels" in refused("figure", source, "--panels", "1,x", "-o", tmp_path / "g.png")
    assert "--dpi" in refused("figure", source, "--width", 1200, "--dpi", 2400, "-o", tmp_path / "g.png")
    assert not (tmp_path / "g.png").exists()


@pytest.mark.parametrize(
    ("sample", "line"),
    [("workspace-2/views.tomochrome", "3 panels, 85 ×"), ("workspace-2/bands.tomochrome", "panels, 180 ×")],
)
def test_a_stored_workspace_gives_its_figure(cli, refused, tmp_path, sample, line):
    path = Path(__file__).parents[2] / "samples" / sample
    assert line in cli("figure", path, "-o", tmp_path / "f.svg").out
    assert "--panels does not apply" in refused("figure", path, "--panels", "1", "-o", tmp_path / "g.svg")


def test_a_fusion_says_when_it_had_to_guess_the_place(square):
    assert run("fuse", square, square).warnings == []
    coarse = Scan(square.values[..., ::2, ::2], geometry=Geometry((1.0, 4.0, 2.0)))
    assert "centre on centre" in run("fuse", square, coarse).warnings[0]
    assert "edge to edge" in run("fuse", square, replace(coarse, geometry=Geometry())).warnings[0]
    with pytest.raises(TomochromeError, match="lower value first"):
        run("fuse", square, square, range=(5, 1))


def test_grain_is_noise_but_a_small_or_faint_insert_is_not():
    from scipy.ndimage import gaussian_filter

    values = gaussian_filter(np.random.default_rng(0).normal(size=(3, 1, 256, 256)), (0, 0, 0.5, 0.5))
    values /= values.std()
    values[1, 0, 100:110, 100:110] += 3
    values[2, 0, 60:160, 60:160] += 0.8
    scan = Scan(values)
    assert only_noise(scan, scan) == [True, False, False]


def test_the_rounding_of_three_monoenergetic_images_is_noise(data):
    scan = read(sorted((data / "multienergy" / "philips-monoenergetic").glob("*.dcm")))
    assert only_noise(run("pcat", scan).scan, scan) == [False, False, True]


def test_the_labels_of_crowded_rois_keep_apart_and_inside_the_panel(square):
    rois = [f"circle:{row},{column},2:vial {row}-{column}" for row in (2, 7) for column in (3, 9, 15, 97)]
    figure = run("figure", square, regions=[*rois, "ruler:4,0,4,20"], labels="values", width=85, **BARE).main
    drawn = draw_figure(figure.panels, figure.style, vector=False)
    canvas, (axes,) = FigureCanvasAgg(drawn), drawn.axes
    boxes = [text.get_window_extent(canvas.get_renderer()) for text in axes.texts]
    assert len(boxes) == len(rois) + 2 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not figure.warnings
    (warning,) = run("figure", square, regions=rois, labels="values", width=30).warnings
    assert "no room" in warning


def test_the_legend_names_the_segments_that_the_plane_shows(square, tmp_path):
    found = [
        run("segment", square, above=level, name=name).main for name, level in (("block", 9), ("nil", 99))
    ]
    run("figure", square, regions=found).save(tmp_path / "f.svg")
    text = (tmp_path / "f.svg").read_text()
    assert ">block<" in text and ">nil<" not in text
