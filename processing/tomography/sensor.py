"""The layer of a detector that stops the photons, as the user states it."""

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..materials import physics
from ..materials.beams import typed_layer

IDEAL = "ideal"

# In g/cm³. The tables of tissues and elements lack most of these.
_DENSITIES = {"CsI": 4.51, "Gd2O2S": 7.34, "CdTe": 5.85, "CdWO4": 7.9, "GaAs": 5.32}
_NAMES = {name.lower(): name for name in _DENSITIES} | {"gos": "Gd2O2S", "gadox": "Gd2O2S"}


def sensor_grams(text: str) -> dict[str, float]:
    """The g/cm² of the material in ``CsI:0.6``, which is in mm. An ``ideal`` sensor has none."""
    if text.strip().lower() == IDEAL:
        return {}
    name, mm = typed_layer(text)
    if not name or mm is None or not 1e-3 <= mm <= 100:
        raise TomochromeError(
            f"{named('sensor')}: {text!r} is not a sensor. Give a material and from 0.001 to 100 mm, as in "
            f"CsI:0.6, or {IDEAL}."
        )
    name = _NAMES.get(name.lower(), name)
    if not (density := _DENSITIES.get(name) or physics.density(name)):
        raise TomochromeError(
            f"{named('sensor')}: the density of {name} is not known. Name an element, or one of "
            f"{', '.join(_DENSITIES)}."
        )
    return {name: density * mm / 10}
