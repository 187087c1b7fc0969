"""From files to bands and slices: order, energies, geometry, containers and the chooser."""

import json
import shutil
import zipfile

import numpy as np
import pytest
from dicom_writer import firsts, image, item, pixels, save, save_series
from pydicom import uid
from pydicom.fileset import FileSet
from tomochrome.formats import read
from tomochrome.formats.dicom.energy import described_energy
from tomochrome.formats.dicom.sources import FileSource
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import ChoiceNeededError, TomochromeError

PLAIN = [[0, 20, 40]]


def test_order_comes_from_position_and_not_from_names_or_numbers(tmp_path):
    for name, number, z in (("a", 2, 4), ("b", 3, 0), ("c", 1, 2)):
        save(tmp_path / name, stored=pixels(10 * z), z=z, InstanceNumber=number, SliceLocation=-z)
    for scan in (read(tmp_path), read(sorted(tmp_path.iterdir()))):
        assert (firsts(scan), scan.warnings) == (PLAIN, ())
        assert scan.geometry.positions == ((-10, -20, 0), (-10, -20, 2), (-10, -20, 4))
        assert scan.geometry.spacing == (2, 0.5, 0.75)


def test_sagittal_slices_are_ordered_along_their_normal(tmp_path):
    for x in (3, 1, 2):
        place = {"ImagePositionPatient": [x, 0, 0], "ImageOrientationPatient": [0, 1, 0, 0, 0, -1]}
        save(tmp_path / str(x % 3), stored=pixels(x), **place)
    scan = read(tmp_path)
    assert (firsts(scan), scan.geometry.spacing[0], scan.warnings) == ([[3, 2, 1]], 1, ())


def test_without_positions_the_numbers_give_the_order_and_a_warning_says_so(tmp_path):
    for name, number in (("a", 10), ("b", 9)):
        save(tmp_path / name, stored=pixels(number), ImagePositionPatient=None, InstanceNumber=number)
    scan = read(tmp_path)
    assert firsts(scan) == [[9, 10]]
    assert "no positions" in scan.warnings[0]


@pytest.mark.parametrize("second_series", [1, 2])
def test_two_voltages_are_two_bands_in_one_series_or_in_two(tmp_path, second_series):
    save_series(tmp_path, prefix="a", KVP=140, level=1)
    scan = read(save_series(tmp_path, prefix="b", series=second_series, KVP=80))
    assert (firsts(scan), scan.warnings) == ([[0, 20, 40], [1, 21, 41]], ())
    assert [(band.label, band.kvp) for band in scan.bands] == [("80 kVp", 80), ("140 kVp", 140)]


def test_folders_given_one_by_one_are_bands_in_the_order_given(tmp_path):
    high, low = save_series(tmp_path / "a", KVP=140, level=1), save_series(tmp_path / "b", series=2, KVP=80)
    assert [band.kvp for band in read(high, low).bands] == [140, 80]


def test_a_repeated_position_is_never_dropped(tmp_path):
    save_series(tmp_path, prefix="a", AcquisitionNumber=2, level=1)
    save_series(tmp_path, prefix="b", AcquisitionNumber=1)
    save(tmp_path / "c", stored=pixels(7), z=2, AcquisitionNumber=3)
    scan = read(tmp_path)
    np.testing.assert_array_equal(firsts(scan), [[0, 20, 40], [1, 21, 41], [np.nan, 7, np.nan]])
    assert "Positions repeat" in scan.warnings[0]


def test_only_exact_copies_are_left_out(tmp_path):
    shutil.copy(save_series(tmp_path) / "s1-1.dcm", tmp_path / "s1-1 (copy).dcm")
    scan = read(tmp_path)
    assert firsts(scan) == PLAIN
    assert "copies" in scan.warnings[0]
    for level in (0, 1):
        save(tmp_path / "twins" / str(level), stored=pixels(level), SOPInstanceUID="1.2.3")
    assert firsts(read(tmp_path / "twins")) == [[0], [1]]


@pytest.mark.parametrize("depths", [(0, 4), (2, 4, 6)])
def test_bands_with_other_slices_are_matched_by_position(tmp_path, depths):
    scan = read(save_series(save_series(tmp_path, KVP=80), depths, prefix="b", KVP=140))
    places = sorted({0, 2, 4, *depths})
    expected = [[10 * z if z in own else np.nan for z in places] for own in ((0, 2, 4), depths)]
    np.testing.assert_array_equal(firsts(scan), expected)
    assert "140 kVp lacks 1" in scan.warnings[0]


def test_a_voltage_that_changes_along_the_scan_is_one_band(tmp_path):
    scan = read(save_series(save_series(tmp_path, KVP=100), (6, 8), prefix="b", KVP=120))
    assert firsts(scan) == [[0, 20, 40, 60, 80]]
    assert "100 to 120 kVp" in scan.warnings[0]


def bin_of(index):
    detectors = [
        item(XRayDetectorIndex=n, NominalMinEnergy=low, NominalMaxEnergy=high)
        for n, low, high in ((1, 20, 60), (2, 60, 140))
    ]
    acquisition = item(
        MultienergyCTXRayDetectorSequence=detectors,
        MultienergyCTPathSequence=[
            item(MultienergyCTPathIndex=n, ReferencedXRayDetectorIndex=n) for n in (1, 2)
        ],
        CTXRayDetailsSequence=[item(KVP=140, ReferencedPathIndex=index)],
    )
    return {"MultienergyCTAcquisitionSequence": [acquisition], "KVP": ""}


def monoenergetic(kev):
    return {"MultienergyCTCharacteristicsSequence": [item(MonoenergeticEnergyEquivalent=kev)]}


@pytest.mark.parametrize("second_series", [1, 2])
@pytest.mark.parametrize(
    ("high", "low"),
    [
        (monoenergetic(100) | {"SeriesDescription": "made from 5 keV"}, monoenergetic(40)),
        (bin_of(2), bin_of(1)),
        ({"SeriesDescription": "MonoE 100keV"}, {"ImageComments": "Mono 40 keV"}),
    ],
    ids=["monoenergetic", "detector bins", "description"],
)
def test_energies_come_from_the_standard_attributes_or_the_description(tmp_path, high, low, second_series):
    save_series(tmp_path, prefix="a", level=1, **high)
    scan = read(save_series(tmp_path, prefix="b", series=second_series, **low))
    assert [(band.kev, band.kvp) for band in scan.bands] == [(40, None), (100, None)]
    assert firsts(scan) == [[0, 20, 40], [1, 21, 41]]


@pytest.mark.parametrize(
    ("text", "kev"),
    [
        ("MonoE 50keV[HU]", 50),
        ("ME_67,5_KEV", 67.5),
        ("Abdomen 1.0 Qr40 3 70 keV", 70),
        ("bin 30-50 keV", 40),
        ("Head 120 kV", None),
        ("40 keV minus 70 keV", None),
    ],
)
def test_an_energy_in_words(text, kev):
    assert described_energy(text) == kev


@pytest.mark.parametrize(
    ("depths", "shift", "named"),
    [
        ((0, 2, 4, 6), 0.25, {"tilt of 14.0°"}),
        ((0, 2, 4, 10, 12), 0, {"gap: 6 mm after slice 3"}),
        ((0, 1, 2, 3, 8, 13), 0, {"uneven, from 1 to 5 mm"}),
        ((0, 2, 4.5, 6.5), 0, {"uneven"}),
        ((0, 2, 4.5, 6.5, 14.5, 16.5), 0.1, {"tilt", "gap", "uneven"}),
        ((0, 0.62, 1.25, 1.88, 2.5), 0, set()),
    ],
)
def test_tilt_gaps_and_uneven_spacing_are_named_and_the_positions_kept(tmp_path, depths, shift, named):
    positions = [(0, round(shift * z, 6), z) for z in depths]
    for place in positions:
        save(tmp_path / str(place[2]), ImagePositionPatient=list(place))
    scan = read(tmp_path)
    assert list(scan.geometry.positions) == positions
    assert len(scan.warnings) == len(named)
    assert all(any(words in warning for warning in scan.warnings) for words in named)


def test_a_tilted_plane_moved_along_the_table_is_a_gantry_tilt(tmp_path):
    cosine, sine = round(np.cos(np.radians(20)), 7), round(np.sin(np.radians(20)), 7)
    scan = read(save_series(tmp_path, ImageOrientationPatient=[1, 0, 0, 0, cosine, -sine]))
    assert "tilt of 20.0°" in scan.warnings[0]
    assert scan.geometry.spacing[0] == pytest.approx(2 * cosine)


@pytest.fixture
def disc(tmp_path):
    """A study among everything else that an export holds."""
    folder = tmp_path / "Étude d'été"
    save_series(save_series(folder / "DICOM" / "A" / "1", (4, 0)) / "deeper", (2,))
    save(folder / "DICOM" / "scout", stored=pixels(rows=9), series=7, ImageType=["O", "P", "LOCALIZER"])
    save(folder / "DICOM" / "scout of the same size", z=2, ImageType=["O", "P", "LOCALIZER"])
    capture = {"SOPClassUID": uid.SecondaryCaptureImageStorage, "ImagePositionPatient": None}
    save(folder / "dose.DCM", series=999, **capture)
    report = {"SOPClassUID": uid.XRayRadiationDoseSRStorage, "PixelData": None, "Rows": None}
    save(folder / "report.dcm", series=500, **report)
    for name, content in (("README.TXT", b"Viewer"), ("empty", b""), ("._s1-0.dcm", b"\0\5\26\7" * 99)):
        (folder / name).write_bytes(content)
    return folder


def test_nested_folders_with_scouts_and_stray_files(disc):
    (disc / "DICOM" / "loop").symlink_to(disc)
    scan = read(disc)
    assert firsts(scan) == PLAIN
    assert len(scan.warnings) == 1
    assert "scout" in scan.warnings[0]
    assert read(disc, series="7").shape == (1, 1, 9, 8)
    assert firsts(read(disc, series="1")) == PLAIN


def test_a_zip_reads_as_its_folder_and_unpacks_nothing(disc, tmp_path):
    path = shutil.make_archive(tmp_path / "study", "zip", disc)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("../outside.txt", "stray")
    before = set(tmp_path.parent.rglob("outside.txt")), set(tmp_path.rglob("*"))
    assert firsts(read(path)) == PLAIN
    assert (set(tmp_path.parent.rglob("outside.txt")), set(tmp_path.rglob("*"))) == before


def test_a_dicomdir_reads_the_files_that_it_lists(tmp_path):
    files, folder = FileSet(), tmp_path / "disc"
    required = {"StudyDate": "20200101", "StudyTime": "1200", "StudyID": "1", "InstanceNumber": 1}
    for z in (4, 0, 2):
        files.add(image(pixels(10 * z), z, **required))
    files.write(folder)
    for path in (folder, shutil.make_archive(tmp_path / "disc", "zip", folder)):
        assert (firsts(read(path)), read(path).warnings) == (PLAIN, ())
    save(folder / "unlisted", z=6)
    assert firsts(read(folder / "DICOMDIR")) == PLAIN
    next(folder.rglob("IM000000")).unlink()
    assert "1 cannot be found" in read(folder / "DICOMDIR").warnings[0]


@pytest.mark.parametrize(
    "other",
    [
        {"ConvolutionKernel": "BONE"},
        {"KVP": 80, "PatientID": "another"},
        {"KVP": 80, "depths": (100, 102, 104)},
        {"KVP": 80, "PixelSpacing": [1, 1], "SliceThickness": 5},
        {"KVP": 80, "StudyInstanceUID": "1.9", "FrameOfReferenceUID": "1.9.1", "StudyDate": "20240102"},
        {"KVP": 80, "ContrastBolusAgent": "iohexol"},
    ],
    ids=["kernel", "patient", "place", "reconstruction", "day", "contrast"],
)
def test_unrelated_series_need_a_choice(tmp_path, other):
    save_series(save_series(tmp_path, series=3, StudyDate="20230102"), series=12, **other)
    with pytest.raises(ChoiceNeededError) as raised:
        read(tmp_path)
    assert (raised.value.option, [choice.value for choice in raised.value.choices]) == ("series", ["3", "12"])
    assert ("patient 2" in raised.value.choices[1].description) == ("PatientID" in other)


def test_the_command_line_lists_the_series_and_takes_one_or_several(cli, tmp_path):
    save_series(tmp_path, series=3, SeriesDescription="Soft, 5 mm")
    save_series(tmp_path, series=4, level=1, SeriesDescription="Bone")
    for wanted in ((), ("--series", "9")):
        listing = cli("info", tmp_path, *wanted)
        assert listing.status == 2
        assert all(words in listing.err for words in ("--series", "3: CT Soft", "4: CT Bone", "3 slices"))
    for wanted, series in (("4", 4), ("Soft, 5 mm", 3), ("1.2.3.1.2.4", 4), ("4,3", [4, 3])):
        info = json.loads(cli("info", tmp_path, "--series", wanted, "--json").out)
        assert info["header"]["Series number"] == series


def test_each_reconstruction_of_a_dual_energy_study_is_one_choice(tmp_path):
    for series, (kvp, kernel) in enumerate([(140, "Q30"), (80, "Q30"), (140, "B70"), (80, "B70")], 1):
        save_series(tmp_path, series=series, KVP=kvp, ConvolutionKernel=kernel)
    with pytest.raises(ChoiceNeededError) as raised:
        read(tmp_path)
    first, second = raised.value.choices
    assert (first.value, second.value) == ("2,1", "4,3")
    assert "Q30" in first.description
    assert [band.kvp for band in read(tmp_path, series="4,3").bands] == [80, 140]


def test_a_huge_series_is_read_a_slice_at_a_time(tmp_path, monkeypatch):
    save_series(save_series(tmp_path, range(20), KVP=80), range(19), series=2, level=-1000)
    whole = read(tmp_path).to_array()
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 1000)
    scan, files, read_bytes = read(tmp_path), [], FileSource.read
    monkeypatch.setattr(FileSource, "read", lambda f, *span: files.append(f.name) or read_bytes(f, *span))
    np.testing.assert_array_equal(scan.slab(7), whole[:, 7])
    assert files == [str(tmp_path / "s1-7.dcm"), str(tmp_path / "s2-7.dcm")]
    np.testing.assert_array_equal(scan.to_array(), whole)
    scan = read(tmp_path)
    (tmp_path / "s1-3.dcm").unlink()
    with pytest.raises(TomochromeError, match=r"s1-3\.dcm"):
        scan.slab(3)
