"""Bands rebuilt from their strongest components."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import named, option
from ..operation import Operation, Result
from ..spectral.training import TrainingParameters


@dataclass(frozen=True)
class DenoiseParameters(TrainingParameters):
    keep: tuple[int, ...] = option(
        (1, 2), "The components to keep.", pick="band", minimum=1, metavar="1,2,..."
    )


def _denoise(scan: Scan, parameters: DenoiseParameters) -> Result:
    transform, warnings = parameters.transform_for(scan)
    denoised = transform.denoise(scan, parameters.keep)
    kept = sorted(set(parameters.keep))
    share = float(sum(transform.shares[number - 1] for number in kept))
    names = ", ".join(transform.labels[number - 1] for number in kept)
    if not any(value > 0 for number, value in enumerate(transform.eigenvalues, 1) if number not in kept):
        warnings.append(
            f"{scan.name}: {named('keep', tuple(kept))} keeps every component that varies, so nothing has "
            "changed. Keep fewer, or use denoise, which quietens the bands and keeps their differences."
        )
    return Result(
        denoised,
        report={"kept": kept, "share": share, "eigenvalues": transform.eigenvalues},
        summary=[f"Kept {names}: {100 * share:.6g} % of the eigenvalues' sum."],
        warnings=warnings,
        detail=transform,
    )


OPERATION = Operation(
    "pcat-denoise",
    "Rebuild the bands from their strongest components, which drops noise.",
    DenoiseParameters,
    _denoise,
)
