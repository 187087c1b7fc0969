"""A figure for a journal, from a scan's bands, components and composites."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..contrast.colours import COLOUR_MAPS
from ..contrast.stack import Contrast
from ..operation import Operation, Result
from ..regions import RegionSet
from ..regions.sketch import Drawn
from ..viewing.choosing import PlaneParameters
from ..viewing.figure import FIGURE_SUFFIXES, Figure
from ..viewing.figure_style import FigureStyle
from ..viewing.painting import rgb_anchor
from ..viewing.scene import Scene
from ..viewing.view import Composed

_USUAL_BANDS = 12


@dataclass(frozen=True)
class FigureParameters(PlaneParameters, FigureStyle):
    panels: tuple[str, ...] = option(
        (),
        "What each panel shows: a band's number, pc1, pc2 … for a principal component, or rgb or ihs for a "
        "composite. By default every band.",
        metavar="PANEL,...",
    )
    colours: str | None = option(None, f"The bands' colour map: {', '.join(COLOUR_MAPS)}.", metavar="NAME")
    regions: RegionSet | None = option(None, "ROIs, rulers and text to draw.", metavar="FILE.json")


class _Panels:
    """The scenes that a scan can give. Its components are found once, and only if a panel needs them."""

    def __init__(self, scan: Scan, parameters: FigureParameters) -> None:
        self._scan, self._parameters = scan, parameters
        view, voxel = parameters.cut(scan)
        for region in parameters.regions or ():
            region.check_fits(scan)
        drawn = Drawn() if parameters.regions is None else Drawn.of(parameters.regions)
        self._plain = Scene(view, scan, voxel, drawn=drawn)
        self.warnings: list[str] = []

    def scene(self, word: str) -> Scene:
        """The panel that `word` names."""
        scan, plain, parameters = self._scan, self._plain, self._parameters
        if word == "rgb":
            band = scan.shape[0] // 2
            paint, contrast = Composed("rgb", anchor=rgb_anchor(scan, band)), self._contrast(band)
            return replace(plain, view=replace(plain.view, band=band, paint=paint), contrast=contrast)
        if word == "ihs":
            first = self._components[0]
            assert first.contrast is not None
            paint = Composed("ihs", anchor=first.contrast.window)
            return replace(first, view=replace(first.view, paint=paint, title=""))
        if not (match := re.fullmatch(r"(pc)?([0-9]{1,6})", word)):
            raise TomochromeError(
                f"{named('panels')} takes band numbers, pc1, pc2 …, rgb and ihs, and not {word!r}."
            )
        band = scan.band_index(int(match[2]))
        if match[1]:
            return self._components[band]
        contrast = self._contrast(band)
        contrast = replace(contrast, colours=parameters.colours or contrast.colours)
        return replace(plain, view=replace(plain.view, band=band), contrast=contrast)

    def _contrast(self, band: int) -> Contrast:
        return self._parameters.chosen(self._scan, band, Contrast.default(self._scan, band))

    @cached_property
    def _components(self) -> list[Scene]:
        from ..spectral.sheet import tile_title
        from ..spectral.transform import is_components
        from ..viewing.components import ready_to_show
        from .pcat import OPERATION as PCAT

        scan, plain, components = self._scan, self._plain, self._scan
        if not is_components(scan):
            result = PCAT(scan)
            components = ready_to_show(result.scan, scan)
            self.warnings += result.warnings
        return [
            replace(
                plain,
                view=replace(plain.view, band=band, title=tile_title(components, band)),
                scan=components,
                contrast=Contrast.default(components, band),
                body=None if scan.air is None else scan,
            )
            for band in range(components.shape[0])
        ]


def figure(scan: Scan, parameters: FigureParameters) -> Result:
    """Lay the panels out. No patient name or ID is drawn."""
    panels, bands = _Panels(scan, parameters), range(1, scan.shape[0] + 1)
    words = [word.strip().lower() for word in parameters.panels] or list(map(str, bands[:_USUAL_BANDS]))
    made = Figure.of([panels.scene(word) for word in words], parameters)
    if not parameters.panels and len(bands) > _USUAL_BANDS:
        panels.warnings.append(
            f"Only the first {_USUAL_BANDS} bands are shown. Choose others with {named('panels')}."
        )
    return figure_result(made, panels.warnings)


def figure_result(made: Figure, warnings: list[str]) -> Result:
    """A figure with its size in words."""
    (width, height), count = made.size, len(made.panels)
    report = {"width_mm": width, "height_mm": height, "panels": [scene.title for scene, _ in made.panels]}
    summary = [f"{count} panel{'s' * (count > 1)}, {width:g} × {height:.0f} mm."]
    return Result(made, report, summary=summary, warnings=[*warnings, *made.warnings])


OPERATION = Operation(
    "figure",
    "Make a figure for a journal, with colour bars, legends, scale bars, ROIs and panel letters.",
    FigureParameters,
    figure,
    output="The figure: .png, .tif, or .pdf or .svg with real text.",
    suffixes=FIGURE_SUFFIXES,
)
