"""A view with its scans, place, contrast and regions filled in: all that decides what is seen."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.model.privacy import exportable
from ...formats.model.scan import Scan
from ..contrast.maps import Interval
from ..contrast.stack import Contrast
from ..regions.sketch import Drawn, Line, Sketch, sketch
from ..rendering.sections import AXES, Axis, Voxel, section
from ..rendering.sheets import UPRIGHT, Turn
from ..rendering.slabs import Slab
from ..spectral.legend import Legend
from .frame import Frame
from .sharing import shared
from .view import Composed, Fusion, Paint, Pixels, View


@dataclass(frozen=True)
class Crop:
    """A zoom relative to the whole image, and the point in the middle as fractions of the image."""

    zoom: float = 1.0
    down: float = 0.5
    across: float = 0.5


@dataclass(frozen=True)
class Subject:
    """Which pixels a scene needs. Equal subjects give equal frames; scans compare by identity.

    Attributes:
        through: for an oblique plane, the voxel that it turns about.
        other: the scan that the paint names.
        window: for a composite, that of the contrast.
        picture_view: the view itself, if it brings its own picture.
    """

    scan: Scan | None
    band: int = 0
    axis: Axis = "axial"
    index: int = 0
    slab: Slab | None = None
    turn: Turn = UPRIGHT
    through: Voxel | None = None
    paint: Paint | None = None
    other: Scan | None = None
    body: Scan | None = None
    window: Interval | None = None
    picture_view: View | None = None

    def resembles(self, other: "Subject") -> bool:
        """Whether the two show the same thing, though perhaps elsewhere, thicker or in other colours."""
        mine, theirs = ((one.scan, one.band, one.axis, one.other, type(one.paint)) for one in (self, other))
        return mine == theirs and self.picture_view is other.picture_view

    def load(self) -> Frame:
        """Read and colour the pixels, on any thread."""
        frame = self._plain()
        if (view := self.picture_view) is not None and view.picture is not None:
            picture = view.picture(self.index) if callable(view.picture) else view.picture
            legend = None if view.legend is None else Legend("", (), view.legend)
            on_scan = frame is not None and frame.shape == picture.shape[:2]
            rgb = picture if picture.ndim == 3 else np.repeat(picture[..., None], 3, axis=2)
            return Frame(frame.section if frame and on_scan else None, picture=rgb, legend=legend)
        assert frame is not None and self.scan is not None
        if (paint := self.paint) is None:
            return frame
        from . import painting

        if isinstance(paint, Composed):
            assert self.window is not None
            return painting.composed(frame, paint, self.scan, self.other, self.window)
        assert self.other is not None
        if isinstance(paint, Fusion):
            return painting.fused(frame, paint, self.scan, self.other)
        return painting.tinted(frame, paint, self.scan, self.other)

    def _plain(self) -> Frame | None:
        scan, band, ct = self.scan, self.band, self.body
        if scan is None:
            return None
        place = self.axis, self.index, self.slab, self.turn, self.through
        if ct is None:
            plane = section(scan, band, *place)
            return Frame(plane, plane.values)
        from .blackout import Body

        body = shared((Body, ct), lambda: Body(ct))
        if self.slab is None:
            plane = section(scan, band, *place)
            return Frame(plane, np.where(body.on(plane), plane.values, np.float32(np.nan)), held=(body,))
        # The air goes before the slab is projected, or it would win every MIP near the skin.
        inside = shared((Body, ct, scan, band), lambda: body.cut_from(scan, band))
        plane = section(inside, 0, *place)
        return Frame(plane, plane.values, held=(body, inside))


@dataclass(frozen=True, eq=False)
class Scene:
    """One pane's whole description.

    Attributes:
        scan: the view's scan, open or not; None for a bare picture.
        voxel: the plane passes through it.
        contrast: None stands for the band's first one.
        other: the scan that the view's paint names.
        body: the scan that its `body` names.
        drawn: the regions and markups on show.
        stands_for: for a preview of one slice, which slice that is, from 0.
        veils: a panel's sRGB and opacity (row, column, 4) over the image, such as contours.
    """

    view: View
    scan: Scan | None
    voxel: Voxel = (0, 0, 0)
    contrast: Contrast | None = None
    other: Scan | None = None
    body: Scan | None = None
    drawn: Drawn = field(default_factory=Drawn)
    stands_for: int | None = None
    veils: tuple[Pixels, ...] = ()
    crop: Crop = field(default_factory=Crop)

    @property
    def subject(self) -> Subject:
        """What has to be read."""
        view, contrast = self.view, self.mapping if isinstance(self.view.paint, Composed) else None
        return Subject(
            self.scan,
            view.band,
            view.axis,
            self.voxel[AXES.index(view.axis)],
            view.slab,
            view.turn,
            None if view.turn == UPRIGHT else self.voxel,
            view.paint,
            self.other,
            self.body,
            contrast and contrast.window,
            None if view.picture is None else view,
        )

    @property
    def mapping(self) -> Contrast | None:
        """The contrast in use; None for a picture."""
        if self.scan is None or self.view.picture is not None:
            return None
        return self.contrast or Contrast.default(self.scan, self.view.band)

    @property
    def unit(self) -> str:
        """That of the band."""
        return self.scan.unit_of(self.view.band) if self.scan else ""

    @property
    def title(self) -> str:
        """What it shows, in words that never hold a scan's name, which can be a patient's."""
        view, paint = self.view, self.view.paint
        if view.title or self.scan is None:
            return view.title
        if isinstance(paint, Composed):
            return "Classes" if paint.kind == "classes" else f"{paint.kind.upper()} composite"
        label = self.scan.bands[view.band].label
        if isinstance(paint, Fusion) and self.other is not None:
            return f"{self.other.bands[paint.band].label} on {label}"
        return label if paint is None else f"Materials on {label}"

    def for_export(self) -> "Scene":
        """With nothing in its labels or steps that comes from the path of a patient's files."""
        scan, other = (one and exportable(one) for one in (self.scan, self.other))
        drawn = exportable(self.drawn)
        names = zip(self.drawn.items, drawn.items, strict=True)
        hidden = frozenset(public.name for own, public in names if own.name in drawn.hidden)
        view = replace(self.view, marks=exportable(self.view.marks))
        return replace(self, view=view, scan=scan, other=other, drawn=replace(drawn, hidden=hidden))

    def sketch(self, frame: Frame) -> Sketch:
        """Its regions, markups and marks, on the plane of its loaded `frame`."""
        drawn, view = Sketch(), self.view
        if self.scan is not None and frame.section is not None and not view.bare:
            band = view.band if frame.picture is None else None
            drawn = sketch(self.drawn, self.scan, frame.section, band, self.stands_for)
        marks = [Line(np.reshape(one.points, (-1, 2)), one.colour, one.label) for one in view.marks]
        return Sketch((*drawn.lines, *marks), drawn.fills)
