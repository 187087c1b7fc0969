import numpy as np
import pytest
import tifffile
from analytic_cone import BODY, LENGTHS, cone_views, distances_in
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import TomochromeError, read
from tomochrome.formats.model.band import Filter
from tomochrome.formats.projections import Acquisition
from tomochrome.formats.projections.filters import stated_filters
from tomochrome.processing import run

NIKON = """[XTekCT]
Name=part_01
InputSeparator=_
SrcToObject=150
SrcToDetector=300
DetectorPixelsX=48
DetectorPixelsY=48
DetectorPixelSizeX=1.0
DetectorPixelSizeY=1.0
WhiteLevel=60000.0
Projections=72
InitialAngle=0
AngularStep=5
[CTPro]
Filter_ThicknessMM=0.250
Filter_Material=Copper
[Xrays]
XraykV=160
"""
BRUKER = """[User]
User Name=Somebody
[Acquisition]
Filename Prefix=part_
Number Of Files=   72
Number Of Rows=   48
Number Of Columns=   48
Optical Axis (line)=   21
Object to Source (mm)=150.000
Camera to Source (mm)=300.000
Source Voltage (kV)=  80
Image Pixel Size (um)=500.0
Reference Intensity=60000
Rotation Step (deg)=5.000
Use 360 Rotation=YES
Filter=Al 0.5mm + Cu 38um
Rotation Direction=CC
"""


def folder_of(path, name, settings, views, pattern):
    path.mkdir(exist_ok=True)
    (path / name).write_text(settings, newline="\r\n")
    for number, view in enumerate(views, name.endswith("xtekct")):
        tifffile.imwrite(path / pattern.format(number), np.rint(60000 * np.exp(-view)).astype(np.uint16))
    return path


def ball_values(volume, **placing):
    return [volume[distances_in(volume.shape, *part[1:], **placing) < 0.55].mean() for part in BODY[1:]]


@pytest.mark.parametrize("sense", [-1, 1])
def test_a_nikon_folder_needs_no_flag_whichever_way_it_turned(tmp_path, cli, sense):
    views = cone_views(sense * 5 * np.arange(72), (48, 48), center=25.2)
    folder = folder_of(tmp_path / "scan", "part_01.xtekct", NIKON, views, "part_01_{:04}.tif")
    (folder / "part_01_recon.xtekct").write_text(NIKON)
    for _ in range(2):
        finished = cli("reconstruct", folder, "-o", folder / "volume.tif", "--force")
        assert finished.status == 0 and "warning" not in finished.err, finished.err
    volume = read(folder / "volume.tif")
    assert (volume.geometry.spacing, volume.bands[0].kvp) == ((0.5, 0.5, 0.5), 160)
    assert ball_values(volume.to_array()[0]) == pytest.approx([0.05, 0.07, 0.01], abs=0.0015)
    assert ("the other way" in finished.out) == (sense == 1)


def test_a_bruker_log_gives_the_geometry_and_the_beam(tmp_path):
    views = cone_views(-5 * np.arange(72), (48, 48), central_row=26)
    folder = folder_of(tmp_path, "part_.log", BRUKER, views, "part_{:08}.tif")
    for stray in ("part__arc.tif", "part__rec0001.tif", "part__rec0002.tif"):
        tifffile.imwrite(folder / stray, views[0])
    scan = read(folder / "part_.log")
    known = Acquisition.of(scan.bands[0])
    assert {name: getattr(known, name) for name in LENGTHS} == LENGTHS and scan.shape == (1, 72, 48, 48)
    assert scan.bands[0].filters == (Filter("Al", 0.5), Filter("Cu", 0.038)) and not scan.warnings
    assert "Somebody" not in str(dict(scan.header))
    result = run("reconstruct", read(folder))
    assert result.report["central_row"] == 26 and not result.warnings
    assert ball_values(result.scan.to_array()[0], central_slice=26) == pytest.approx(
        [0.05, 0.07, 0.01], abs=0.0015
    )
    assert "80 kVp, 0.5 mm Al, 0.038 mm Cu" in run("reconstruct", scan, water_correction=True).report["beams"]


def test_the_real_nikon_files_are_read_and_what_does_not_fit_them_is_said(data, tmp_path):
    real = data / "projections" / "nikon-settings"
    for name in ("settings.xtekct", "radiogram.xtekct"):
        with pytest.raises(TomochromeError, match=r"SNO2016\w+_0001.tif and so on, are not beside it"):
            read(real / name)
    text = (real / "settings.xtekct").read_text()
    folder = folder_of(
        tmp_path, "a.xtekct", text, np.zeros((5, 20, 20)), "SNO20160707_R02_01_Cu025_{:04}.tif"
    )
    (folder / "SNO20160707_R02_01_Cu025_0003.tif").unlink()
    scan = read(folder)
    known = Acquisition.of(scan.bands[0])
    # The file's own voxel size, which we do not read, checks the three lengths.
    assert known.pitch * known.source_distance / known.detector_distance == pytest.approx(100 * 0.01360917)
    assert known.angles == pytest.approx(-5.8475 - 0.1145767 * np.array([0, 1, 3, 4]), abs=1e-4)
    assert (known.open_beam, scan.bands[0].filters) == (60000, (Filter("Cu", 0.25),))
    assert "3142 projections, but 4" in scan.warnings[0] and "binned by 100" in scan.warnings[1]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Object to Source (mm)=150.000", "Object to Source (mm)=0", "no 'Object to Source"),
        ("=5.000", "=five", "not a number"),
        ("Filter=", "Scanning Trajectory=SPIRAL\nFilter=", "Only round scans"),
        ("=5.000", "=2.5", "states a full turn, but"),
        ("Filter=", "Image Rotation=-0.35\nFilter=", "Image Rotation = -0.35, which is not used"),
    ],
)
def test_a_doubtful_log_is_refused_or_warned_of(tmp_path, old, new, words):
    folder_of(tmp_path, "part_.log", BRUKER.replace(old, new), np.zeros((72, 48, 48)), "part_{:04}.tif")
    try:
        said = " ".join(read(tmp_path / "part_.log").warnings)
    except TomochromeError as error:
        said = str(error)
    assert words in said and "part_.log" in said


def test_any_value_in_a_settings_file_is_read_or_refused(tmp_path):
    folder_of(tmp_path, "a.xtekct", NIKON, np.zeros((3, 4, 4)), "part_{:04}.tif")

    @given(st.sampled_from([NIKON, BRUKER]), st.integers(1, 16), st.text(max_size=8) | st.floats().map(str))
    def check(text, line, value):
        lines = text.splitlines()
        lines[line] = f"{lines[line].partition('=')[0]}={value}"
        (tmp_path / "a.xtekct").write_text("\n".join(lines), encoding="utf-8")
        try:
            assert read(tmp_path / "a.xtekct").shape == (1, 3, 4, 4)
        except TomochromeError as error:
            assert "a.xtekct" in str(error) and "\n" not in str(error)

    check()


@pytest.mark.parametrize(
    ("text", "filters"),
    [
        ("No Filter", []),
        ("None 0.0 mm", []),
        ("  mm", []),
        ("Al 1mm", [("Al", 1)]),
        ("0,25 mm Aluminium", [("Al", 0.25)]),
        ("Al+Cu", [("Al", None), ("Cu", None)]),
        ("User filter 2", [("user", None)]),
    ],
)
def test_filters_are_read_from_words(text, filters):
    assert stated_filters(text) == tuple(Filter(*one) for one in filters)
