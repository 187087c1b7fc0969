"""What a series is: an energy band or something made from them, and what a whole export opens as."""

import numpy as np
import pytest
from dicom_writer import firsts, image, item, pixels, save, save_series
from pydicom import uid
from pydicom.datadict import dictionary_VR, keyword_dict
from tomochrome.formats import ChoiceNeededError, Filter, Kind, read, write
from tomochrome.formats.dicom.dictionary import ENTRIES

CASES = {
    "virtual-non-contrast-taken-as-monoenergetic": (None, ["40 keV", "100 keV"], [600, 120], "HU", "VNC"),
    "non-contrast-beside-a-pair": (None, ["80 kVp", "140 kVp"], [200, 100], "HU", "VNC"),
    "blend-beside-a-pair": (None, ["80 kVp", "140 kVp"], [200, 100], "HU", "blend"),
    "ge-private-kev": ("2,3", ["40 keV", "70 keV"], [100, 100], "HU", None),
    "kernel-name-before-kev": (None, ["70 keV"], [0], "HU", None),
    "original-material-map": (None, ["I"], [5], "mg/ml", None),
    "iodine-map-with-mapping-and-no-rescale-type": (None, ["Iodine"], [5], "mg/mL", None),
    "material-maps-lose-their-names": ("1,2", ["Iodine(Water)", "Water(Iodine)"], [50, 100], "mg/ml", None),
    "modality-table-of-8-bits": (None, ["Band 1"], [7], "HU", None),
    "two-acquisitions-interleaved": (None, ["120 kVp (1)", "120 kVp (2)"], [100, 200], "HU", None),
    "short-acquisition-spliced-into-a-long-one": (
        None,
        ["120 kVp (1)", "120 kVp (2)"],
        [100, 200],
        "HU",
        None,
    ),
    "image-types-mixed-between-bands": (None, ["120 kVp (LOW)", "120 kVp (HIGH)"], [300, 200], "HU", None),
    "tubes-with-two-fields-of-view": ("1,2", ["80 kVp", "140 kVp"], [300, 100], "HU", None),
}


def typed(term, first="DERIVED"):
    return {"ImageType": [first, "PRIMARY", "AXIAL", term]}


def said(description, **values):
    return {"SeriesDescription": description, **values}


def mapping(unit, slope=0.1, **values):
    units = [item(CodeValue=unit)]
    return item(
        RealWorldValueSlope=slope, RealWorldValueIntercept=0, MeasurementUnitsCodeSequence=units, **values
    )


def band_of(tmp_path, **values):
    return read(save(tmp_path / "a.dcm", **values)).bands[0]


def test_the_dictionary_is_pydicoms():
    assert {keyword: (keyword_dict[keyword], dictionary_VR(keyword)) for keyword in ENTRIES} == ENTRIES


@pytest.mark.parametrize("name", CASES)
def test_the_reported_cases(data, name):
    if not (folder := data.parent / "cases" / name / "in").exists():
        pytest.skip("the shared cases are absent")
    series, labels, levels, unit, left_out = CASES[name]
    scan = read(folder, series=series)
    assert ([band.label for band in scan.bands], scan.unit) == (labels, unit)
    for values, level in zip(scan.to_array(), levels, strict=True):
        np.testing.assert_allclose(values[np.isfinite(values)], level, atol=1e-3)
    assert [offer.kind for offer in scan.origin.left_out] == [left_out] * bool(left_out)


@pytest.mark.parametrize(
    ("values", "kind", "material"),
    [
        (typed("MAT_REMOVED") | said("70 keV"), Kind.VNC, ""),
        (typed("MAT_SPECIFIC", "ORIGINAL") | said("Water(Iodine)"), Kind.MATERIAL, "water"),
        (typed("MAT_FRACTIONAL") | said("Liver fat"), Kind.FRACTION, "fat"),
        (typed("EFF_ATOMIC_NUM"), Kind.ZEFF, ""),
        (said("PureLumen 55keV"), Kind.VNC, "calcium"),
        (said("MSI 70keV"), Kind.VNC, "iodine"),
        (said("Uric Acid Removed [HU]"), Kind.MODIFIED, ""),
        (typed("MAT_VALUE_BASED"), Kind.MODIFIED, ""),
        ({"RescaleType": "EDW"}, Kind.ELECTRON_DENSITY, ""),
        ({"RescaleType": "HU_MOD"}, Kind.MODIFIED, ""),
        (said("DE_Abdomen_VNC 1.5 Qr40 70keV"), Kind.VNC, "iodine"),
        (said("Knee VNCa"), Kind.VNC, "calcium"),
        ({"ImageComments": "Virtual Unenhanced"}, Kind.VNC, "iodine"),
        (said("Iodine no Water [mg/ml*]"), Kind.MATERIAL, "iodine"),
        (said("Iodine"), Kind.MATERIAL, "iodine"),
        (typed("") | said("Abdomen iodine 3.0"), Kind.MATERIAL, "iodine"),
        (said("Z Effective"), Kind.ZEFF, ""),
        (said("DE_Thorax 1.5 Q30f M_0.6"), Kind.BLEND, ""),
        (said("Abdomen mixed"), Kind.BLEND, ""),
        ({"CTAdditionalXRaySourceSequence": [item(KVP=140, EnergyWeightingFactor=0.3)]}, Kind.BLEND, ""),
        ({"CTAdditionalXRaySourceSequence": [item(KVP=120)]}, Kind.TUBE, ""),
        (said("Liver VNC 1.5 Q30f A_120kV"), Kind.TUBE, ""),
        (typed("") | said("Iodine phantom"), Kind.TUBE, ""),
        (said("Abdomen VUE"), Kind.VNC, "iodine"),
        (said("Thorax, vue axiale"), Kind.TUBE, ""),
        (said("Liver VNC 120 kV"), Kind.TUBE, ""),
        (said("Non contrast calcium score"), Kind.TUBE, ""),
        (said("Water phantom, mixture 2"), Kind.TUBE, ""),
        (said("Fat fraction", Modality="MR", KVP=None), Kind.UNSTATED, ""),
    ],
)
def test_the_kind_comes_from_the_standards_terms_or_the_description(tmp_path, values, kind, material):
    band = band_of(tmp_path, **values)
    assert (band.kind, band.material) == (kind, material)
    assert (band.kvp, band.kev) == (120 if kind is Kind.TUBE else None, None)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("ME70", "70 keV"),
        ("VMI_40 3.0", "40 keV"),
        ("Abdomen MONO 70 Qr40", "70 keV"),
        ("Mono+ 55", "55 keV"),
        ("Br44-190keV", "190 keV"),
        ("Bin21-26keV", "21-26 keV"),
        ("VMI 3.0 Qr40", "120 kVp"),
        ("Volume 70", "120 kVp"),
        ("ME 80kV", "120 kVp"),
    ],
)
def test_a_description_gives_the_energy(tmp_path, text, label):
    assert band_of(tmp_path, **said(text)).label == label


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
@pytest.mark.parametrize(
    ("group", "creator", "element", "vr"),
    [
        (0x53, "GEHC_CT_ADVAPP_001", 0x75, "DS"),
        (0x53, "GEHC_CT_ADVAPP_001", 0x75, "FL"),
        (0x1F7, "ELSCINT1", 0xCB, "DS"),
    ],
)
def test_a_makers_element_gives_the_energy_in_any_block(tmp_path, syntax, group, creator, element, vr):
    file = image(syntax=syntax)
    file.private_block(group, "Another maker", create=True).add_new(element, "DS", 99)
    file.private_block(group, creator, create=True).add_new(element, vr, 65)
    assert read(save(tmp_path / "a", file)).bands[0].label == "65 keV"


@pytest.mark.parametrize(
    ("values", "filters"),
    [
        ({"KVP": 150, "FilterMaterial": "TIN"}, [Filter("Sn")]),
        (
            {"FilterMaterial": ["ALUMINUM", "TIN"], "FilterThicknessMinimum": [3, 0.6]},
            [Filter("Al", 3), Filter("Sn", 0.6)],
        ),
        ({"KVP": 140, "FilterType": "SN_DE"}, [Filter("Sn")]),
        (said("DE 100/Sn150kV", KVP=150), [Filter("Sn")]),
        (said("DE 100/Sn150kV", KVP=100), []),
        (said("DE 100kV Sn150kV", KVP=100), []),
        (said("Chest 100 kV Sn", KVP=100), [Filter("Sn")]),
        (said("Au120"), [Filter("Au", split=True)]),
        (said("TBDE H_AuSn120kV"), [Filter("Sn", split=True)]),
        (said("Sinus routine au niveau"), []),
    ],
)
def test_filters_come_from_the_header_or_the_description(tmp_path, values, filters):
    assert list(band_of(tmp_path, **values).filters) == filters


def test_the_halves_of_a_split_filter_are_two_bands(tmp_path):
    scan = read(save_series(save_series(tmp_path, **said("Sn120")), series=2, level=1, **said("Au120")))
    assert [band.label for band in scan.bands] == ["120 kVp (Au)", "120 kVp (Sn)"]
    assert [band.filters for band in scan.bands] == [(Filter(name, split=True),) for name in ("Au", "Sn")]
    assert firsts(scan)[0] == [1, 21, 41]


@pytest.mark.parametrize(
    ("values", "scale", "unit"),
    [
        ({"RescaleType": "100ug/cm3"}, 0.1, "mg/ml"),
        ({"RescaleType": "Z_EFF", "RescaleSlope": 0.01}, 0.01, "Z"),
        (said("Iodine no Water [mg/ml*]"), 1, "mg/ml"),
        (said("Z effective"), 1, ""),
        (
            typed("MAT_SPECIFIC")
            | {"RescaleType": "HU", "RealWorldValueMappingSequence": [mapping("mg/cm3")]},
            0.1,
            "mg/ml",
        ),
        ({"RescaleType": "HU", "RealWorldValueMappingSequence": [mapping("mg/cm3")]}, 1, "HU"),
        ({"RescaleType": "US", "MultienergyCTAcquisition": "YES"}, 1, ""),
        ({"RescaleType": "US"}, 1, "HU"),
    ],
)
def test_values_are_in_the_unit_that_is_stated(tmp_path, values, scale, unit):
    scan = read(save(tmp_path / "a", **values))
    np.testing.assert_allclose(scan.plane(0, 0), scale * pixels(), rtol=1e-6)
    assert scan.unit == unit


def test_a_protocols_name_on_both_tubes_makes_no_vnc(tmp_path):
    for series, kvp in enumerate((80, 140), 1):
        save_series(tmp_path, series=series, KVP=kvp, **said("Liver VNC"))
    scan = read(tmp_path)
    assert ([band.kvp for band in scan.bands], scan.unit, scan.warnings) == ([80, 140], "HU", ())


@pytest.fixture
def export(tmp_path):
    """A dual-energy study with all that a scanner and its workstation add."""
    pair = {"AcquisitionNumber": 3, "AcquisitionTime": "101500"}
    for series, values in enumerate(
        [
            said("Topogram", ImageType=["ORIGINAL", "PRIMARY", "LOCALIZER"]),
            said("Native", AcquisitionNumber=2, AcquisitionTime="101200"),
            said("B_Sn140kV", KVP=140, **pair),
            said("A_80kV", KVP=80, **pair),
            said("M_0.5", KVP=80, **pair),
            said("VNC", **pair),
            said("Iodine map", RescaleType="MGML", **pair),
            said("ME 40", **pair),
            said("ME 70", **pair),
        ],
        1,
    ):
        save_series(tmp_path / f"{series}", series=series, level=100 * series, **values)
    return tmp_path


def test_a_whole_export_opens_its_energy_bands_and_offers_the_rest(export):
    scan = read(export)
    assert firsts(scan) == [[400, 420, 440], [300, 320, 340]]
    offers = {offer.value: offer for offer in scan.origin.left_out}
    assert {value: offer.kind for value, offer in offers.items()} == {
        "1": "scout",
        "2": "120 kVp",
        "5": "blend",
        "6": "VNC",
        "7": "material map, mg/ml",
        "8,9": "VMI, 40/70 keV",
    }
    assert "6 other series" in scan.warnings[0]
    assert offers["6"].preview().shape == (6, 8)
    iodine = read(offers["7"].paths, **offers["7"].options)
    assert (iodine.bands[0].label, iodine.unit, firsts(iodine)) == ("Iodine map", "mg/ml", [[700, 720, 740]])


def test_a_vnc_named_among_energy_bands_is_warned_of_only_where_bands_are_mixed(export, cli):
    assert "Not every band is an energy band: VNC" in cli("pcat", export, "--series", "4,3,6").err
    assert "energy band" not in cli("measure", export, "--series", "4,3,6", "--regions", "circle:3,3,2").err


def test_a_derived_series_that_states_only_a_voltage_stays_out_of_an_original_pair(tmp_path):
    for series, (kvp, made) in enumerate([(100, "ORIGINAL"), (140, "ORIGINAL"), (120, "DERIVED")], 1):
        save_series(tmp_path / f"{series}", series=series, KVP=kvp, ImageType=[made, "PRIMARY", "AXIAL"])
    scan = read(tmp_path)
    assert ([band.kvp for band in scan.bands], len(scan.origin.left_out)) == ([100, 140], 1)


@pytest.mark.parametrize("air_noise", [0, 30])
@pytest.mark.parametrize("second", ["narrow", "whole", "moved"])
def test_a_second_tube_is_invalid_where_it_is_blank_beyond_its_field(tmp_path, second, air_noise):
    y, x = 4.0 * (np.mgrid[:125, :125] - 62)
    field, rng = np.hypot(y - 20, x), np.random.default_rng(0)
    for series, kvp in enumerate((100, 140), 1):
        body = np.hypot(y, x - 24 * (second == "moved" and series == 2)) < 200
        values = np.where(body, 40, np.maximum(-1024 + rng.normal(0.8, 1, y.shape) * air_noise, -1024))
        values[(np.hypot(y, x) > 250) | (field > 166) & (second == "narrow" and series == 2)] = -1024
        save(tmp_path / f"{kvp}", stored=values.astype(np.int16), series=series, KVP=kvp, PixelSpacing=[4, 4])
    scan = read(tmp_path)
    low, high = np.isfinite(scan.slab(0))
    assert low.all() and high[field < 158].all()
    if second == "narrow":
        assert (
            not high[field > 166].any() and "140 kVp is blank outside a circle of 33 cm" in scan.warnings[0]
        )
    else:
        assert high.all() and not scan.warnings


def test_each_phase_of_a_dual_energy_study_is_one_choice(tmp_path):
    for series, (kvp, time) in enumerate(
        [(80, "100000"), (140, "100001"), (80, "100110"), (140, "100111")], 1
    ):
        save_series(tmp_path, series=series, KVP=kvp, AcquisitionTime=time, ContrastBolusAgent="iohexol")
    with pytest.raises(ChoiceNeededError) as raised:
        read(tmp_path)
    assert [choice.value for choice in raised.value.choices] == ["1,2", "3,4"]
    assert read(tmp_path, series="1,2").warnings == ()
    assert "71 s apart" in read(tmp_path, series="1,4").warnings[0]


def test_the_frames_of_one_file_are_told_apart_by_their_types(tmp_path):
    def frame(term, kev):
        return item(
            PlanePositionSequence=[item(ImagePositionPatient=[0, 0, 0])],
            CTImageFrameTypeSequence=[item(FrameType=["DERIVED", "PRIMARY", "VOLUME", "NONE", term])],
            MultienergyCTCharacteristicsSequence=[item(MonoenergeticEnergyEquivalent=kev)],
        )

    frames = [frame("VMI", 100), frame("MAT_REMOVED", 70), frame("VMI", 40)]
    scan = read(
        save(tmp_path / "a", stored=[pixels(n) for n in range(3)], PerFrameFunctionalGroupsSequence=frames)
    )
    assert (firsts(scan), [offer.kind for offer in scan.origin.left_out]) == ([[2], [0]], ["VNC"])


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([(0, 2), (4, 6), (8, 10)], [[1, 1, 2, 2, 3, 3]]),
        ([(0, 2), (4, 6), (0, 2), (4, 6), (8, 10)], [[1, 1, 2, 2, 0, 0], [3, 3, 4, 4, 5, 5]]),
        ([(0, 2), (0, 2), (4, 6), (4, 6)], [[1, 1, 3, 3], [2, 2, 4, 4]]),
        ([(4,), (0, 2, 4)], [[0, 0, 1], [2, 2, 2]]),
        ([(0, 2, 4, 6), (4, 6, 8)], [[1, 1, 1, 1, 0], [0, 0, 2, 2, 2]]),
    ],
    ids=["step and shoot", "two passes", "each place twice", "a test slice", "overlapping"],
)
def test_acquisitions_share_a_band_only_if_they_follow_on(tmp_path, runs, expected):
    for number, depths in enumerate(runs, 1):
        for z in depths:
            save(tmp_path / f"{number}-{z}", stored=pixels(number), z=z, AcquisitionNumber=number)
    assert np.nan_to_num(firsts(read(tmp_path))).tolist() == expected


@pytest.mark.parametrize(("modality", "bands"), [("CT", 2), ("MR", 1)])
def test_interleaved_ct_acquisitions_are_told_apart_by_their_times(tmp_path, modality, bands):
    for z in range(6):
        save(tmp_path / f"{z}", z=z, AcquisitionTime=f"100{z % 2}00", Modality=modality)
    assert read(tmp_path).shape[0] == bands


def test_our_own_result_inside_a_folder_does_not_change_what_it_opens_as(tmp_path):
    before = read(save_series(save_series(tmp_path, KVP=80), series=2, KVP=140))
    write(before, tmp_path / "copy", keep_identity=True)
    write(before, tmp_path / "copy.dcm")
    after = read(tmp_path)
    assert (after.bands, after.identity, len(after.origin.left_out)) == (before.bands, before.identity, 2)
    assert read(tmp_path, series="1").identity == before.identity


def test_the_headers_window_follows_the_values_into_their_unit(tmp_path):
    window = {"WindowCenter": 50, "WindowWidth": 100}
    assert band_of(tmp_path, RescaleType="100ug/cm3", **window).window == (5, 10)
    mapped = {"RescaleIntercept": -1000, "RealWorldValueMappingSequence": [mapping("mg/ml")]}
    assert band_of(tmp_path, **typed("MAT_SPECIFIC") | mapped | window).window == (105, 10)
