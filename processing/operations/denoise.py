"""Joint denoising of the bands."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result

_SUMMARY_LINES = 8


@dataclass(frozen=True)
class JointDenoiseParameters(Parameters):
    strength: float = option(
        1.0,
        "1 suits the noise that is measured in each slice. At 0.7, 30% of the noise is left in, with its "
        "texture. Above 1, larger differences are taken for noise.",
        minimum=0,
        maximum=4,
        metavar="S",
    )


def denoise(scan: Scan, parameters: JointDenoiseParameters) -> Result:
    """Denoise every slice, and report the noise of the middle one."""
    from ..denoising.joint import denoise_bands, noise_deviations

    denoised, z = denoise_bands(scan, parameters.strength), scan.shape[1] // 2
    where = "the middle slice" if scan.shape[1] > 1 else "this slice"
    deviations = noise_deviations(scan.slab(z), scan.air)
    report = {"slice": z + 1, "noise": deviations}
    if deviations is None:
        silent = f"{scan.name}: no noise can be measured in {where}, so it is left as it is."
        return Result(denoised, report, warnings=[silent])
    lines = [
        f"{band.label}: {deviation:.3g} {scan.unit_of(index)}".rstrip()
        for index, (band, deviation) in enumerate(zip(scan.bands, deviations, strict=True))
        if np.isfinite(deviation)
    ]
    if len(lines) > _SUMMARY_LINES:
        lines[_SUMMARY_LINES:] = [f"and {len(lines) - _SUMMARY_LINES} more bands"]
    return Result(denoised, report, summary=[f"Noise SD found in the even parts of {where}", *lines])


OPERATION = Operation(
    "denoise",
    "Denoise the bands together, by the noise that they show, keeping edges and spectral differences.",
    JointDenoiseParameters,
    denoise,
)
