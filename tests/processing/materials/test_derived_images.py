"""Three materials from two bands, and the maps that follow, on mixtures worked out with xraydb."""

import numpy as np
import pytest
import xraydb
from polychromatic import WATER, attenuation
from tomochrome.formats import Scan, TomochromeError, write
from tomochrome.formats.model.band import Band, Kind
from tomochrome.processing import run
from tomochrome.processing.demo import LESIONS
from tomochrome.processing.materials import decompose
from tomochrome.processing.regions import Region


def tissue(density, **percent):
    return {element: density * share / 100 for element, share in percent.items()}


FAT = tissue(0.95, H=11.4, C=59.8, N=0.7, O=27.8, Na=0.1, S=0.1, Cl=0.1)
LIVER = tissue(1.06, H=10.2, C=13.9, N=3.0, O=71.6, Na=0.2, P=0.3, S=0.3, Cl=0.2, K=0.3)
YELLOW = tissue(0.98, H=11.5, C=64.4, N=0.7, O=23.1, Na=0.1, S=0.1, Cl=0.1)
BONE = tissue(1.92, H=3.4, C=15.5, N=4.2, O=43.5, Na=0.1, Mg=0.2, P=10.3, S=0.3, Ca=22.5)
MINERAL = tissue(3.16, Ca=39.89, P=18.5, O=41.41, H=0.2)
IODINE = {"I": 4.933}


def hu(*parts, kev=(50, 90)):
    """Of (share of the volume, g/ml of each element)."""
    return 1000 * (
        sum(share * attenuation(grams, kev) for share, grams in parts) / attenuation(WATER, kev) - 1
    )


def scan_of(pixels, side=1):
    image = np.repeat(np.repeat(np.transpose(pixels)[:, None], side, 1), side, 2)
    return Scan.from_array(image, "BYX", unit="HU", bands=[Band("a", kev=50), Band("b", kev=90)])


@pytest.mark.parametrize("non_negative", [False, True])
def test_fat_liver_and_iodine_come_from_two_bands(non_negative):
    iodine = 5 / 4933
    fatty = [(0.3 * (1 - iodine), FAT), (0.7 * (1 - iodine), LIVER), (iodine, IODINE)]
    scan = scan_of([hu(*fatty), hu((1, LIVER)), hu((0.2, LIVER))])
    result = run(
        "decompose", scan, basis=("fat", "liver", "I"), conserve_volume=True, non_negative=non_negative
    )
    np.testing.assert_allclose(result.scan.slab(0)[:, 0, :2].T, [[284.7, 741.2, 5], [0, 1060, 0]], atol=0.2)
    fraction = result.product("fat_fraction").plane(0, 0)[0]
    np.testing.assert_allclose(fraction[:2], (30, 0), atol=0.05)
    assert non_negative or np.isnan(fraction[2])
    plain = result.product("non_contrast")
    assert plain.plane(0, 0)[0, 0] == pytest.approx(hu((0.3, FAT), (0.7, LIVER)).mean(), abs=0.1)
    assert (plain.bands[0].kind, result.scan.bands[2].kind) == (Kind.VNC, Kind.MATERIAL)
    if non_negative:
        filled = result.scan.slab(0)[:, 0, 2] @ (1 / np.array([950, 1060, 4933]))
        assert result.scan.slab(0).min() >= 0
        assert filled == pytest.approx(1, abs=1e-3)


def test_non_calcium_shows_the_marrow_whatever_the_mineral():
    pixels = [
        hu((1 - share, marrow), (share, MINERAL)) for marrow in (YELLOW, WATER) for share in (0.03, 0.12)
    ]
    result = run(
        "decompose", scan_of(pixels), basis=("yellow marrow", "water", "hydroxyapatite"), conserve_volume=True
    )
    expected = np.repeat([hu((1, YELLOW)).mean(), 0], 2)
    np.testing.assert_allclose(result.product("non_calcium").plane(0, 0)[0], expected, atol=0.5)
    np.testing.assert_allclose(result.scan.plane(2, 0)[0], (94.8, 379.2) * 2, atol=0.3)


def test_a_non_contrast_image_can_keep_bone():
    contents = [[(1, BONE)], [(0.75, LIVER), (0.25, BONE)], [(1, FAT)], [(1, LIVER), (15 / 4933, IODINE)]]
    scan = scan_of([hu(*parts) for parts in contents], side=24)
    noisy = scan.derive(scan.to_array() + np.random.default_rng(0).normal(0, 12, scan.shape))

    def means(**settings):
        image = run("decompose", noisy, **settings).product("non_contrast").plane(0, 0)
        return image.reshape(24, 4, 24)[:, :, 4:-4].mean(axis=(0, 2))

    kept, lost = means(keep_bone=True), means()
    np.testing.assert_allclose(kept[:2], [hu(*parts).mean() for parts in contents[:2]], atol=5)
    assert lost[0] < 0.6 * kept[0]
    assert kept[3] == pytest.approx(hu((1, LIVER)).mean(), abs=12)


def test_mass_density_and_stopping_power_of_tissues():
    def stopping(grams):
        """Bethe's formula at 100 MeV, with Bragg's rule."""
        excitation = {"H": 19.2, "C": 81, "N": 82, "O": 106, "P": 195, "Ca": 216}
        return sum(
            g
            * xraydb.atomic_number(e)
            / xraydb.atomic_mass(e)
            * (np.log(229_450 / excitation.get(e, 190)) - 0.1834)
            for e, g in grams.items()
        )

    # After Woodard and White. None but water is among the product's reference tissues.
    skin = tissue(1.09, H=10.0, C=20.4, N=4.2, O=64.5, Na=0.2, P=0.1, S=0.2, Cl=0.3, K=0.1)
    rib = tissue(1.41, H=6.4, C=26.3, N=3.9, O=43.6, Na=0.1, Mg=0.1, P=6.0, S=0.3, Cl=0.1, K=0.1, Ca=13.1)
    tissues = [WATER, YELLOW, LIVER, skin, rib]
    result = run("decompose", scan_of([hu((1, one)) for one in tissues]), basis=("water", "calcium"))
    density, power = (result.product(name).plane(0, 0)[0] for name in ("mass_density", "stopping_power"))
    print(
        density / [sum(one.values()) for one in tissues],
        power * stopping(WATER) / list(map(stopping, tissues)),
    )
    np.testing.assert_allclose(density, [sum(one.values()) for one in tissues], rtol=0.015)
    np.testing.assert_allclose(power, [stopping(one) / stopping(WATER) for one in tissues], rtol=0.015)
    np.testing.assert_allclose((density[0], power[0]), 1, atol=0.003)


@pytest.mark.parametrize("water", [1.0, 0.986])
def test_a_basis_from_regions_gives_its_own_input_back(water):
    displacing = hu((1 - 200 / 1550, WATER), (0.2, {"Ca": 1.0}))
    scan = scan_of([hu((water, WATER)) + np.array([3.0, 0]) * (water != 1), displacing], side=8)
    marked = [Region.circle((4, 4), 2, "water"), Region.circle((4, 12), 2, "calcium")]
    fit = decompose(scan, regions=[marked], concentrations=(1000, 200))
    np.testing.assert_allclose(fit.monoenergetic((50, 90)).to_array(), scan.to_array(), atol=0.05)
    if water == 1:
        elsewhere = hu((1 - 200 / 1550, WATER), (0.2, {"Ca": 1.0}), kev=[140])
        assert fit.monoenergetic(140).plane(0, 0)[4, 12] == pytest.approx(elsewhere[0], abs=0.1)


def test_non_negativity_is_warned_of_only_where_it_moves_a_derived_image(cli, tmp_path):
    wall = scan_of([hu((1, {"H": 0.095, "C": 0.708, "O": 0.377})), hu((1, WATER))], side=24)
    (warning,) = run("monoenergetic", wall, kev=50, non_negative=True).warnings
    assert "`non_negative=True` has moved this image" in warning
    assert not run("monoenergetic", wall, kev=50).warnings
    enhanced = scan_of([hu((1, WATER), (0.001, IODINE))], side=24)
    assert not run("monoenergetic", enhanced, kev=50, non_negative=True).warnings
    write(wall, tmp_path / "wall.tif")
    words = "decompose", tmp_path / "wall.tif", "--non-negative", "--force", "-o", tmp_path / "m.npy"
    assert cli(*words).err == ""
    assert "--non-negative has moved" in cli(*words, "--atomic-number", tmp_path / "z.npy").err


def test_joint_denoising_quietens_the_iodine_and_keeps_its_mean(demo):
    core = LESIONS["iodine"].core(demo)
    plain, quiet = (decompose(demo, joint_denoise=on).amounts(3)[1][core] for on in (False, True))
    assert quiet.std() < plain.std() / 3
    assert quiet.mean() == pytest.approx(plain.mean(), abs=0.1)


@pytest.mark.parametrize(
    ("settings", "product", "message"),
    [
        ({"basis": ("fat", "liver", "I")}, "", "`conserve_volume=True` allows one material more"),
        ({"basis": ("water", "NaI", "fat"), "conserve_volume": True}, "", "density of NaI is not known"),
        ({"conserve_volume": True, "densities": (1, 1)}, "", "2 values for 3"),
        ({"densities": (1, 1)}, "", "Add that"),
        ({}, "fat_fraction", "needs fat in the basis"),
        ({}, "non_calcium", "needs bone mineral"),
    ],
)
def test_a_refusal_gives_the_way_out(settings, product, message):
    with pytest.raises(TomochromeError, match=message):
        run("decompose", scan_of([hu((1, WATER))]), **settings).product(product)
