"""What the panel can show of one slice."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .....formats.model.levels import window_over
from .....formats.model.scan import Band, Scan
from .....processing.contrast.stack import Contrast
from .....processing.materials import Decomposition, Overlay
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
    "atomic_number": "Effective atomic number",
    "electron_density": "Electron density",
    "residual": "Residual",
}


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
        values = part.mixed(part.basis.values_at(kev) if weights is None else weights, 0)
        bands = [Band(f"{kev:g} keV", kev=kev)]
        return part.scan.derive(values[None], bands, unit=part.basis.calibration.unit, name=bands[0].label)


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
    if image == "non_contrast":
        plain = part.non_contrast(parameters.remove)
        return Shown([source, _view(plain, contrast=source.contrast)], plain)
    if image not in (MATERIALS, OVERLAY):
        made = getattr(part, image)()
        return Shown([source, _view(made)], made)
    materials, anatomy = part.materials(), at_contrast(part.scan, source.contrast)
    overlay = Overlay.of(anatomy, materials, 0, parameters.overlay_range, parameters.overlay_materials)
    panes = [View(scan=materials, picture=overlay.pixels(0), title=IMAGES[OVERLAY])]
    if image == MATERIALS:
        panes += [_view(materials, band) for band in range(materials.shape[0])]
        panes += [_view(part.residual())] if part.scan.shape[0] > materials.shape[0] else []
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
