"""How a band's projections were measured. It travels in `Band.facts`."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..arrays.angles import ANGLES
from ..documents.stored import StoredFormat
from ..model.scan import Band, Scan
from ..runtime.errors import Choice, ChoiceNeededError
from ..runtime.parameters import Parameters, describe, named, option

_KEY = "projections"
_FORMAT = StoredFormat("projections", 2, {1: dict})

TRANSMISSION = "transmission"
"""The unit of intensities that have been divided by the open beam's."""


@dataclass(frozen=True)
class Acquisition(Parameters):
    """What is known of one band of sinograms, whose axes are (slice, angle, detector) unless `by_view`."""

    angles: tuple[float, ...] = option((), "Each view's angle.", unit="degrees")
    center: float | None = option(None, "The column of the axis, where it is known for sure.")
    pitch: float | None = option(None, "Between columns, at the detector.", unit="mm", above=0)
    source_distance: float | None = option(None, "From a fan's source to the axis.", unit="mm", above=0)
    detector_distance: float | None = option(None, "From a fan's source to the detector.", unit="mm", above=0)
    transmission: bool = option(False, "The values are intensities, not line integrals.")
    open_beam: float | None = option(None, "The intensity with no object.", above=0)
    by_view: bool = option(False, "The axes are (angle, slice, detector): each image is a projection.")
    cone: bool = option(False, "The slices are the rows of a cone beam's detector.")
    central_row: float | None = option(None, "The detector row that faces a cone's source, from 0.")
    bare_tube: bool = option(False, "The tube is a laboratory's, with no filter but those that are stated.")
    times: tuple[float, ...] = option((), "When each view was taken.", unit="s")
    r_peaks: tuple[float, ...] = option((), "When each heartbeat began.", unit="s")
    phantom: str = option("", "The simulated object, by name.")
    image_shape: tuple[int, ...] = option((), "The rows and columns of the projected image.", minimum=1)
    image_unit: str | None = option(None, "The unit of the projected image.")
    water: float | None = option(None, "What a CT number of 0 was projected as, per mm or pixel.", above=0)
    air: float = option(-1000.0, "The CT number that was projected as 0.", maximum=-1)

    def to_facts(self) -> dict[str, Any]:
        """As the `facts` of a Band."""
        return {_KEY: dict(_FORMAT.document(self.changed_data()).data)}

    @classmethod
    def of(cls, band: Band) -> "Acquisition | None":
        """What `band` says of its projections; None if it is not marked as projections."""
        if (data := band.facts.get(_KEY)) is None:
            return None
        known = [parameter.name for parameter in describe(cls)]
        return _FORMAT.loads(
            json.dumps(data), band.label, lambda kept: cls(**{key: kept[key] for key in known if key in kept})
        )


def listed_angles(band: Band) -> tuple[float, ...]:
    """The angles that a general container held beside the values of `band`, if any."""
    listed = band.facts.get(ANGLES)
    usable = isinstance(listed, list) and all(isinstance(angle, int | float) for angle in listed)
    return tuple(map(float, band.facts[ANGLES])) if usable else ()


def holds_projections(scan: Scan) -> bool:
    """Whether `scan` is marked as sinograms."""
    return all(_KEY in band.facts for band in scan.bands)


def other_facts(band: Band) -> Mapping[str, Any]:
    """The facts of `band` that still hold once it is no longer projections."""
    return {key: value for key, value in band.facts.items() if key not in (_KEY, ANGLES)}


def chosen_set(path: Path, names: Sequence[str], wanted: str | None) -> str:
    """Which of a file's sets of projections to read: the only one, or `wanted` by name or number."""
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    name = numbered.get(wanted, wanted) if wanted else names[0] if len(names) == 1 else None
    if name is None or name not in names:
        listed = ", ".join(f"{number} ({one})" for number, one in numbered.items())
        choices = [Choice(number, one) for number, one in numbered.items()]
        raise ChoiceNeededError(
            f"{path}: choose its projections with {named('series')}: {listed}.", "series", choices
        )
    return name


def positive(value: Any) -> float | None:
    """A header's value as a number above 0, or None if it is anything else."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) and number > 0 else None
