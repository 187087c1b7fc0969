"""How much each frequency counts. Its own residual is the measure of its noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .problem import Estimate

# A frequency that is fitted this well counts in full, however well the others are.
_GOOD = 0.12
# So does one whose residual is within this factor of the typical one.
_USUAL_SPREAD = 1.25
SPOILT = 0.6
"""A frequency that is left with a larger residual than this is dropped, if the others fit."""


@dataclass(frozen=True)
class FrequencyFit:
    """How one frequency fared.

    Attributes:
        frequency: in Hz.
        residual: the share of its scattered field that the image leaves unexplained.
        weight: of its squared residual, against the frequencies that count in full; 0 if it was dropped.
    """

    frequency: float
    residual: float
    weight: float


def typical_residual(estimate: Estimate) -> float:
    """The residual within which half of the frequencies are fitted."""
    return float(np.quantile(estimate.misfits, 0.5, method="lower"))


def reweighed(estimate: Estimate) -> Estimate:
    """`estimate` with its worse frequencies weighed down, inversely to their squared residuals."""
    misfits = estimate.misfits
    usual = max(_USUAL_SPREAD * float(np.median(misfits)), _GOOD)
    emphases = usual / np.maximum(misfits, usual)
    # What a spoilt frequency gets wrong is seldom random, so it pulls harder than noise of that size would.
    emphases *= np.where(misfits > SPOILT, emphases, 1)
    return _emphasised(estimate, range(len(misfits)), emphases)


def without_spoilt(estimate: Estimate, limit: float) -> tuple[Estimate, list[FrequencyFit]]:
    """`estimate` at rising frequencies, less those that are far beyond the residual `limit`; and those."""
    misfits, frequencies = estimate.misfits, [one.wave.frequency for one in estimate.data]
    spoilt = misfits > max(SPOILT, limit, 1.5 * typical_residual(estimate))
    kept = [index for index in np.argsort(frequencies).tolist() if not spoilt[index]]
    dropped = [FrequencyFit(frequencies[n], float(misfits[n]), 0.0) for n in np.flatnonzero(spoilt)]
    return _emphasised(estimate, kept, [estimate.data[index].emphasis for index in kept]), dropped


def frequency_fits(estimate: Estimate) -> list[FrequencyFit]:
    """How each frequency of `estimate` fared."""
    most = max(one.emphasis for one in estimate.data)
    return [
        FrequencyFit(one.wave.frequency, float(misfit), (one.emphasis / most) ** 2)
        for one, misfit in zip(estimate.data, estimate.misfits, strict=True)
    ]


def _emphasised(estimate: Estimate, kept: Sequence[int], emphases: Sequence[float] | np.ndarray) -> Estimate:
    """At the frequencies `kept`. The emphases get an RMS of one, so the misfit stays a share."""
    scaled = np.asarray(emphases) / np.sqrt(np.mean(np.square(emphases)))
    data, residuals = [], []
    for index, emphasis in zip(kept, scaled.tolist(), strict=True):
        observed = estimate.data[index]
        factor = np.float32(emphasis / observed.emphasis)
        data.append(replace(observed, weights=factor * observed.weights, emphasis=emphasis))
        residuals.append(factor * estimate.residuals[index])
    return replace(
        estimate, data=data, fields=[estimate.fields[index] for index in kept], residuals=residuals
    )
