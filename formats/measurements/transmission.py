"""A transmission measurement: parallel views of received traces, or of the delays already taken from them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from ..products.staging import Staging
from ..projections.views import check_view_count, even_angles, look_like_radians
from ..runtime.errors import TomochromeError
from . import ring
from .archive import Archive, array_names, is_archive, numbers, positive
from .grid import Grid

ARCHIVE = Archive(
    "transmission",
    required=("pitch", "separation", "speed"),
    optional=(
        "traces",
        "sample_rate",
        "start",
        "reference",
        "delays",
        "attenuation",
        "angles",
        "transmitter",
        "simulated",
    ),
)

_LEAST_POSITIONS = 8
_LEAST_SAMPLES = 16
_MOST_POSITIONS = 4096


@dataclass(frozen=True, eq=False, kw_only=True)
class Transmission:
    """Views through an object in water. The ray at angle t and offset s is x cos t + y sin t = s.

    The positions lie evenly about the axis. At 0 degrees the transmitter is below the image.

    Attributes:
        pitch: the step between positions, in metres.
        separation: from transmitter to receiver, in metres. The axis is halfway.
        speed: in water, in m/s.
        traces: (view, position, sample) received signals in any unit, with `sample_rate` in Hz.
        start: the time of the first sample after the transmission, in seconds.
        reference: the trace through water alone, (sample,) or (position, sample).
        delays: in place of `traces`: (view, position) arrival times less water's, in seconds; NaN if missing.
        attenuation: with `delays`: minus the log of the amplitude over water's.
        angles: of the views, in degrees; by default evenly spread over [0, 180).
        transmitter: ``"point"`` if it faces the receiver and moves with it, ``"plane"`` for a plane wave.
    """

    pitch: float
    separation: float
    speed: float
    traces: NDArray[np.float32] | None = None
    sample_rate: float | None = None
    start: float = 0.0
    reference: NDArray[np.float32] | None = None
    delays: NDArray[np.float64] | None = None
    attenuation: NDArray[np.float64] | None = None
    angles: Any = None
    transmitter: str = "point"
    simulated: bool = False
    name: str = "transmission"
    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        name = self.name
        if (self.traces is None) == (self.delays is None):
            raise TomochromeError(f"{name}: give either traces or delays, and not both.")
        settled: dict[str, Any] = {key: positive(getattr(self, key), key, name) for key in ARCHIVE.required}
        settled |= self._checked_delays() if self.traces is None else self._checked_traces()
        settled |= {"transmitter": str(self.transmitter), "simulated": str(self.simulated) == "True"}
        for key, value in settled.items():
            object.__setattr__(self, key, value)
        object.__setattr__(self, "angles", self._checked_angles())
        if self.transmitter not in ("point", "plane"):
            raise TomochromeError(
                f"{name}: transmitter must be 'point' or 'plane', not {self.transmitter[:20]!r}."
            )
        if not _LEAST_POSITIONS <= self.shape[1] <= _MOST_POSITIONS:
            raise TomochromeError(
                f"{name}: it has {self.shape[1]} positions in a view, and needs {_LEAST_POSITIONS} to "
                f"{_MOST_POSITIONS}. The axes are (view, position, sample)."
            )
        if not 16 <= self.separation / self.pitch <= 1e5:
            raise TomochromeError(
                f"{name}: a separation of {self.separation:g} is out of proportion to a pitch of "
                f"{self.pitch:g}. Give both in metres."
            )

    def _checked_traces(self) -> dict[str, Any]:
        name = self.name
        traces = numbers(self.traces, "traces", name, kind=np.float32)
        if traces.ndim != 3 or traces.shape[2] < _LEAST_SAMPLES:
            raise TomochromeError(
                f"{name}: traces has the shape {traces.shape}. It must be (view, position, sample), "
                f"with at least {_LEAST_SAMPLES} samples."
            )
        if self.sample_rate is None or self.attenuation is not None:
            raise TomochromeError(
                f"{name}: traces need a sample_rate in Hz, and take the place of attenuation."
            )
        if (start := numbers(self.start, "start", name)).size != 1:
            raise TomochromeError(f"{name}: start must be one time, in seconds.")
        reference = (
            None if self.reference is None else numbers(self.reference, "reference", name, kind=np.float32)
        )
        if reference is not None and reference.shape not in (traces.shape[1:], traces.shape[2:]):
            raise TomochromeError(
                f"{name}: reference has the shape {reference.shape}, but the traces call for "
                f"{traces.shape[2:]} or {traces.shape[1:]}."
            )
        rate = positive(self.sample_rate, "sample_rate", name)
        return {"traces": traces, "reference": reference, "sample_rate": rate, "start": start.item()}

    def _checked_delays(self) -> dict[str, Any]:
        name = self.name
        delays = numbers(self.delays, "delays", name, gaps=True)
        if delays.ndim != 2:
            raise TomochromeError(
                f"{name}: delays has the shape {delays.shape}. It must be (view, position)."
            )
        if self.attenuation is None:
            return {"delays": delays}
        attenuation = numbers(self.attenuation, "attenuation", name, gaps=True)
        if attenuation.shape != delays.shape:
            raise TomochromeError(
                f"{name}: attenuation has the shape {attenuation.shape}, but delays has {delays.shape}. "
                "Give both as (view, position)."
            )
        return {"delays": delays, "attenuation": attenuation}

    def _checked_angles(self) -> NDArray[np.float64]:
        if self.angles is None:
            return even_angles(self.shape[0])
        angles = numbers(self.angles, "angles", self.name).ravel()
        check_view_count(len(angles), self.shape, self.name)
        if look_like_radians(angles):
            raise TomochromeError(f"{self.name}: its angles look like radians. Give degrees.")
        return angles

    @property
    def shape(self) -> tuple[int, int]:
        """(views, positions)."""
        views, positions = np.asarray(self.delays if self.traces is None else self.traces).shape[:2]
        return views, positions

    @property
    def grid(self) -> Grid:
        """The image: a pixel for each position."""
        return Grid(self.shape[1] * self.pitch, self.shape[1])

    def stage(self, path: Path, staging: Staging) -> None:
        ARCHIVE.stage(
            path, staging, {key: getattr(self, key) for key in (*ARCHIVE.required, *ARCHIVE.optional)}
        )


def read_transmission(path: str | Path) -> Transmission | ring.Ring:
    """Read an NPZ file whose arrays are named as the attributes of `Transmission`, or of a `Ring`."""
    path = Path(path)
    is_ring = is_archive(path) and "elements" in array_names(path)
    arrays: dict[str, Any] = (ring.ARCHIVE if is_ring else ARCHIVE).read(path)
    return (ring.Ring if is_ring else Transmission)(**arrays, name=path.name)
