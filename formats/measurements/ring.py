"""A measurement by an array of fixed elements round the object, each heard by the others."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from .archive import Archive, numbers, positive

ARCHIVE = Archive(
    "ring",
    required=("elements", "speed"),
    optional=("delays", "attenuation", "traces", "sample_rate", "start", "reference", "simulated"),
)

MIN_ELEMENTS, MAX_ELEMENTS = 8, 4096

_LEAST_SAMPLES = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Ring:
    """Pairs of N elements in water. They need not lie on a circle, so a turning fan is one too.

    Attributes:
        elements: (N, 2) as (x, y) in metres.
        speed: in water, in m/s.
        delays: (transmitter, receiver) arrival times less water's, in seconds; NaN if not measured.
        attenuation: with `delays`: minus the log of the amplitude over water's.
        traces: in place of `delays`: (transmitter, receiver, sample) in any unit, with `sample_rate` in Hz.
            A pair that was not measured is all zero or NaN.
        start: the time of the first sample after the transmission, in seconds.
        reference: the same traces through water alone.
    """

    elements: NDArray[np.float64]
    speed: float
    delays: NDArray[np.float64] | None = None
    attenuation: NDArray[np.float64] | None = None
    traces: NDArray[np.float32] | None = None
    sample_rate: float | None = None
    start: float = 0.0
    reference: NDArray[np.float32] | None = None
    simulated: bool = False
    name: str = "ring"
    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        name, elements = self.name, numbers(self.elements, "elements", self.name)
        if elements.ndim != 2 or elements.shape[1] != 2 or not MIN_ELEMENTS <= len(elements) <= MAX_ELEMENTS:
            raise TomochromeError(
                f"{name}: elements has the shape {elements.shape}. It must be (element, 2), for "
                f"{MIN_ELEMENTS} to {MAX_ELEMENTS} elements."
            )
        if (
            abs(elements).max() > 1e6
            or np.linalg.matrix_rank(elements - elements[0], 1e-3 * np.ptp(elements)) < 2
        ):
            raise TomochromeError(f"{name}: its elements enclose no area. Give their x and y in metres.")
        if (self.traces is None) == (self.delays is None):
            raise TomochromeError(f"{name}: give either traces or delays, and not both.")
        settled: dict[str, Any] = {"elements": elements, "speed": positive(self.speed, "speed", name)}
        settled["simulated"] = str(self.simulated) == "True"
        shape, keys, kind = (len(elements),) * 2, ("delays", "attenuation"), float
        if self.traces is not None:
            if self.sample_rate is None or self.attenuation is not None:
                raise TomochromeError(
                    f"{name}: traces need a sample_rate in Hz, and take the place of attenuation."
                )
            if (start := numbers(self.start, "start", name)).size != 1:
                raise TomochromeError(f"{name}: start must be one time, in seconds.")
            settled |= {"sample_rate": positive(self.sample_rate, "sample_rate", name), "start": start.item()}
            samples = max((_LEAST_SAMPLES, *np.shape(self.traces)[2:3]))
            shape, keys, kind = (*shape, samples), ("traces", "reference"), np.float32
        for key in keys:
            if (given := getattr(self, key)) is not None:
                settled[key] = numbers(given, key, name, kind=kind, gaps=True)
                if settled[key].shape != shape:
                    raise TomochromeError(
                        f"{name}: {key} has the shape {settled[key].shape}, but must be {shape}: a row for "
                        "each transmitter, and a column for each receiver."
                    )
        for key, value in settled.items():
            object.__setattr__(self, key, value)

    @property
    def places(self) -> NDArray[np.complex128]:
        """The elements as x + i y in metres, about the origin or, if it is off centre, their middle."""
        middle = (self.elements.min(axis=0) + self.elements.max(axis=0)) / 2
        x, y = (self.elements - middle * (np.hypot(*middle) > np.ptp(self.elements, axis=0).max() / 10)).T
        return x + 1j * y

    @property
    def distances(self) -> NDArray[Any]:
        """Between each pair of elements, in metres."""
        return abs(self.places - self.places[:, None])

    def stage(self, path: Path, staging: Staging) -> None:
        ARCHIVE.stage(
            path, staging, {key: getattr(self, key) for key in (*ARCHIVE.required, *ARCHIVE.optional)}
        )
