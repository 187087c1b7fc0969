"""Data with the faults of real measurements, in the geometry of the Fresnel set of 2001."""

from dataclasses import replace

import microwave_chamber as room
import numpy as np
import pytest
from layered_cylinder import measured, pairs, ring, uniform
from microwave_chamber import ONE, TWO, chamber
from tomochrome.formats import write
from tomochrome.formats.measurements.grid import Grid
from tomochrome.formats.products import save_products
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.inverse.iteration import NotConvergedError
from tomochrome.processing.inverse.scattering import solve_scattering
from tomochrome.processing.inverse.scattering.given_start import starting_potential
from tomochrome.processing.inverse.ultrasound import Ring


def distances(extent, size, centre):
    x, y = Grid(extent, size).coordinates()
    return abs(x + 1j * y - centre)


@pytest.mark.parametrize("spoilt", [(1, "phase"), (3, "noise")], ids=str)
def test_both_cylinders_come_out_and_the_spoilt_frequency_is_named(spoilt):
    result = run("scatter", chamber([1, 2, 3, 5], spoilt=spoilt, seed=7, views=12), extent=0.15, size=24)
    permittivity = result.product("permittivity").plane(0, 0)
    away = [distances(0.15, 24, centre) for centre in TWO]
    assert [permittivity[one < 0.01].mean() for one in away] == pytest.approx([3, 3], abs=0.6)
    assert abs(permittivity[np.min(away, axis=0) > 0.028] - 1).max() < 0.3
    assert [fit["frequency"] for fit in result.report["fits"] if not fit["weight"]] == [spoilt[0] * 1e9]
    assert result.warnings[0].startswith(f"{spoilt[0]} GHz was dropped") and len(result.warnings) == 2


def test_a_spoilt_lowest_frequency_does_not_lead_the_search_astray():
    fields = chamber([4, 6, 8], ONE, 0.15, (4, "noise"), seed=2, views=12)
    result = run("scatter", fields, extent=0.12, size=20)
    inside = result.product("permittivity").plane(0, 0)[distances(0.12, 20, ONE[0]) < 0.01]
    assert inside.mean() == pytest.approx(3, abs=0.3) and result.warnings[0].startswith("4 GHz was dropped")


def test_one_frequency_is_said_not_to_show_the_polarisation():
    assert "(TM)" in run("scatter", chamber([2], ONE, 0.05, views=6), extent=0.12, size=10).summary[1]


def test_a_grid_that_misses_the_object_is_refused_with_its_place():
    with pytest.raises(NotConvergedError, match=r"outside the image, near x = \S+ m, y = 0.03\d? m"):
        solve_scattering(chamber([1, 2, 3], ONE, views=12), extent=0.03, size=12)


def test_te_data_are_said_not_to_fit_the_scalar_model(monkeypatch):
    monkeypatch.setattr(room, "RADIUS", 0.04)
    monkeypatch.setattr(room, "PERMITTIVITY", 1.45)
    te, tm = (chamber([2, 3], (0.005,), 0.05, te=te, views=8) for te in (True, False))
    assert "do not fit the scalar model" in run("scatter", te, extent=0.12, size=14).warnings[0]
    assert not run("scatter", tm, extent=0.12, size=14).warnings
    assert (
        "marked as TE"
        in run("scatter", replace(tm, te=True), extent=0.12, size=14, method="born").warnings[0]
    )


# Sound through it is late by 8 radians.
RADIUS, INDEX, CENTRE, GRID = 0.0045, 1.212, 0.0005j, {"extent": 0.012, "size": 30}


def test_times_of_flight_lead_to_a_cylinder_whose_phase_wraps(tmp_path):
    layers = uniform(RADIUS, INDEX**2, 1500)
    fields = measured([1e6], 1500, layers, ring(48, 0.02), np.arange(12) * 30.0, centre=CENTRE, noise=0.01)
    places = ring(48, 0.0055) - CENTRE
    offsets = abs((places * places[:, None].conj()).imag) / (abs(places - places[:, None]) + np.eye(48))
    delays = 2 * np.sqrt((RADIUS**2 - offsets**2).clip(0)) * (INDEX - 1) / 1500
    timed = Ring(elements=pairs(places + CENTRE), speed=1500, delays=np.where(np.eye(48), np.nan, delays))
    write(run("ultrasound", timed, rays="straight").scan, start := tmp_path / "start.tif")
    speed = run("scatter", fields, **GRID, start=start).scan.plane(0, 0)
    assert speed[distances(0.012, 30, CENTRE) < 0.0035].mean() == pytest.approx(1500 / INDEX, rel=0.01)


def test_a_start_is_placed_by_its_pixel_size_and_checked(tmp_path):
    fields, grid = replace(chamber([1], views=4), speed=1500.0), Grid(0.05, 25)
    made = run("simulate-ultrasound", phantom="lump", ring=32, centre=(0.008, -0.004), separation=0.09)
    save_products({tmp_path / "flight.npz": made.main})
    for start in (made.product("truth"), tmp_path / "flight.npz"):
        potential = starting_potential(start, fields, grid)
        assert potential[14, 16] == pytest.approx(1 - 0.95**2, rel=0.15) and potential[0, 0] < 0.01
    with pytest.raises(TomochromeError, match="speeds in m/s"):
        starting_potential(np.ones((8, 8)), fields, grid)
