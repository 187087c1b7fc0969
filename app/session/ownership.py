"""Which scans a region belongs to: the one it was drawn on, and all that share its pixels' places."""

from dataclasses import dataclass, replace
from typing import Any

from ...formats.model.scan import Scan
from ...processing.operations import find_operation, operation_names


@dataclass(frozen=True)
class Tie:
    """What the session knows of a region or markup besides its shape.

    Attributes:
        name: the region's.
        families: the `Entry.family` of the scans that it belongs to.
        hidden: it is not drawn, but is still measured.
        preview: the (rows, columns) of the preview that it was drawn on, if the scan has others. It
            then belongs also to the result that is kept from that preview.
    """

    name: str
    families: frozenset[int]
    hidden: bool = False
    preview: tuple[int, ...] | None = None

    def passed_on(self, parent: int, result: int, grid: tuple[int, ...]) -> "Tie":
        """After the family `parent` has given a result, which has its own family and this `grid`."""
        inherited = self.preview == grid and parent in self.families
        return replace(self, families=self.families | {result}) if inherited else self

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {"name": self.name, "families": sorted(self.families), "hidden": self.hidden}

    @classmethod
    def from_data(cls, data: Any) -> "Tie":
        """The inverse of `to_data`."""
        return cls(str(data["name"]), frozenset(map(int, data["families"])), bool(data["hidden"]))


def keeps_places(parent: Scan, result: Scan) -> bool:
    """Whether each voxel of `result` shows the place that the same voxel of `parent` does."""
    earlier = {step.id for step in parent.steps}
    moved = any(_moves_pixels(step.operation) for step in result.steps if step.id not in earlier)
    old, new = ((scan.geometry.pixel_size, scan.geometry.positions) for scan in (parent, result))
    elsewhere = any(one and other and one != other for one, other in zip(old, new, strict=True))
    return parent.shape[1:] == result.shape[1:] and not moved and not elsewhere


def _moves_pixels(name: str) -> bool:
    # A flip keeps the size, so with no geometry only its declaration shows that the pixels moved.
    return name in operation_names() and find_operation(name).moves_pixels
