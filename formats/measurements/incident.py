"""How well the measured incident field matches that of ideal sources, which tells a reader the geometry."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .fields import Fields

LEAST_COHERENCE = 0.6


def coherence(fields: Fields, index: int = 0) -> float:
    """How well the incident phase at one frequency matches ideal sources: 1 if exactly, near 0 if not at all.

    The ideal field is given the measured amplitudes, so that an antenna's beam does not lower the match.
    """
    ideal, measured, _ = incident_fields(fields, index)
    shaped = np.exp(1j * np.angle(ideal)) * abs(measured) / (abs(measured).max() or 1)
    return float(np.median(match(shaped, measured)))


def incident_fields(fields: Fields, index: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.bool_]]:
    """The ideal and the measured at one frequency, zero where either is unknown; and where neither is."""
    ideal = fields.unit_wave(fields.wavenumbers[index], fields.receivers[..., 0], fields.receivers[..., 1])
    known = np.isfinite(ideal) & np.isfinite(fields.incident[index])
    return np.where(known, ideal, 0), np.where(known, fields.incident[index], 0), known


def match(ideal: NDArray[Any], measured: NDArray[Any]) -> NDArray[np.float64]:
    """For each source, the size of the correlation of two (source, receiver) fields, from 0 to 1."""
    measured = measured / (abs(measured).max() or 1)
    lengths = np.linalg.norm(ideal, axis=1) * np.linalg.norm(measured, axis=1)
    return abs((ideal.conj() * measured).sum(axis=1)) / np.maximum(lengths, 1e-300)
