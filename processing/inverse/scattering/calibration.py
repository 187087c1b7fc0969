"""Tying the measured fields, in their own scale, to ideal sources of unit strength."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.fields import Fields
from ....formats.measurements.incident import LEAST_COHERENCE, coherence, incident_fields, match
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named

# An incident field that matches the ideal one this well all round is from an ideal source.
_IDEAL = 0.98


def source_strengths(fields: Fields, index: int, radius: float) -> NDArray[np.complex128]:
    """For each source at one frequency, the factor from the ideal to the measured incident field.

    A real antenna or transducer has a beam, and only the part of it that lights the object matters.
    It is therefore fitted at the receivers in the shadow of a disc of `radius` metres about the origin.
    A source without usable data gets NaN.
    """
    ideal, measured, known = incident_fields(fields, index)
    _check_convention(fields, index, measured)
    off_axis = np.where(known, _distance_from_axis(fields), np.inf)
    shadow = known & (off_axis <= np.maximum(radius, 1.01 * off_axis.min(axis=1, keepdims=True)))
    ideal = ideal * np.where(match(ideal, measured)[:, None] > _IDEAL, known, shadow)
    with np.errstate(invalid="ignore", divide="ignore"):
        strengths = (ideal.conj() * measured).sum(axis=1) / (abs(ideal) ** 2).sum(axis=1)
    return np.where(strengths == 0, np.nan, strengths)


def _check_convention(fields: Fields, index: int, measured: NDArray[Any]) -> None:
    where = f"at {fields.frequencies[index]:g} Hz"
    if not measured.any():
        raise TomochromeError(
            f"{fields.name}: the incident field is zero or missing {where}. "
            "The sources are calibrated from it."
        )
    alone = fields.at_frequencies([index])
    given, opposite = coherence(alone), coherence(alone.conjugated())
    if opposite > LEAST_COHERENCE and opposite > 1.2 * given:
        raise TomochromeError(
            f"{fields.name}: the incident field {where} runs towards its sources, so the time factor is the "
            f"opposite of the one assumed. Switch {named('conjugate')}."
        )


def _distance_from_axis(fields: Fields) -> NDArray[np.float64]:
    """How far from the origin the straight ray from each source to each receiver passes, (S, R)."""
    ends = fields.receivers[..., 0] + 1j * fields.receivers[..., 1]
    if fields.sources is None:
        heading = np.exp(1j * np.radians(np.asarray(fields.directions)))[:, None]
    else:
        heading = np.exp(1j * np.angle(ends - fields.sources[:, :1] - 1j * fields.sources[:, 1:]))
    turned = ends / heading
    # A receiver short of the origin is nearest to it where it stands.
    return np.where(turned.real > 0, abs(turned.imag), abs(turned))
