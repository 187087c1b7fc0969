"""What the panel can show of one slice."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .....formats.model.levels import window_over
from .....formats.model.scan import Band, Scan
from .....processing.contrast.stack import Contrast
from .....processing.materials import Decomposition, Overlay
from .....processing.materials.account import basis_warnings
from .....processing.materials.conversions import LIVER_BASIS, MARROW_BASIS
from .....processing.materials.substances import Floats
from .....processing.operations.decompose import DecomposeParameters
from .....processing.spectral.legend import Legend
from ...viewer import View

KEV_RANGE = (20, 200)
MATERIALS, OVERLAY, MONOENERGETIC = "materials", "overlay", "monoenergetic"
IMAGES = {
    MATERIALS: "Materials",
    OVERLAY: "Colour overlay",
    MONOENERGETIC: "Monoenergetic",
    "non_contrast": "Virtual non-contrast",
    "non_calcium": "Virtual non-calcium",
    "fat_fraction": "Fat fraction",
    "atomic_number": "Effective atomic number",
    "electron_density": "Electron density",
    "mass_density": "Mass density",
    "stopping_power": "Proton stopping power",
    "residual": "Residual",
}
IN_SCANS_UNIT = (MONOENERGETIC, "non_contrast", "non_calcium")
"""The images that take the contrast of the scan itself."""
BASIS_FOR = {"non_calcium": MARROW_BASIS, "fat_fraction": LIVER_BASIS}
"""The images that need a basis of their own."""
FOUND_BY = {
    MONOENERGETIC: "vmi kev monoenergetic",
    "non_calcium": "vnca non-calcium marrow",
    "non_contrast": "vnc non-contrast",
    "atomic_number": "zeff atomic",
    "electron_density": "electron",
    "mass_density": "mass",
    "stopping_power": "spr stopping proton",
    "fat_fraction": "fat",
    OVERLAY: "overlay",
}
"""The words of a search that stand for each image."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One slice, decomposed.

    Attributes:
        settings: stands for the scan and the controls that it was made from.
        whole: the decomposition of every slice, of which nothing has been worked out yet.
        part: that of slice `z` alone.
    """

    settings: object
    whole: Decomposition
    part: Decomposition
    z: int

    @cached_property
    def slider_weights(self) -> dict[float, Floats]:
        """The weights at every stop of the slider, looked up at once so that a step need not."""
        stops = np.arange(KEV_RANGE[0], KEV_RANGE[1] + 1.0)
        return dict(zip(stops.tolist(), self.part.basis.values_at(stops)[:, None], strict=True))

    def monoenergetic(self, kev: float) -> Scan:
        """The slice at one energy, quickly enough to follow a drag."""
        part = self.part
        weights = self.slider_weights.get(kev)
        weights = part.basis.values_at(kev) if weights is None else weights
        values, band = part.mixed(weights, 0)[None], Band(f"{kev:g} keV", kev=kev)
        moved = tuple(part.moved_warnings(part.conversions.weighted(weights)))
        return part.scan.derive(
            values, [band], unit=part.basis.calibration.unit, name=band.label, warnings=moved
        )


@dataclass(frozen=True)
class Shown:
    """One of `IMAGES`, ready for the screen.

    Attributes:
        images: what is in the panes, for regions to be measured on.
        legend: what the overlay's colours mean, if there is one.
    """

    panes: list[View]
    images: Scan
    legend: Legend | None = None


def shown(fit: Fit, image: str, parameters: DecomposeParameters, kev: float, source: View) -> Shown:
    """The panes for one of `IMAGES`. `source` shows the scan itself, and carries its contrast."""
    part = fit.part
    if image == MONOENERGETIC:
        return shown_at(fit, kev, source)
    if image not in (MATERIALS, OVERLAY):
        made = getattr(part, image)(*(parameters.remove, parameters.keep_bone) * (image == "non_contrast"))
        return Shown(
            [source, _view(made, contrast=source.contrast if image in IN_SCANS_UNIT else None)], made
        )
    materials, anatomy = part.materials(), at_contrast(part.scan, source.contrast)
    overlay = Overlay.of(anatomy, materials, 0, parameters.overlay_range, parameters.overlay_materials)
    panes = [View(scan=materials, picture=overlay.pixels(0), title=IMAGES[OVERLAY])]
    if image == MATERIALS:
        panes += [_view(materials, band) for band in range(materials.shape[0])]
        panes += [_view(part.residual())] if part.scan.shape[0] > part.basis.unknowns else []
    return Shown(panes, materials, overlay.legend(0))


def shown_at(fit: Fit, kev: float, source: View) -> Shown:
    """The one pane of the keV slider."""
    image = fit.monoenergetic(kev)
    return Shown([_view(image, contrast=source.contrast)], image)


def at_contrast(scan: Scan, contrast: Contrast | None) -> Scan:
    """`scan` with the window of `contrast` on every band, so that the overlay's grey is the user's."""
    if contrast is None:
        return scan
    window = window_over(*contrast.window)
    return replace(scan, bands=tuple(replace(b, window=window) for b in scan.bands))


def _view(scan: Scan, band: int = 0, contrast: Contrast | None = None) -> View:
    title = scan.bands[band].label
    return View(scan=scan, band=band, title=title, contrast=contrast or Contrast.default(scan, band))


def warnings_of(fit: Fit, image: str, shown: Shown, kev: float) -> list[str]:
    """What to know before trusting what is shown."""
    edges = fit.whole.basis.edge_warnings([kev]) if image == MONOENERGETIC else []
    return [*basis_warnings(fit.whole, image != MONOENERGETIC), *edges, *shown.images.warnings]


def figures_of(fit: Fit) -> str:
    """What the basis rests on, and how well it fits the slice."""
    basis = fit.part.basis
    text = f"{basis.assumed} Condition number {basis.condition:.3g}."
    if fit.part.scan.shape[0] <= basis.unknowns:
        return text
    return f"{text} Residual {fit.part.typical_residual:.3g} {basis.calibration.unit}".rstrip() + " RMS."
