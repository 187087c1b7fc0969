"""A scattering measurement: where the transducers were, and what they received."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from .archive import Archive, numbers, positive

ARCHIVE = Archive(
    "fields",
    required=("frequencies", "speed", "receivers", "total", "incident"),
    optional=("sources", "directions", "simulated"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fields:
    """Complex fields with the time factor exp(-i w t), in any common scale. NaN marks a missing value.

    Attributes:
        frequencies: (F,), in Hz.
        speed: of the background, in m/s.
        receivers: (S, R, 2) as (x, y) in metres; (R, 2) if they are the same for every source.
        total: (F, S, R), with the object in place.
        incident: (F, S, R), without it.
        sources: (S, 2), the (x, y) of line sources in metres.
        directions: (S,), in place of `sources`: where plane waves travel to, in degrees from x towards y.
        te: the file says that these are microwaves with the magnetic field along the axis.
    """

    frequencies: NDArray[np.float64]
    speed: float
    receivers: NDArray[np.float64]
    total: NDArray[np.complex128]
    incident: NDArray[np.complex128]
    sources: NDArray[np.float64] | None = None
    directions: NDArray[np.float64] | None = None
    te: bool = False
    simulated: bool = False
    name: str = "fields"
    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        name = self.name
        if (self.sources is None) == (self.directions is None):
            raise TomochromeError(
                f"{name}: give either sources (line sources) or directions (plane waves), and not both."
            )
        arrays = {"frequencies": np.atleast_1d(numbers(self.frequencies, "frequencies", name))}
        for frequency in arrays["frequencies"].flat:
            positive(frequency, "each of the frequencies", name)
        for key in ("total", "incident"):
            arrays[key] = numbers(getattr(self, key), key, name, kind=complex, gaps=True)
        if not np.iscomplexobj(self.total):
            raise TomochromeError(
                f"{name}: total holds real numbers. The fields must be complex, with phase."
            )
        if arrays["total"].ndim != 3:
            raise TomochromeError(
                f"{name}: total has the shape {arrays['total'].shape}. It must be (frequency, source, "
                "receiver)."
            )
        frequencies, sources, receivers = shape = arrays["total"].shape
        arrays["receivers"] = numbers(self.receivers, "receivers", name)
        if arrays["receivers"].shape == (receivers, 2):
            arrays["receivers"] = np.tile(arrays["receivers"], (sources, 1, 1))
        wanted = {"incident": shape, "frequencies": (frequencies,), "receivers": (sources, receivers, 2)}
        key, size = ("sources", (sources, 2)) if self.directions is None else ("directions", (sources,))
        arrays[key], wanted[key] = np.atleast_1d(numbers(getattr(self, key), key, name)), size
        for key, size in wanted.items():
            if arrays[key].shape != size:
                raise TomochromeError(
                    f"{name}: {key} has the shape {arrays[key].shape}, but total is {shape} "
                    f"(frequency, source, receiver), so it must be {size}."
                )
        single = {"speed": positive(self.speed, "speed", name), "simulated": str(self.simulated) == "True"}
        for key, value in (arrays | single).items():
            object.__setattr__(self, key, value)

    @property
    def wavenumbers(self) -> NDArray[np.float64]:
        """In the background, in radians per metre."""
        return 2 * np.pi * self.frequencies / self.speed

    def unit_wave(self, wavenumber: float, x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.complex128]:
        """Each source's ideal field at the points (x, y), which are (point,) or (source, point).

        A plane wave is exp(i k d.r) and a line source H0(k r), which is NaN on the source itself.
        """
        from scipy.special import j0, y0

        if self.sources is None:
            angles = np.radians(np.asarray(self.directions))[:, None]
            return np.exp(1j * wavenumber * (x * np.cos(angles) + y * np.sin(angles)))
        phase = wavenumber * np.hypot(x - self.sources[:, :1], y - self.sources[:, 1:])
        phase[phase < 1e-6] = np.nan
        return j0(phase) + 1j * y0(phase)

    def at_frequencies(self, indices: Sequence[int]) -> "Fields":
        """The measurement at some of its frequencies, counted from 0."""
        keep = list(indices)
        return replace(
            self, frequencies=self.frequencies[keep], total=self.total[keep], incident=self.incident[keep]
        )

    def conjugated(self) -> "Fields":
        """The same measurement under the opposite time factor."""
        return replace(self, total=self.total.conj(), incident=self.incident.conj())

    def stage(self, path: Path, staging: Staging) -> None:
        ARCHIVE.stage(
            path, staging, {key: getattr(self, key) for key in (*ARCHIVE.required, *ARCHIVE.optional)}
        )
