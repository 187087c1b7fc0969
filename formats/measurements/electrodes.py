"""A measurement with electrodes around a round tank, and the files that hold one."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from .archive import Archive, is_archive, leading_bytes, numbers, positive

ARCHIVE = Archive(
    "electrodes",
    required=("currents", "voltages", "radius"),
    optional=("reference", "pairs", "angles", "width", "depth", "simulated"),
)

MIN_ELECTRODES, MAX_ELECTRODES = 6, 64

_MAX_READINGS = 2**15
_KUOPIO_RADIUS = 0.115
_KUOPIO_REFERENCE = "ref.mat"


@dataclass(frozen=True, eq=False, kw_only=True)
class Electrodes:
    """Voltages on L electrodes under P patterns of current. NaN marks a missing voltage.

    Attributes:
        currents: (P, L), in amperes into each electrode. Each pattern sums to zero.
        voltages: (P, M), in volts, with the object in place.
        radius: the tank's, in metres.
        reference: (P, M), the same without the object.
        pairs: (M, L), the weight of each electrode in each reading. By default reading m is electrode m
            less electrode m + 1, and M is L or L - 1.
        angles: (L,), each electrode's middle, in degrees anticlockwise from the right. By default they
            are evenly spaced, anticlockwise from the top.
        width: of an electrode, in degrees. By default half of the least spacing.
        depth: of the liquid, in metres, if known.
        reference_name: the file that the reference came from, if that is another.
    """

    currents: NDArray[np.float64]
    voltages: NDArray[np.float64]
    radius: float
    reference: NDArray[np.float64] | None = None
    pairs: Any = None
    angles: Any = None
    width: Any = None
    depth: float | None = None
    simulated: bool = False
    name: str = "electrodes"
    reference_name: str = ""
    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        name = self.name
        currents = numbers(self.currents, "currents", name)
        voltages = numbers(self.voltages, "voltages", name, gaps=True)
        if currents.ndim != 2 or voltages.ndim != 2 or len(currents) != len(voltages):
            raise TomochromeError(
                f"{name}: currents is {currents.shape} and voltages is {voltages.shape}. They must be "
                "(pattern, electrode) and (pattern, reading)."
            )
        count, readings = currents.shape[1], voltages.shape[1]
        if not MIN_ELECTRODES <= count <= MAX_ELECTRODES or voltages.size > _MAX_READINGS:
            raise TomochromeError(
                f"{name}: it has {count} electrodes and {voltages.size:,} voltages. Give {MIN_ELECTRODES} to "
                f"{MAX_ELECTRODES} electrodes, and at most {_MAX_READINGS:,} voltages."
            )
        if self.pairs is None and readings not in (count, count - 1):
            raise TomochromeError(
                f"{name}: {readings} readings a pattern are not the neighbouring pairs of {count} "
                "electrodes. Add the array pairs, or put NaN for the readings that were not taken."
            )
        defaults = {
            "pairs": (np.eye(count) - np.roll(np.eye(count), 1, axis=1))[:readings],
            "angles": 90 + 360 * np.arange(count) / count,
        }
        settled: dict[str, Any] = {"currents": currents, "voltages": voltages}
        for key, shape in {
            "reference": voltages.shape,
            "pairs": (readings, count),
            "angles": (count,),
        }.items():
            given = getattr(self, key)
            array = defaults.get(key) if given is None else numbers(given, key, name, gaps=key == "reference")
            if array is not None and array.shape != shape:
                raise TomochromeError(
                    f"{name}: {key} has the shape {array.shape}, but with currents of {currents.shape} and "
                    f"voltages of {voltages.shape} it must be {shape}."
                )
            settled[key] = array
        for key in ("currents", "voltages", "reference", "pairs"):
            if settled[key] is not None and not 1e-30 < np.nanmax(abs(settled[key])) < 1e30:
                raise TomochromeError(f"{name}: {key} is all zero, or too large to be a measurement.")
        _check_balanced(currents, "currents", "What flows in must flow out", name)
        _check_balanced(settled["pairs"], "pairs", "A reading is a difference between electrodes", name)
        settled["width"] = self._width(settled["angles"])
        settled["radius"] = positive(self.radius, "radius", name)
        settled["depth"] = None if self.depth is None else positive(self.depth, "depth", name)
        settled["simulated"] = str(self.simulated) == "True"
        for key, value in settled.items():
            object.__setattr__(self, key, value)

    def _width(self, angles: NDArray[np.float64]) -> float:
        around = np.sort(angles % 360)
        gaps = np.diff(around, append=around[0] + 360)
        if gaps.max() > 353 or gaps.min() < 1:
            raise TomochromeError(f"{self.name}: its electrodes nearly coincide. Give angles in degrees.")
        width = gaps.min() / 2 if self.width is None else positive(self.width, "width", self.name)
        if not 0.1 <= width <= gaps.min() - 0.1:
            raise TomochromeError(
                f"{self.name}: a width of {width:g}° does not fit electrodes {gaps.min():g}° apart. "
                f"Give one from 0.1 to {gaps.min() - 0.1:g} degrees."
            )
        return float(width)

    def against(self, other: "Electrodes") -> "Electrodes":
        """This measurement with the voltages of `other`, from the same tank, as its reference."""
        for key in ("currents", "pairs", "angles"):
            own, theirs = getattr(self, key), getattr(other, key)
            if own.shape != theirs.shape or not np.allclose(own, theirs, 0, 1e-3 * abs(own).max()):
                raise TomochromeError(
                    f"{other.name}: its {key} differ from those of {self.name}. A reference must be measured "
                    "in the same way."
                )
        return replace(self, reference=other.voltages, reference_name=other.name)

    def stage(self, path: Path, staging: Staging) -> None:
        keys = (*ARCHIVE.required, *ARCHIVE.optional)
        ARCHIVE.stage(path, staging, {key: getattr(self, key) for key in keys})


def _check_balanced(rows: NDArray[np.float64], key: str, rule: str, name: str) -> None:
    if (wrong := abs(rows.sum(axis=1)) > 0.01 * abs(rows).sum(axis=1)).any():
        raise TomochromeError(f"{name}: row {wrong.argmax() + 1} of {key} does not sum to zero. {rule}.")


def read_electrodes(path: str | Path, reference: str | Path | None = None) -> Electrodes:
    """Read an NPZ file, or a MATLAB file of the Kuopio Tomography Challenge 2023.

    Args:
        path: the measurement.
        reference: another, without the object. By default the file's own, or for a Kuopio file the
            ``ref.mat`` beside it.
    """
    path = Path(path)
    measured = _read(path)
    if not reference and not is_archive(path) and path.name != _KUOPIO_REFERENCE:
        beside = path.with_name(_KUOPIO_REFERENCE)
        reference = beside if beside.is_file() else None
    return measured.against(_read(Path(reference))) if reference else measured


def _read(path: Path) -> Electrodes:
    if not is_archive(path):
        return _read_kuopio(path)
    arrays: dict[str, Any] = ARCHIVE.read(path)
    return Electrodes(**arrays, name=path.name)


def _read_kuopio(path: Path) -> Electrodes:
    from ..arrays.matlab5 import variables

    found = variables(path) if leading_bytes(path).startswith(b"MATLAB 5") else {}
    arrays = {name.removesuffix("ref"): value for name, value in found.items()}
    if not {"Inj", "Mpat", "Uel"} <= arrays.keys():
        raise TomochromeError(
            f"{path}: this is neither an NPZ file of electrode data nor a Kuopio MATLAB file with Inj, Mpat "
            "and Uel. Save currents, voltages and radius with numpy.savez."
        )
    milliamperes, pairs = (np.atleast_2d(numbers(arrays[key], key, str(path))).T for key in ("Inj", "Mpat"))
    voltages = numbers(arrays["Uel"], "Uel", str(path), gaps=True)
    if voltages.size != len(milliamperes) * len(pairs):
        raise TomochromeError(
            f"{path}: Uel has {voltages.size:,} voltages, but Inj and Mpat call for "
            f"{len(milliamperes)} × {len(pairs)}."
        )
    # Electrodes and gaps are equally wide, and the first electrode begins at the top.
    spacing = 360 / milliamperes.shape[-1]
    return Electrodes(
        currents=milliamperes / 1000,
        voltages=voltages.ravel("F").reshape(len(milliamperes), -1),
        pairs=pairs,
        angles=90 + spacing * (np.arange(milliamperes.shape[-1]) + 0.25),
        radius=_KUOPIO_RADIUS,
        name=path.name,
    )
