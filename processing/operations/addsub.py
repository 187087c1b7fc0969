"""ADDSUB."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.numbering import misnumbering
from ...formats.model.scan import Band, Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, Parameters, named, option
from ..operation import Operation, Result
from ..regions.masks import AUTO, MASK_METAVAR, NONE, Mask
from ..routines.arithmetic import Op, combine_images, summed_unit

_SIGNS = {"add": "+", "subtract": "−", "multiply": "×", "divide": "/", "log-ratio": "/"}
_SAMPLED_SLICES = 3


@dataclass(frozen=True)
class AddsubParameters(Parameters):
    op: Op = option(REQUIRED, "What to do with w1 A and w2 B.", label="Operation")
    weights: tuple[float, float] = option((1.0, 1.0), "The weights of A and B.", metavar=("W1", "W2"))
    bands: tuple[int, int] | None = option(
        None,
        "One band of A and one of B, which may be the same scan. By default, band by band.",
        minimum=1,
        pick="band",
        metavar=("BAND_OF_A", "BAND_OF_B"),
    )
    raw: bool = option(
        False,
        "Multiply and divide CT numbers as they are, not as attenuation (value minus air).",
        label="Raw CT numbers",
    )
    mask: Mask = option(
        NONE,
        "Make the result invalid outside this mask of A. Use auto to hide the noise of a ratio in air.",
        metavar=MASK_METAVAR,
    )


def addsub(a: Scan, b: Scan, parameters: AddsubParameters) -> Result:
    """(w1 A) op (w2 B)."""
    if a.shape[1:] != b.shape[1:]:
        sizes = [" × ".join(map(str, scan.shape[1:])) for scan in (a, b)]
        raise TomochromeError(
            f"{a.name} is {sizes[0]} but {b.name} is {sizes[1]} (slice, row, column), so they cannot be "
            "combined. 'tomochrome register' resamples one onto the other."
        )
    op, mask = parameters.op, parameters.mask
    if parameters.weights[1] == 0 and op in ("divide", "log-ratio"):
        raise TomochromeError("The second weight is 0, so every pixel would be divided by zero. Change it.")
    pairs = _band_pairs(a, b, parameters.bands)
    air = (0.0, 0.0) if parameters.raw else (a.air or 0.0, b.air or 0.0)

    def make_slice(z: int) -> NDArray[np.float32]:
        planes = [combine_images(a.plane(i, z), b.plane(j, z), op, parameters.weights, air) for i, j in pairs]
        slab = np.stack(planes)
        return slab if mask == NONE else np.where(mask.select(a, z), slab, np.float32(np.nan))

    shape = (len(pairs), *a.shape[1:])
    bands = [_band(a, b, pair, parameters) for pair in pairs]
    units = {band.unit for band in bands}
    unit = (units.pop() or "") if len(units) == 1 else ""
    result = a.derive(
        volume_from_slices(shape, make_slice, "Combining"),
        [replace(band, unit=None) if band.unit == unit else band for band in bands],
        unit=unit,
        name=bands[0].label if len(bands) == 1 else _formula(a.name, b.name, parameters),
        simulated=a.simulated or b.simulated,
    )
    on_attenuation = any(air) and op not in ("add", "subtract")
    return Result(
        _with_windows(result, a, op),
        report={"bands": [band.label for band in bands], "unit": unit, "on_attenuation": on_attenuation},
        summary=[result.name + (", on attenuation (value minus air)" if on_attenuation else "")],
        warnings=_mismatches(a, b, pairs),
    )


def _band_pairs(a: Scan, b: Scan, chosen: tuple[int, int] | None) -> list[tuple[int, int]]:
    if chosen is not None:
        return [(a.band_index(chosen[0]), b.band_index(chosen[1]))]
    first, second = a.shape[0], b.shape[0]
    if first != second and 1 not in (first, second):
        raise TomochromeError(
            f"{a.name} has {first} bands but {b.name} has {second}. Choose one of each with {named('bands')}."
        )
    return [(n % first, n % second) for n in range(max(first, second))]


def _formula(first: str, second: str, parameters: AddsubParameters) -> str:
    terms = []
    for name, weight in zip((first, second), parameters.weights, strict=True):
        term = f"({name})" if any(f" {sign} " in name for sign in _SIGNS.values()) else name
        bare = weight > 0 and parameters.op in ("add", "subtract")
        terms.append(term if weight == 1 else f"{weight:g} × {term}" if bare else f"({weight:g} × {term})")
    text = f" {_SIGNS[parameters.op]} ".join(terms)
    return f"ln({text})" if parameters.op == "log-ratio" else text


def _band(a: Scan, b: Scan, pair: tuple[int, int], parameters: AddsubParameters) -> Band:
    first, second = a.bands[pair[0]], b.bands[pair[1]]
    names = [first.label, second.label]
    for side, scan in enumerate((a, b)):
        if scan.shape[0] == 1 and names[side] == "Band 1":
            names[side] = scan.name
    if names[0] == names[1] and a.name != b.name:
        names = [f"{a.name} {names[0]}", f"{b.name} {names[1]}"]
    gain = parameters.weights[0] + parameters.weights[1] * (1 if parameters.op == "add" else -1)
    is_sum = parameters.op in ("add", "subtract") and a.unit_of(pair[0]) == b.unit_of(pair[1])
    unit = summed_unit(a.unit_of(pair[0]), gain) if is_sum else ""
    window = first.window if is_sum and unit == a.unit_of(pair[0]) and math.isclose(gain, 1) else None
    return Band(_formula(names[0], names[1], parameters), unit=unit, window=window)


def _with_windows(result: Scan, a: Scan, op: Op) -> Scan:
    """First display windows: least to greatest, except where bone or noise in air would flatten the rest."""
    if result.air is not None:
        return result
    slices = result.shape[1]
    sampled = sorted({slices * (2 * n + 1) // (2 * _SAMPLED_SLICES) for n in range(_SAMPLED_SLICES)})
    tissue = a.air is not None and op in ("subtract", "divide", "log-ratio")
    samples = [result.slab(z)[:, AUTO.select(a, z)] if tissue else result.slab(z) for z in sampled]
    bands = []
    for index, band in enumerate(result.bands):
        values = np.concatenate([sample[index].ravel() for sample in samples]).astype(np.float64)
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
        if high > low and (tissue or op in ("divide", "log-ratio")):
            lower, median, upper = np.percentile(values[:: 1 + len(values) // 50_000], (25, 50, 75))
            if reach := 4 * (upper - lower):
                low, high = max(low, median - reach), min(high, median + reach)
        window = (float(low + high) / 2, float(high - low)) if high > low else None
        bands.append(replace(band, window=band.window or window))
    return replace(result, bands=tuple(bands))


def _mismatches(a: Scan, b: Scan, pairs: list[tuple[int, int]]) -> list[str]:
    differences = []
    if any(a.unit_of(i) != b.unit_of(j) and a.unit_of(i) and b.unit_of(j) for i, j in pairs):
        differences.append("unit")
    pixel = min(a.geometry.pixel_size or (0.5,))
    for what, ours, theirs, tolerance in (
        ("pixel size", a.geometry.pixel_size, b.geometry.pixel_size, 2e-4 * pixel),
        ("orientation", a.geometry.orientation, b.geometry.orientation, 1e-3),
        ("position", a.geometry.positions, b.geometry.positions, 0.1 * pixel),
    ):
        if ours and theirs and not np.allclose(ours, theirs, rtol=0, atol=tolerance):
            differences.append(what)
    listed = " and ".join(differences)
    unlike = listed and f"{a.name} and {b.name} differ in {listed}, and were combined pixel for pixel."
    return list(filter(None, (unlike, misnumbering(a, b))))


OPERATION = Operation(
    "addsub",
    "ADDSUB: add, subtract, multiply or divide two scans or bands, with weights.",
    AddsubParameters,
    addsub,
    inputs=("A", "B"),
)
