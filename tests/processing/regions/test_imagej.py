"""ROIs carried to and from ImageJ hold the pixels that ImageJ itself measures."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from roifile import ROI_TYPE, ImagejRoi, roiread, roiwrite
from tomochrome.formats import Scan, TomochromeError
from tomochrome.processing import run
from tomochrome.processing.regions import Region, RegionSet, measure_region
from tomochrome.processing.regions.markups import Markup

JAR = Path("/usr/share/java/ij.jar")
VALUES = np.random.default_rng(0).normal(100, 50, (3, 48, 64)).astype(np.float32)
SCAN = Scan.from_array(VALUES)
RING = np.hypot(*np.ogrid[-20:28, -30:34]) // 5 == 2
OURS = (
    Region.rectangle((3.2, 4), (17, 30.7), "box", 2),
    Region.circle((20, 30), 9, "circle", 3),
    Region.ellipse((20.5, 30.5), (7, 12), "oval", 1),
    Region.ellipse((4.3, 60.1), (9.4, 11.7), "over the edge", 1),
    Region.polygon([(2.5, 3.5), (30.5, 10.5), (22.5, 43.5)], "polygon", 2),
    Region.polygon([(2, 3), (30, 31), (2.7, 43.1)], "centres on its sides", 2),
    Region.freehand([(24 + 20 * np.sin(a), 30 + 20 * np.cos(a)) for a in np.arange(5) * 2.5], "star", 3),
    Region.from_pixels(RING, "ring", 1),
    Region.from_pixels(VALUES[0] > 140, "speckle µ", 2),
)
PROGRAM = """
import ij.*; import ij.gui.*; import ij.io.*; import ij.process.*; import java.io.*; import java.util.zip.*;
public class Carry {
  static ImagePlus image;
  static void measure(Roi roi) {
    int z = Math.max(1, Math.max(roi.getZPosition(), roi.getPosition()));
    ImageProcessor plane = image.getStack().getProcessor(z);
    if (roi.getType() == Roi.ANGLE) { System.out.println("0 " + (180 - Math.abs(180 - ((PolygonRoi) roi).getAngle()))); return; }
    if (roi.isLine()) { System.out.println("0 " + roi.getLength()); return; }
    plane.setRoi(roi);
    ImageStatistics found = plane.getStatistics();
    System.out.println(found.pixelCount + " " + found.mean);
  }
  public static void main(String[] none) throws Exception {
    image = new Opener().openImage(new File("scan.tif").getAbsolutePath());
    ZipInputStream ours = new ZipInputStream(new FileInputStream("ours.zip"));
    for (ZipEntry entry; (entry = ours.getNextEntry()) != null; )
      measure(new RoiDecoder(ours.readAllBytes(), entry.getName()).getRoi());
    int[] x = {5, 33, 50, 41, 9}, y = {4, 32, 11, 45, 36}, starX = {30, 42, 11, 49, 18}, starY = {4, 40, 18, 18, 40};
    Roi[] rois = {
      new Roi(4, 7, 21, 10), new Roi(4.6, 7.3, 20.2, 9.9), new OvalRoi(10, 5, 31, 18),
      new OvalRoi(50.5, -4.2, 20.3, 17.6), new PolygonRoi(x, y, 5, Roi.POLYGON),
      new PolygonRoi(starX, starY, 5, Roi.FREEROI),
      new ShapeRoi(new Roi(3, 3, 40, 30)).not(new ShapeRoi(new Roi(9, 8, 7, 6))), new Line(3, 4, 33, 44),
    };
    ZipOutputStream theirs = new ZipOutputStream(new FileOutputStream("RoiSet.zip"));
    for (int n = 0; n < rois.length; n++) {
      rois[n].setPosition(n % 3 + 1);
      theirs.putNextEntry(new ZipEntry(n + ".roi"));
      theirs.write(RoiEncoder.saveAsByteArray(rois[n]));
      measure(rois[n]);
    }
    theirs.close();
  }
}
"""  # noqa: E501


def figures(regions):
    measured = [measure_region(SCAN, region) for region in regions]
    lengths = [(0, markup.measure(SCAN)[0]) for markup in regions.markups]
    return [(one.pixels, one.mean[0]) for one in measured] + lengths


@pytest.mark.skipif(not (JAR.exists() and shutil.which("javac")), reason="ImageJ or a JDK is not installed")
def test_means_equal_imagejs_in_both_directions(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", VALUES, imagej=True, metadata={"axes": "ZYX"})
    ruler = Markup("ruler", ((1, 2.5, 3), (1, 20, 40.25)))
    ours = RegionSet(OURS, (ruler, Markup("angle", ((0, 5, 30), (0, 20, 10), (0, 40, 25)))))
    ours.save(tmp_path / "ours.zip")
    (tmp_path / "Carry.java").write_text(PROGRAM)
    command = ["java", "-Djava.awt.headless=true", "-XX:TieredStopAtLevel=1", "-cp", JAR, "Carry.java"]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=True)
    expected = np.loadtxt(lines.stdout.splitlines())
    found = figures(ours) + figures(RegionSet.parse(str(tmp_path / "RoiSet.zip")))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_shapes_stay_shapes_where_imagej_can_hold_them(tmp_path):
    ours = RegionSet(OURS, (Markup("text", ((1, 20, 30),), "note", "iodine"),))
    ours.save(path := tmp_path / "a.zip")
    kinds = [roi.roitype for roi in roiread(path)[:5]]
    assert kinds == [ROI_TYPE.RECT, ROI_TYPE.TRACED, ROI_TYPE.OVAL, ROI_TYPE.TRACED, ROI_TYPE.POLYGON]
    back = RegionSet.parse(str(path))
    assert [(one.name, one.slice) for one in back] == [(one.name, one.slice) for one in OURS]
    assert figures(RegionSet(back.regions)) == figures(RegionSet(OURS)) and back.markups[0].text == "iodine"
    back.save(tmp_path / "a.json")
    assert run("standby", SCAN, mask=f"{tmp_path}/a.json:ring").detail[0].pixels == RING.sum()
    assert run("standby", SCAN, mask=f"{path}:ring").detail[0].pixels == RING.sum()


@given(arrays(bool, (2, 5, 6)).filter(np.any))
def test_any_selection_comes_back_pixel_for_pixel(tmp_path, selected):
    RegionSet((Region.from_pixels(selected),)).save(path := tmp_path / "a.zip", force=True)
    back = RegionSet.parse(str(path)).placed_on(Scan.from_array(selected))
    assert np.array_equal([sum(one.select(z, (5, 6)) for one in back) for z in (0, 1)], selected)


def test_fractional_corners_a_slice_in_the_name_and_what_is_left_out(tmp_path):
    square = ImagejRoi.frompoints([(1.6, 1.4), (4.4, 1.4), (4.4, 3.6), (1.6, 3.6)], name="0002-0003-0003")
    path = ImagejRoi.frompoints([(1, 1), (5, 2), (9, 9)], name="path")
    path.roitype = ROI_TYPE.POLYLINE
    roiwrite(tmp_path / "a.zip", [square, path])
    with pytest.warns(UserWarning, match="path left out"), pytest.warns(match="from the ROIs' names"):
        (region,) = RegionSet.parse(str(tmp_path / "a.zip"))
    assert measure_region(SCAN, region).mean[0] == pytest.approx(VALUES[1, 1:4, 2:4].mean())


def test_the_command_line_converts_both_ways(cli, refused, tmp_path):
    np.save(scan := tmp_path / "scan.npy", VALUES)
    first = cli("measure", scan, "--regions", "circle:20,30,9:a", "--save-regions", tmp_path / "a.roi")
    assert cli("measure", scan, "--regions", tmp_path / "a.roi").out in first.out
    two = ("circle:20,30,9", "circle:9,9,3")
    assert "Use .zip" in refused("measure", scan, "--regions", *two, "--save-regions", tmp_path / "b.roi")


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@given(
    st.integers(0, len(OURS) - 1), st.lists(st.tuples(st.integers(4, 200), st.integers(0, 255)), max_size=6)
)
def test_a_damaged_roi_gives_regions_or_a_message(tmp_path, index, edits):
    RegionSet(OURS[index : index + 1]).save(path := tmp_path / "a.roi", force=True)
    content = bytearray(path.read_bytes())
    for at, value in edits:
        content[at % len(content)] = value
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.roi", content)
    try:
        run("measure", SCAN, regions=path)
    except TomochromeError as error:
        assert len(str(error).splitlines()) == 1
