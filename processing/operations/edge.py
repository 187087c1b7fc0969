"""EDGE."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import DAT, GREY, Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, Parameters, named, option
from ..operation import Operation, Result
from ..routines.edges import EdgeMode, filter_edges


@dataclass(frozen=True)
class EdgeParameters(Parameters):
    mode: EdgeMode = option(REQUIRED, "The filter.")
    range: float | None = option(
        None,
        "An edge value beyond ± this becomes 0 and the rest fills the display, so that faint edges show.",
        unit="value",
        above=0,
        metavar="R",
    )
    step: float | None = option(
        None,
        "For outline: round the values to multiples of this first, which draws contours.",
        label="Level step",
        unit="value",
        above=0,
    )
    reverse: bool = option(False, "For outline: black lines on white.", label="Black on white")
    sigma: float = option(
        2.0, "For unsharp: the deviation of the blur.", label="Blur", unit="pixels", above=0, maximum=100
    )
    amount: float = option(1.0, "For unsharp: how much detail is added.", minimum=0, maximum=100)


def edge(scan: Scan, parameters: EdgeParameters) -> Result:
    """Filter every band and slice."""
    mode = parameters.mode
    if mode != "outline" and (parameters.step or parameters.reverse):
        raise TomochromeError(
            f"{named('step')} and {named('reverse')} belong to {named('mode', 'outline')}. Leave them out "
            f"for {mode}."
        )
    settings = {name: getattr(parameters, name) for name in ("step", "reverse", "sigma", "amount")}

    def make_slice(z: int) -> NDArray[np.float32]:
        return np.stack([filter_edges(p, mode, limit=parameters.range, **settings) for p in scan.slab(z)])

    values = volume_from_slices(scan.shape, make_slice, "Filtering")
    name = f"{scan.name} {mode}"
    if mode in ("enhance", "unsharp"):
        return Result(scan.derive(values, name=name, inverted=scan.inverted))
    middle = np.asarray(values[:, scan.shape[1] // 2])
    bands = [
        replace(
            band,
            unit=band.unit and _unit(band.unit, mode, False),
            window=_window(plane, mode, parameters.range),
        )
        for band, plane in zip(scan.bands, middle, strict=True)
    ]
    warnings = []
    if (
        mode == "outline"
        and (middle == (0 if parameters.reverse else 255)).sum() > np.isfinite(middle).sum() / 2
    ):
        warnings.append(
            f"{scan.name}: most pixels are outlined. Set a larger level step ({named('step')}) for contours."
        )
    unit = _unit(scan.unit, mode, scan.air is not None)
    return Result(scan.derive(values, bands, unit=unit, name=name), warnings=warnings)


def _unit(unit: str, mode: EdgeMode, is_ct: bool) -> str:
    if mode == "outline":
        return GREY
    if unit in ("", DAT, GREY):
        return ""
    return f"{unit}/pixel" if mode == "sobel" else f"Δ{unit}" if is_ct else unit


def _window(plane: NDArray[np.float32], mode: EdgeMode, limit: float | None) -> tuple[float, float]:
    if mode == "outline":
        return 127.5, 255.0
    if limit is None:
        strengths = np.abs(plane[np.isfinite(plane) & (plane != 0)])
        limit = float(np.percentile(strengths, 98)) if len(strengths) else 1.0
    return (limit / 2, limit) if mode == "sobel" else (0.0, 2 * limit)


OPERATION = Operation("edge", "EDGE: extract, enhance or outline edges.", EdgeParameters, edge)
