"""The water-equivalent diameter of the body in a slice, as AAPM Report 220 defines it."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import named
from .beams import Beams
from .calibration import Calibration

USUAL_CM = 20.0
_STEP_CM = 0.25
_SAMPLES_ACROSS = 128
_SAMPLE_SLICES = 5
# Relative to water. Below this is noise in the air, which would add up over a large field.
_LEAST = 0.1
_CUT_SHARE = 0.25


def sample_slices(scan: Scan) -> list[int]:
    """A few slices spread over the scan, which stand for it. The middle one is among them."""
    return sorted({(2 * n + 1) * scan.shape[1] // (2 * _SAMPLE_SLICES) for n in range(_SAMPLE_SLICES)})


@dataclass(frozen=True, eq=False)
class BodyGauge:
    """Measures slices of one scan.

    Attributes:
        values: what the scan's values are.
        water: what water adds to each band's value.
        pixel_area: in cm².
        least: the diameter that a body has at least, if the image cuts it off.
    """

    values: Calibration
    water: np.ndarray
    pixel_area: float
    least: float

    def diameter(self, scan: Scan, z: int) -> float:
        """In cm, to a quarter of one."""
        return self.measure(scan, z)[0]

    def measure(self, scan: Scan, z: int) -> tuple[float, bool]:
        """The diameter, and whether the body runs out of the image."""
        values, valid = scan.stored(z)
        steps = [max(1, size // _SAMPLES_ACROSS) for size in values.shape[1:]]
        some = np.s_[:, :: steps[0], :: steps[1]]
        relative = (values[some] - self.values.zero) / self.water[:, None, None]
        usable = np.isfinite(relative) if valid is None else np.isfinite(relative) & valid[some]
        # The least of the bands is the one that iodine and bone inflate least.
        relative = np.fmin.reduce(np.where(usable, relative, np.nan))
        area = float(relative[relative > _LEAST].sum()) * self.pixel_area * steps[0] * steps[1]
        turn = np.linspace(0, 2 * np.pi, 90, endpoint=False)
        rim = (
            (1 + 0.98 * np.array([np.sin(turn), np.cos(turn)])) * (np.array(relative.shape)[:, None] - 1) / 2
        )
        cut = bool(np.mean(relative[tuple(np.rint(rim).astype(int))] > 0.5) > _CUT_SHARE)
        diameter = round(2 * (area / np.pi) ** 0.5 / _STEP_CM) * _STEP_CM
        return min(max(diameter, self.least * cut), 100.0), cut


@dataclass(frozen=True)
class BodySize:
    """How large the body is taken to be.

    Attributes:
        diameter: in cm, on the middle slice.
        span: the least and greatest of the `sample_slices` that hold a body.
        gauge: measures any other slice; None if one diameter stands for all.
        words: where the diameter came from.
    """

    diameter: float
    span: tuple[float, float]
    gauge: BodyGauge | None = None
    words: str = ""
    warnings: tuple[str, ...] = ()


def body_size(scan: Scan, beams: Beams, values: Calibration, given: float | None = None) -> BodySize:
    """The diameter `given` in cm, or else the one that the image shows."""
    usual = beams.scanner.diameter if beams.scanner else USUAL_CM
    if given is not None:
        return BodySize(given, (given, given), words=f"a body like {given:g} cm of water, as given")
    if not beams.polychromatic:
        return BodySize(usual, (usual, usual))
    if not (pixel := scan.geometry.pixel_size) or (values.guessed and values.air is None):
        doubt = (
            f"{scan.name} has no {'unit' if pixel else 'pixel size'}, so the body, which hardens the beam, "
            f"was taken as {usual:g} cm across. Give its size with {named('diameter')}."
        )
        return BodySize(usual, (usual, usual), None, f"a body like {usual:g} cm of water", (doubt,))
    if values.air is None:
        water = values.per_cm * np.array([one.attenuation("water") for one in beams.in_body(USUAL_CM / 2)])
    else:
        water = np.full(scan.shape[0], -values.air)
    gauge = BodyGauge(values, water, pixel[0] * pixel[1] / 100, usual if values.air else 0.0)
    found = {z: gauge.measure(scan, z) for z in sample_slices(scan)}
    sizes = [size for size, _ in found.values()]
    low, high = min(size for size in sizes if size >= max(sizes) / 4), max(sizes)
    across = f"{low:g} to {high:g}" if high > low else f"{high:g}"
    doubt = (
        f"{scan.name}: the body runs out of the image, so it may be larger than the {across} cm assumed, "
        f"and concentrations then read low. Give its size with {named('diameter')}."
    )
    return BodySize(
        found[scan.shape[1] // 2][0],
        (low, high),
        gauge,
        f"a body like {across} cm of water, measured on {'each slice' if len(found) > 1 else 'the image'}",
        (doubt,) * any(cut for _, cut in found.values()),
    )
