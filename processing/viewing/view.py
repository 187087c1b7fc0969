"""What one pane shows. Scans are named by their ids among the open ones, so a view can be stored."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ..contrast.maps import Interval
from ..contrast.stack import Contrast
from ..rendering.sections import AXES, Axis
from ..rendering.sheets import UPRIGHT, Turn
from ..rendering.slabs import Slab

Pixels = NDArray[np.uint8]
Colour = tuple[int, int, int]

MOST_TURN = 60
"""In degrees. Beyond it, a plane is nearer to another axis, and hardly moves along its own."""


@dataclass(frozen=True)
class Composed:
    """The view's scan as an RGB or IHS composite, or in the colours of its classes.

    Attributes:
        bands: from 0; see `rgb_composite` and `ihs_composite`.
        anchor: the window of the view's contrast at which the composite has its own windows. They move and
            stretch as that does. With None, they are that window.
        entry: for classes, the canonical components.
        reject: for classes, the distance in deviations beyond which a pixel has none.
        masked: for classes, whether only the body has any.
        colours: for classes, one each.
    """

    name: ClassVar[str] = "composite"

    kind: Literal["rgb", "ihs", "classes"]
    bands: tuple[int, ...] = ()
    saturation: float = 1.0
    smoothing: float = 1.0
    anchor: Interval | None = None
    entry: int | None = None
    reject: float | None = None
    masked: bool = True
    colours: tuple[Colour, ...] = ()


@dataclass(frozen=True)
class Fusion:
    """A band of any open scan, laid in colour over the view's own.

    Attributes:
        window: the values at the two ends of the colour map.
        opacity: 0 to 1.
        see_through: values under the window take no colour.
    """

    name: ClassVar[str] = "fusion"

    entry: int | None
    band: int
    window: Interval
    colours: str = "inferno"
    opacity: float = 0.5
    see_through: bool = True

    @staticmethod
    def first_window(own: Interval) -> Interval:
        """From the band's `own` window. One from 0 starts at a fifth, or half the noise would take colour."""
        low, high = own
        return (float(f"{high / 5:.2g}"), high) if low == 0 < high else own


@dataclass(frozen=True)
class Tinted:
    """The view's scan in grey, with the materials of scan `entry` in colour.

    Attributes:
        tints: each material's band, colour, and the amounts at which the colour begins and is full.
        water: if bone is left grey, the band that shows where it is.
    """

    name: ClassVar[str] = "materials"

    entry: int | None
    tints: tuple[tuple[int, Colour, float, float], ...]
    water: int | None = None


Paint = Composed | Fusion | Tinted
_PAINTS = {kind.name: kind for kind in (Composed, Fusion, Tinted)}


@dataclass(frozen=True, eq=False)
class Mark:
    """A line through (row, column) `points`. One point is drawn as a cross.

    With a `grid` of (rows, columns), only panes of that size show it. `handles` are points drawn as
    small squares. Without `stroked`, only the label is drawn, centred on the point.
    """

    points: ArrayLike
    colour: str = "#e69f00"
    label: str = ""
    grid: tuple[int, int] | None = None
    handles: tuple[tuple[float, float], ...] = ()
    stroked: bool = True


@dataclass(frozen=True, eq=False)
class View:
    """The content of one pane. A view of an open scan lasts; one of a `scan` or a `picture` is a preview.

    Attributes:
        entry: the id of an open scan. It is shown at the session's contrast.
        scan: a scan that is not open.
        picture: grey or RGB pixels shown as they are, or a function of the slice index that makes
            them off the GUI thread. With `entry` or `scan`, it takes their geometry and read-out.
        legend: RGB pixels drawn beside the picture.
        band: counted from 0.
        axis: the plane's direction.
        slab: makes the plane thick.
        turn: makes it oblique.
        paint: how it is coloured, beyond its contrast.
        body: the id of a CT scan on the same grid. What lies outside the body in that is black.
        title: replaces the scan's name and band label.
        contrast: for `scan`; by default its first window.
        marks: drawn on this pane alone.
        bare: leave out regions, overlays and shared marks, because the pixels lie elsewhere than theirs.
    """

    entry: int | None = None
    scan: Scan | None = None
    picture: Pixels | Callable[[int], Pixels] | None = None
    legend: Pixels | None = None
    band: int = 0
    axis: Axis = "axial"
    title: str = ""
    contrast: Contrast | None = None
    marks: tuple[Mark, ...] = ()
    bare: bool = False
    slab: Slab | None = None
    turn: Turn = UPRIGHT
    paint: Paint | None = None
    body: int | None = None

    def cut_like(self, other: "View") -> "View":
        """On the plane and slab of `other`."""
        return replace(self, axis=other.axis, slab=other.slab, turn=other.turn)

    def renumbered(self, new_id: Callable[[int], int | None]) -> "View":
        """With each scan's id replaced. Where `new_id` gives None, what came from that scan is left out."""
        entry, body = (None if old is None else new_id(old) for old in (self.entry, self.body))
        view = self if (entry, body) == (self.entry, self.body) else replace(self, entry=entry, body=body)
        if (paint := self.paint) is None or paint.entry is None:
            return view
        if (other := new_id(paint.entry)) is None:
            return replace(view, paint=None, title="")
        return view if other == paint.entry else replace(view, paint=replace(paint, entry=other))

    def to_data(self) -> dict[str, Any]:
        """A lasting view as JSON values."""
        return {
            "scan": self.entry,
            "band": self.band,
            "axis": self.axis,
            "slab": self.slab and asdict(self.slab),
            "turn": list(self.turn),
            "paint": self.paint and {"name": self.paint.name, **asdict(self.paint)},
            "body": self.body,
            "title": self.title,
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "View":
        """The inverse of `to_data`. Only the scan, band and axis need be there."""
        slab, (tilt, swivel) = data.get("slab"), data.get("turn", UPRIGHT)
        paint = {key: _frozen(value) for key, value in (data.get("paint") or {}).items()}
        return cls(
            int(data["scan"]),
            band=int(data["band"]),
            axis=AXES[AXES.index(data["axis"])],
            slab=Slab(**slab) if slab else None,
            turn=(float(tilt), float(swivel)),
            paint=_PAINTS[paint.pop("name")](**paint) if paint else None,
            body=data.get("body"),
            title=str(data.get("title", "")),
        )


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
