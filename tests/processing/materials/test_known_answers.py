"""Decomposition against a scanner, real vials, the simulated head and xraydb."""

import re

import numpy as np
import pytest
import xraydb
from tomochrome.formats import Scan, read
from tomochrome.formats.model.scan import Band
from tomochrome.processing import run
from tomochrome.processing.demo.tissues import LESIONS
from tomochrome.processing.materials import Overlay
from tomochrome.processing.regions import Region

# Each centre, and what scipy's nnls gives for the mean there: a local fit, not a stated concentration.
VIALS = {"I": ((317, 133), 33.5), "Ba": ((453, 172), 30.5), "Gd": ((518, 295), 40.4)}


def ct_scan(substances, kev=(50, 100)):
    """A pixel for each (formula, g/ml), in HU, straight from xraydb."""
    energies = 1000.0 * np.array(kev)
    water = xraydb.material_mu("H2O", energies, 1.0)
    values = [
        1000 * (xraydb.material_mu(formula, energies, grams) / water - 1) for formula, grams in substances
    ]
    return Scan.from_array(
        np.transpose(values)[:, None], "BYX", unit="HU", bands=[Band("", kev=e) for e in kev]
    )


@pytest.mark.parametrize("basis", [(), ("--basis", "photoelectric", "compton"), ("--basis", "water", "Ca")])
def test_the_scanners_own_100_kev_image_is_predicted_within_one_hu(cli, data, tmp_path, basis):
    folder = data / "multienergy" / "philips-monoenergetic"
    done = cli(
        "monoenergetic", folder / "50.dcm", folder / "150.dcm", "--kev", 100, *basis, "-o", tmp_path / "m.npy"
    )
    assert (done.status, done.err) == (0, "")
    truth = read(folder / "100.dcm").plane(0, 0)
    error = np.sqrt(np.mean((np.load(tmp_path / "m.npy")[0, 0] - truth)[truth > -500] ** 2))
    print(f"{error:.3f} HU RMS")
    assert error < 1


@pytest.mark.parametrize("fit", [(), ("--non-negative",)])
def test_each_mouse_vial_holds_its_own_element(cli, data, mouse_files, tmp_path, fit):
    # The authors' matrix stands in the data's own notes.
    rows = re.findall(r"^ +((?:water|I|Ba|Gd) +\d.*)", (data / "README.md").read_text("utf-8"), re.M)
    matrix = tmp_path / "matrix.csv"
    matrix.write_text("\n".join(",".join(row.split()) for row in rows))
    done = cli(
        "decompose", *mouse_files, "--matrix", matrix, "--per-cm", 0.0453, *fit, "-o", tmp_path / "d.npy"
    )
    assert (done.status, done.err) == (0, "")
    elements = np.load(tmp_path / "d.npy")[1:, 0]
    for index, (center, local_fit) in enumerate(VIALS.values()):
        found = elements[:, Region.circle(center, 35).select(0, (690, 690))].mean(axis=1)
        print(found.round(1))
        assert found[index] == pytest.approx(local_fit, rel=0.1)
        assert np.abs(np.delete(found, index)).max() < local_fit / 5


def test_the_vials_can_be_their_own_basis_and_take_their_own_colours(mouse_files):
    mouse = read(mouse_files)
    marked = [Region.circle((300, 520), 12, "tissue")]
    marked += [Region.circle((row - 20, column), 14, name) for name, ((row, column), _) in VIALS.items()]
    materials = run("decompose", mouse, regions=[marked], non_negative=True).scan
    assert materials.unit == "%"
    overlay = Overlay.of(mouse, materials)
    for tint, ((row, column), _) in zip(overlay.tints, VIALS.values(), strict=True):
        elsewhere = Region.circle((row + 20, column), 14).select(0, (690, 690))
        assert materials.plane(tint.band, 0)[elsewhere].mean() == pytest.approx(100, abs=12)
        np.testing.assert_allclose(overlay.colours(0)[elsewhere, :3].mean(axis=0), tint.colour, atol=8)


def lesion_means(demo, image, band=0):
    return {name: float(image.plane(band, 3)[lesion.core(demo)].mean()) for name, lesion in LESIONS.items()}


@pytest.mark.parametrize("denoise", [0, 3])
def test_the_demos_iodine_is_measured_within_a_tenth(demo, denoise):
    iodine = lesion_means(demo, run("decompose", demo, denoise=denoise).scan, 1)
    print(iodine)
    assert iodine["iodine"] == pytest.approx(LESIONS["iodine"].iodine, rel=0.1)
    assert abs(iodine["bleed"]) < 0.3


def test_bleed_iodine_and_calcium_are_told_apart_pixel_by_pixel(demo):
    assert np.ptp(list(lesion_means(demo, demo, 3).values())) < 1
    result = run("decompose", demo, denoise=3)
    plain, iodine = result.product("non_contrast").plane(0, 3), result.scan.plane(1, 3)
    # Blood stays bright without iodine and shows none; iodine goes; calcium is in both images.
    bright, enhancing = plain > 27, iodine > 0.7
    signs = {"bleed": bright & ~enhancing, "iodine": ~bright & enhancing, "calcification": bright & enhancing}
    for name, lesion in LESIONS.items():
        print(name, signs[name][lesion.core(demo)].mean())
        assert signs[name][lesion.core(demo)].mean() > 0.98


def test_denoising_quietens_the_iodine_and_keeps_its_edge(demo):
    head, lesion = demo.only_slice(3), LESIONS["iodine"]
    clean = run("decompose", run("simulate-head", noise=0, slices=1).scan).scan.plane(1, 0)
    row, column, radius = lesion.circle(demo)
    around = Region.circle((row, column), 2.5 * radius).select(0, clean.shape)
    plain, quiet = (run("decompose", head, denoise=radius).scan.plane(1, 0) for radius in (0, 3))
    assert quiet[lesion.core(demo)].std() < plain[lesion.core(demo)].std() / 2
    assert np.std((quiet - clean)[around]) < np.std((plain - clean)[around]) / 1.5


def test_the_overlay_colours_the_iodine_and_leaves_bleed_and_bone_grey(demo):
    overlay = Overlay.of(demo, run("decompose", demo, denoise=3).scan, 3)
    colourfulness = np.ptp(overlay.pixels(3).astype(int), axis=2)
    assert colourfulness[LESIONS["iodine"].core(demo)].min() > 150
    assert colourfulness[LESIONS["bleed"].core(demo)].max() < 10
    assert colourfulness[demo.plane(3, 3) > 600].mean() < 1
    assert overlay.legend(3).entries[0][1:] == ("iodine", "0.6 to 2.8 mg/ml")
    assert overlay.picture(3).pixels.shape[1] > demo.shape[3]


@pytest.mark.parametrize("basis", [("water", "iodine"), ("photoelectric", "compton"), ("water", "calcium")])
def test_atomic_number_and_electron_density_match_known_substances(basis):
    # Formula, g/ml, electrons per formula weight, and the effective number by Mayneord's power law.
    known = [("H2O", 1.0, 10 / 18.015, 7.42), ("C", 1.7, 6 / 12.011, 6), ("C2F4", 2.16, 48 / 100.02, 8.43)]
    known += [("Al", 2.7, 13 / 26.982, 13), ("CaCO3", 2.71, 50 / 100.09, 15.1)]
    result = run("decompose", ct_scan([entry[:2] for entry in known] + [("N2", 0.001)]), basis=basis)
    number, density = (result.product(name).plane(0, 0)[0] for name in ("atomic_number", "electron_density"))
    np.testing.assert_allclose(number[:-1], [entry[3] for entry in known], rtol=0.04)
    np.testing.assert_allclose(density[:-1], [grams * e / known[0][2] for _, grams, e, _ in known], rtol=0.02)
    assert np.isnan(number[-1])
    assert abs(density[-1]) < 0.01


def test_water_is_all_of_both_physical_parts_and_zero_at_every_energy():
    water, basis = ct_scan([("H2O", 1.0)]), ("photoelectric", "compton")
    np.testing.assert_allclose(run("decompose", water, basis=basis).scan.to_array(), 1000, rtol=1e-4)
    mono = run("monoenergetic", water, basis=basis, kev=(20, 70, 500)).scan
    np.testing.assert_allclose(mono.to_array(), 0, atol=0.1)
    assert [band.kev for band in mono.bands] == [20, 70, 500]


def test_k_edge_elements_are_told_apart_and_predicted_across_their_edges():
    contents, kev = [("H2O", 1.0), ("I", 0.008), ("Gd", 0.005)], (30, 40, 48, 55, 80)

    def mixed(energies):
        parts = ct_scan(contents, energies)
        return parts.derive((parts.to_array() + 1000).sum(axis=3, keepdims=True) - 1000)

    basis = ("water", "iodine", "gadolinium")
    result = run("decompose", mixed(kev), basis=basis, remove=["Gd"])
    np.testing.assert_allclose(result.scan.to_array().ravel(), (1000, 8, 5), rtol=1e-3)
    assert result.report["residual_rms"] < 0.01
    iodine_alone = ct_scan(contents[1:2], kev).to_array().mean() + 1000
    assert result.product("non_contrast").to_array().item() == pytest.approx(iodine_alone, abs=0.1)
    asked = (33, 34, 50, 51)
    mono = run("monoenergetic", mixed(kev), basis=basis, kev=asked).scan
    np.testing.assert_allclose(mono.to_array(), mixed(asked).to_array(), atol=0.2)


def test_regions_with_concentrations_calibrate_the_amounts(demo):
    row, column, radius = LESIONS["iodine"].circle(demo)
    fluid = Region.from_pixels(run("simulate-head", noise=0, slices=1).scan.plane(3, 0) == 7, "water", 4)
    marked = [fluid, Region.circle((row, column), radius / 2, "iodine", 4)]
    result = run("decompose", demo, regions=[marked], concentrations=(1007, 2.5))
    assert result.scan.unit == "mg/ml"
    assert lesion_means(demo, result.scan, 1)["iodine"] == pytest.approx(2.5, rel=0.03)
    assert lesion_means(demo, result.scan, 0)["bleed"] == pytest.approx(1079, abs=8)
