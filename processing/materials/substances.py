"""What a basis material's name says about it."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from . import physics
from .elements import Floats

# Water's two ways of attenuating, so that water itself is 1000 mg/ml of each. Rayleigh scatter goes with
# the photoelectric part, which it resembles, and leaves the Compton part a measure of electrons alone.
_PARTS: dict[str, tuple[physics.Interaction, ...]] = {
    "photoelectric": ("photo", "coh"),
    "photo": ("photo", "coh"),
    "compton": ("incoh",),
}


def attenuation(material: str, kev: ArrayLike) -> Floats:
    """Mass attenuation in cm²/g of a material, or of the part ``photoelectric`` or ``compton``."""
    if parts := _PARTS.get(material.strip().lower()):
        return np.sum([physics.mass_attenuation("water", kev, part) for part in parts], axis=0)
    return physics.mass_attenuation(material, kev)


def indices_of(wanted: Sequence[str], materials: Sequence[str], source: str) -> list[int]:
    """Where each `wanted` material stands among `materials`, in any spelling: ``I`` finds ``iodine``."""

    def index(name: str) -> int:
        spelt = [n for n, other in enumerate(materials) if other.casefold() == name.casefold()]
        made_of = _composition(name)
        if found := spelt or [
            n for n, other in enumerate(materials) if made_of and _composition(other) == made_of
        ]:
            return found[0]
        raise TomochromeError(f"{source}: it has no material {name!r}. Choose from {', '.join(materials)}.")

    return [index(name) for name in wanted]


def is_part(material: str) -> bool:
    """Whether the name is that of an interaction and not of a substance."""
    return material.strip().lower() in _PARTS


def is_known(material: str) -> bool:
    """Whether `attenuation` knows the name."""
    return is_part(material) or bool(_composition(material))


def is_same(material: str, other: str) -> bool:
    """Whether two names mean one substance."""
    return bool(made_of := _composition(material)) and made_of == _composition(other)


def is_mineral(material: str) -> bool:
    """Whether it is rich in calcium, as bone is."""
    return _composition(material).get("Ca", 0.0) > 0.2


def is_fat(material: str) -> bool:
    """Whether the name means a fatty tissue."""
    return is_same(material, "adipose") or is_same(material, "yellow marrow")


def densities_of(materials: Sequence[str], given: Sequence[float] = ()) -> tuple[float, ...]:
    """Each pure material's density in g/ml: those `given`, or else the tabulated ones."""
    if given and len(given) != len(materials):
        raise TomochromeError(
            f"{named('densities')} gives {len(given)} values for {len(materials)} materials. Give one each."
        )
    found = given or [physics.density(name) if _composition(name) else None for name in materials]
    for name, density in zip(materials, found, strict=True):
        if not density:
            raise TomochromeError(
                f"The density of {name} is not known, and so nor is its volume. Give {named('densities')}."
            )
    return tuple(density or 0.0 for density in found)


def displaced(solute: str) -> float:
    """The mg of water that a mg of it pushes aside, if their volumes add."""
    density = None if is_part(solute) else physics.density(solute)
    return 1 / density if density and density > 0.5 else 0.5


def is_water(material: str) -> bool:
    """Whether the name means water, in any spelling."""
    return is_same(material, "water")


@lru_cache(maxsize=256)
def k_edges(material: str) -> tuple[float, ...]:
    """The energies from 20 to 150 keV, to half a keV, at which its attenuation jumps."""
    if not _composition(material):
        return ()
    kev = np.arange(20.0, 151.0)
    values = attenuation(material, kev)
    return tuple((kev[:-1] + 0.5)[values[1:] > 1.02 * values[:-1]].tolist())


def is_contrast_agent(material: str) -> bool:
    """Whether it holds an element heavy enough to have a K edge among diagnostic energies."""
    return bool(k_edges(material))


def _composition(material: str) -> dict[str, float]:
    try:
        return {} if is_part(material) else dict(physics.composition(material))
    except TomochromeError:
        return {}
