import numpy as np
import pytest
from tomochrome.formats import TomochromeError
from tomochrome.processing.materials.physics import (
    composition,
    effective_energy,
    mass_attenuation,
    mean_attenuation,
    tube_spectrum,
)


@pytest.mark.parametrize(
    ("material", "kev", "nist"),
    [
        ("water", 60, 0.2059),
        ("H2O", 100, 0.1707),
        ("iodine", 40, 22.10),
        ("bone", 60, 0.3148),
        ("Al", 50, 0.3681),
    ],
)
def test_attenuation_matches_the_nist_tables(material, kev, nist):
    assert mass_attenuation(material, kev) == pytest.approx(nist, rel=5e-3)


def test_interactions_add_up_in_the_shape_of_the_energies():
    kev = [[30, 60], [90, 120]]
    parts = sum(mass_attenuation("blood", kev, part) for part in ("photo", "incoh", "coh"))
    assert parts.shape == (2, 2)
    np.testing.assert_allclose(parts, mass_attenuation("blood", kev))


def test_names_symbols_and_formulas_are_told_apart():
    assert composition("gadolinium") == composition("gd") == composition("Gd") == {"Gd": 1}
    assert composition("Co") == {"Co": 1}
    assert composition("CO")["C"] == pytest.approx(12.011 / 28.01, abs=1e-3)
    assert composition("Soft_Tissue") == composition("soft tissue")


@pytest.mark.parametrize("material", ["", "cheese", "Xx2", "H2O)", "H0", "Lr", "(" * 3000])
def test_an_unknown_material_is_refused(material):
    with pytest.raises(TomochromeError, match="no material"):
        mass_attenuation(material, 60)


@pytest.mark.parametrize("kev", [0, -5, 2000, np.nan])
def test_an_energy_outside_the_tables_is_refused(kev):
    with pytest.raises(TomochromeError, match="keV"):
        mass_attenuation("water", kev)


def test_a_spectrum_ends_at_its_voltage_and_hardens_behind_a_patient():
    kev, shares = tube_spectrum(120)
    assert kev.max() < 120
    assert shares.sum() == pytest.approx(1)
    assert kev[shares.argmax()] == pytest.approx(59.3, abs=0.5)
    assert kev @ shares > kev @ tube_spectrum(120, water_cm=0)[1] + 5


@pytest.mark.parametrize("kvp", [80, 100, 140])
@pytest.mark.parametrize(("material", "within"), [("iodine", 0.002), ("bone", 0.03)])
def test_the_effective_energy_gives_the_spectrums_ct_numbers(kvp, material, within):
    kev = effective_energy(kvp)
    single = mass_attenuation(material, kev) / mass_attenuation("water", kev)
    assert single == pytest.approx(
        mean_attenuation(material, kvp) / mean_attenuation("water", kvp), rel=within
    )


def test_the_effective_energy_rises_with_the_voltage():
    assert (np.diff([effective_energy(kvp) for kvp in range(20, 301, 10)]) > 0).all()
