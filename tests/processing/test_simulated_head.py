from itertools import combinations

import numpy as np
import pytest
from tomochrome.processing import principal_components, run
from tomochrome.processing.demo import LESIONS
from tomochrome.processing.materials.physics import effective_energy, mass_attenuation
from tomochrome.processing.regions.masks import AUTO

MIDDLE = 3


def in_lesions(demo, image):
    return [image[..., lesion.core(demo)] for lesion in LESIONS.values()]


def least_gap(samples):
    """Between any two lesions, in deviations of one pixel."""
    return min(abs(a.mean() - b.mean()) / max(a.std(), b.std()) for a, b in combinations(samples, 2))


def test_it_is_a_labelled_ct_study(demo):
    assert [band.kvp for band in demo.bands] == [80, 90, 110, 120]
    assert (demo.unit, demo.values.dtype, demo.simulated) == ("HU", np.int16, True)
    assert demo.geometry.spacing == (5, 0.625, 0.625)
    air = demo.plane(3, MIDDLE)[:40, :40]
    assert (air.mean(), air.std()) == pytest.approx((-1000, 2.5), abs=0.3)


def test_the_lesions_look_alike_at_120_kvp(demo):
    assert [pixels.mean() for pixels in in_lesions(demo, demo.plane(3, MIDDLE))] == pytest.approx(
        [80] * 3, abs=1
    )


def test_the_lesions_differ_in_the_second_component_and_the_ratio(demo):
    assert least_gap(in_lesions(demo, principal_components(demo).scan.plane(1, MIDDLE))) > 3
    samples = in_lesions(demo, demo.slab(MIDDLE) + 1000)
    assert least_gap([bands[0] / bands[3] for bands in samples]) > 3


def test_the_effective_energies_recover_the_iodine(demo):
    kev = [effective_energy(band.kvp) for band in demo.bands]
    basis = np.column_stack([np.ones(4), mass_attenuation("iodine", kev) / mass_attenuation("water", kev)])
    lesion = LESIONS["iodine"]
    _, iodine = np.linalg.lstsq(basis, demo.slab(MIDDLE)[:, lesion.core(demo)].mean(axis=1) + 1000)[0]
    assert iodine == pytest.approx(lesion.iodine, rel=0.03)


def test_the_ct_mask_drops_the_holder_and_keeps_the_head(demo):
    body, dense = AUTO.select(demo, MIDDLE), demo.plane(3, MIDDLE) > -300
    assert dense[365:].any()
    assert not body[365:].any()
    assert body[dense & (np.arange(384) < 190)[:, None]].mean() > 0.99


def test_the_seed_picks_only_the_noise():
    first, again, other = (run("simulate-head", size=64, slices=2, seed=s).scan.to_array() for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert 2 < (first - other).std() < 6


@pytest.mark.parametrize("words", [("--kvp", "10"), ("--kvp", ""), ("--size", 2048, "--slices", 2000)])
def test_an_impossible_head_is_refused(refused, tmp_path, words):
    assert words[0] in refused("simulate-head", *words, "-o", tmp_path / "head.npy")
