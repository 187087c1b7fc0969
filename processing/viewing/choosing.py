"""The parameters by which a command is told which plane to show."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..contrast.choosing import ContrastParameters
from ..rendering.sections import AXES, Axis, Voxel, plane_offsets
from ..rendering.slabs import Slab, SlabKind
from .view import MOST_TURN, View


@dataclass(frozen=True)
class PlaneParameters(ContrastParameters):
    """A plane through a scan, and the contrast to show it at."""

    plane: Axis = option("axial", "The direction of the plane.")
    slice: int | None = option(None, "The plane to draw. By default the middle one.", pick="index", minimum=1)
    slab: SlabKind | None = option(None, "Project a slab round it: max (MIP), min (MinIP) or mean.")
    thickness: float | None = option(
        None, "The slab's thickness. By default the whole scan.", unit="mm", above=0, metavar="MM"
    )
    tilt: float = option(
        0.0,
        "Make the plane oblique, about the picture's horizontal axis.",
        unit="°",
        minimum=-MOST_TURN,
        maximum=MOST_TURN,
    )
    swivel: float = option(
        0.0,
        "Make the plane oblique, about the picture's vertical axis.",
        unit="°",
        minimum=-MOST_TURN,
        maximum=MOST_TURN,
    )

    def cut(self, scan: Scan) -> tuple[View, Voxel]:
        """A view on the chosen plane and slab, and the voxel of `scan` that it passes through."""
        along, voxel = AXES.index(self.plane), [count // 2 for count in scan.shape[1:]]
        voxel[along] = voxel[along] if self.slice is None else self.slice - 1
        if voxel[along] >= (count := scan.shape[1 + along]):
            raise TomochromeError(
                f"there is no {self.plane} slice {self.slice}. Choose 1 to {count}.", about=scan.name
            )
        if self.thickness is not None and self.slab is None:
            raise TomochromeError(f"{named('thickness')} is that of a slab. Add {named('slab', 'max')}.")
        if self.thickness is not None and not plane_offsets(scan, self.plane)[1]:
            raise TomochromeError(
                f"it has no spacing that way, so {named('thickness')} cannot be in mm.", about=scan.name
            )
        slab = self.slab and Slab(self.slab, self.thickness)
        return View(axis=self.plane, slab=slab, turn=(self.tilt, self.swivel)), (voxel[0], voxel[1], voxel[2])
