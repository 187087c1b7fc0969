"""The beam model, against SpekPy's spectra and scans that other physics made."""

from dataclasses import replace

import numpy as np
import pytest
import xraydb
from painted import painted_phantom
from polychromatic import WATER, as_scan, attenuation, ct_image, iodine_phantom, solution, spectrum
from tomochrome.formats import Scan, TomochromeError, read, write
from tomochrome.formats.model.band import Band, Filter, Kind
from tomochrome.formats.model.geometry import Geometry
from tomochrome.processing import run
from tomochrome.processing.materials import decompose, elements
from tomochrome.processing.materials.spectrum_table import SpectrumTable
from tomochrome.processing.regions import Region

TIN = ((80, 0), (140, 0.4))
RODS = (2, 5, 10, 15)


def iodine(scan, cores, z=0, **settings):
    plane = decompose(scan, **settings).amounts(z)[1]
    return np.array([plane[core].mean() for core in cores])


@pytest.fixture(scope="module")
def tin_pair():
    return iodine_phantom(TIN, 25, size=96)


def test_cross_sections_equal_xraydbs_own(monkeypatch):
    kev = np.arange(1.5, 800, 3.7)
    expected = {symbol: xraydb.mu_elam(symbol, 1000 * kev) for symbol in ("H", "Ca", "I", "Gd", "Pb")}
    for symbol, values in expected.items():
        np.testing.assert_allclose(elements.cross_section(symbol, kev), values, rtol=1e-12)
    monkeypatch.setattr(elements, "_spline", lambda *_: None)
    np.testing.assert_allclose(elements.cross_section("I", kev), expected["I"], rtol=1e-12)


@pytest.mark.parametrize("protocol", ["80_140", "100_Sn150"])
@pytest.mark.parametrize("across", [20, 30, 40])
def test_the_simulated_phantoms_read_within_a_twentieth_with_no_flags(data, protocol, across):
    scan = read(sorted((data / "multienergy/simulated-iodine" / f"{protocol}_{across}cm").iterdir()))
    places, radius = ((128, 190), (66, 128), (128, 66), (190, 128)), 9 / scan.geometry.pixel_size[0]
    cores = [Region.circle(at, radius).select(0, (256, 256)) for at in places]
    result = run("decompose", scan)
    found = [result.scan.plane(1, 0)[core].mean() for core in cores]
    plain = [result.product("non_contrast").plane(0, 0)[core].mean() for core in cores]
    print(np.round(found, 2), np.round(plain))
    np.testing.assert_allclose(found, RODS, rtol=0.055)
    assert np.abs(plain).max() < 12
    assert result.report["diameter_cm"] == pytest.approx(across, abs=0.5)
    assert not result.warnings


def test_a_tin_protocol_from_spekpy_reads_true_and_says_what_was_assumed(tin_pair, tmp_path):
    scan, cores = tin_pair
    np.testing.assert_allclose(iodine(scan, cores), RODS, rtol=0.05)
    result = run("decompose", scan)
    (assumed,) = (line for line in result.summary if line.startswith("Not calibrated"))
    assert "0.4 mm of tin for 140 kVp" in assumed
    assert "25 cm of water" in assumed
    assert result.report["calibrated"] is False
    write(result.product("atomic_number"), tmp_path / "z.tif")
    assert read(tmp_path / "z.tif").header["Basis"] == assumed


def test_typed_filters_win_over_the_files(tin_pair):
    scan, cores = tin_pair
    bare = replace(scan, bands=tuple(replace(band, filters=()) for band in scan.bands))
    assert iodine(bare, cores)[2] > 13
    np.testing.assert_allclose(iodine(bare, cores, filters="none,tin:0.4"), iodine(scan, cores))
    np.testing.assert_allclose(iodine(scan, cores, filters="none"), iodine(bare, cores))


def test_a_dual_source_pair_that_names_no_tin_is_warned_of(tin_pair):
    scan = replace(tin_pair[0], header={"Model": "SOMATOM Definition Flash"})
    bare = replace(scan, bands=tuple(replace(band, filters=()) for band in scan.bands))
    assert "usually filters 140 kVp with tin" in run("decompose", bare).warnings[0]
    assert not run("decompose", scan).warnings and not run("decompose", bare, filters="none").warnings


def test_voltages_in_the_wrong_order_are_warned_of(tin_pair):
    swapped = replace(tin_pair[0], bands=tin_pair[0].bands[::-1])
    assert "wrong order" in run("decompose", swapped).warnings[0]


def test_each_slice_takes_its_own_size():
    rod = [(4.0, 0, 2.8, solution("I", 10))]
    images = [[ct_image(spectrum(*one), (d, WATER), rod, 96, 42) for d in (14, 38)] for one in TIN]
    scan, core = as_scan(images, TIN, 42), Region.circle((48, 48 + 4 * 96 / 42), 1.6).select(0, (96, 96))
    assert [iodine(scan, [core], z)[0] for z in (0, 1)] == pytest.approx([10, 10], rel=0.05)
    assert iodine(scan, [core], 0, diameter=38)[0] > 11
    whole = decompose(scan, diameter="auto")
    np.testing.assert_array_equal(whole.only_slice(0).amounts(0), whole.amounts(0))


def test_a_derived_image_among_the_bands_is_warned_of(tin_pair):
    scan = replace(tin_pair[0], bands=(tin_pair[0].bands[0], Band("Plain", kind=Kind.VNC)))
    assert "energy band: Plain (VNC)" in run("decompose", scan, energies=(55, 70)).warnings[0]


def test_a_body_that_cannot_be_measured_is_warned_of(tin_pair):
    scan, _ = tin_pair
    cropped = scan.derive(np.asarray(scan.values)[..., 24:72, 24:72])
    assert "runs out of the image" in run("decompose", cropped).warnings[0]
    assert "no pixel size" in run("decompose", replace(scan, geometry=Geometry())).warnings[0]
    assert not run("decompose", cropped, diameter=25).warnings


def test_a_table_of_spectra_replaces_the_tube(tin_pair, tmp_path):
    scan, cores = tin_pair
    (low_kev, low), (kev, high) = (spectrum(*one) for one in TIN)
    columns = np.c_[kev, high, np.interp(kev, low_kev, low, right=0)]
    np.savetxt(tmp_path / "s.csv", columns, delimiter=",", header="keV,140 kVp,80 kVp", comments="")
    found = iodine(scan, cores, spectra=[tmp_path / "s.csv"], detector="none")
    np.testing.assert_allclose(found, RODS, rtol=0.05)
    np.savetxt(tmp_path / "s.csv", columns)
    with pytest.raises(TomochromeError, match="ends at 139 keV, and not at its 80 kVp"):
        decompose(scan, spectra=[tmp_path / "s.csv"])


def test_a_spectrum_of_whole_counts_is_not_taken_for_decimal_commas(tmp_path):
    (path := tmp_path / "counts.csv").write_text("keV,counts\n30,1\n40,3\n60,4\n79,1\n")
    assert SpectrumTable.parse(str(path)) == SpectrumTable((30, 40, 60, 79), ((1, 3, 4, 1),), ("counts",))


def test_a_bin_is_a_range_of_the_spectrum_and_not_its_middle():
    kev, signal = spectrum(140, sensor=(("Cd", 0.44), ("Te", 0.5)))
    photons = signal / kev * np.exp(-18 * attenuation(WATER, kev))
    edges = ((20, 66), (66, 140))
    inside = [photons * (kev > low) * (kev < high) for low, high in edges]
    values = [1000 * (w @ attenuation({"I": 0.002}, kev)) / (w @ attenuation(WATER, kev)) for w in inside]
    bare = Scan.from_array(np.reshape(values, (2, 1, 1)), "BYX", unit="HU")
    stated = replace(bare, bands=tuple(Band(f"bin {low}", kev_range=(low, high)) for low, high in edges))
    assert decompose(stated, diameter=20).amounts(0)[1].item() == pytest.approx(2, rel=0.07)
    assert decompose(bare, energies="20-66,66-140", diameter=20).amounts(0)[1].item() == pytest.approx(
        2, rel=0.07
    )
    assert decompose(bare, energies=(43, 103)).amounts(0)[1].item() < 1.5


def test_the_ge_inserts_read_within_0_8_uncalibrated(data):
    table = np.loadtxt(
        data / "multienergy/insert-tables/iodine-calcium-means.csv",
        delimiter=",",
        skiprows=1,
        usecols=range(10, 17),
    )
    scan, regions = painted_phantom(table[[0, 3]], "abcdefg", (80, 140), 33)
    found = iodine(scan, [region.select(0, scan.shape[2:]) for region in regions])
    print(found)
    np.testing.assert_allclose(found, (2, 2.5, 5, 7.5, 10, 15, 20), atol=0.8)


def test_filters_that_a_file_leaves_unclear_are_not_guessed(tin_pair):
    def with_filters(*filters):
        return replace(tin_pair[0], bands=(tin_pair[0].bands[0], Band("B", kvp=140, filters=filters)))

    assert "filter of Ag but not its thickness" in run("decompose", with_filters(Filter("Ag"))).warnings[0]
    with pytest.raises(TomochromeError, match="which half"):
        decompose(with_filters(Filter("Au", split=True), Filter("Sn", split=True)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"filters": "none,Sn:thick"}, "is not a filter"),
        ({"filters": "none,Sn:-1"}, "is not a filter"),
        ({"filters": "none,Cu"}, "thickness of Cu"),
        ({"filters": "none,none,Sn"}, "gives 3"),
        ({"filters": "none,cheese:1"}, "no material"),
        ({"filters": "Sn", "energies": (50, 80)}, "Leave out `filters`"),
        ({"bins": "26-21,30-40"}, "not a range"),
        ({"bins": "90-100,100-140"}, "No photon is left"),
        ({"diameter": "wide"}, "must be a number"),
    ],
)
def test_a_beam_that_cannot_be_is_refused(tin_pair, settings, message):
    with pytest.raises(TomochromeError, match=message):
        decompose(tin_pair[0], **settings)


def test_the_plot_shows_each_bands_spectrum(tin_pair):
    low, high = run("decompose", tin_pair[0]).product("spectra_plot").series
    assert (low.name, low.x.max(), high.x.max()) == ("80 kVp", 79.5, 139.5)
    assert high.y.sum() == pytest.approx(100)
    assert high.y[high.x < 50].sum() < 1 < low.y[low.x < 50].sum()


def test_a_residual_above_the_noise_is_a_warning(mouse_files):
    bins = "21-26,26-33,33-37,37-42,42-47,47-50,50-57,57-70"
    settings = {"basis": ("water", "I", "Ba", "Gd"), "per_cm": 0.0453, "diameter": 3}
    (warning,) = run("decompose", read(mouse_files), bins=bins, **settings).warnings
    assert "does not explain the bands" in warning
