"""What PCAT puts in the panes."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtGui import QColor

from .....formats.model.levels import first_look
from .....processing.contrast.maps import Interval
from .....processing.operations.composite import CompositeParameters
from .....processing.regions import Region
from .....processing.regions.masks import NONE
from .....processing.regions.sketch import region_colour
from .....processing.spectral.legend import Colour
from .....processing.spectral.sheet import tile_title
from .....processing.viewing.painting import rgb_anchor
from .....processing.viewing.view import Composed
from ....session.entries import Entry
from ...viewer import View
from ...viewer.arrangement import MOST_PANES
from .outcome import Outcome


def side_by_side(outcome: Outcome, ihs: View, rgb: View | None) -> list[View]:
    """As many components as fit, their IHS composite, and the RGB one where it completes a row of three."""
    components = outcome.components
    bands = range(components.scan.shape[0])[: MOST_PANES - 1]
    views = [*(replace(ihs, band=b, paint=None, title=tile_title(components.scan, b)) for b in bands), ihs]
    return [*views, rgb] if rgb and len(views) % 3 == 2 else views


def composite_view(entry: Entry, settings: CompositeParameters, anchor: Interval | None = None) -> View:
    """A composite of `entry`. An IHS one has its own grey window while the first band has `anchor`."""
    bands = tuple(number - 1 for number in settings.bands)
    paint = Composed(settings.kind, bands, settings.saturation, settings.smoothing)
    if settings.kind == "ihs":
        return View(entry.id, paint=replace(paint, anchor=anchor or entry.contrasts[0].window))
    band = bands[len(bands) // 2]
    return View(entry.id, band=band, paint=replace(paint, anchor=rgb_anchor(entry.scan, band)))


def classes_paint(outcome: Outcome, reject: float | None, regions: Sequence[Region]) -> Composed:
    """The class map, each class in the colour of its region."""
    drawn = {region.name: _rgb(region_colour(index)) for index, region in enumerate(regions)}
    names = outcome.transform.classes
    colours = tuple(drawn[name] for name in names) if names.keys() <= drawn.keys() else ()
    return Composed(
        "classes", entry=outcome.components.id, reject=reject, masked=outcome.body != NONE, colours=colours
    )


def rebuilt_views(outcome: Outcome, z: int, band: int, keep: Sequence[int]) -> list[View]:
    """One band of slice `z` rebuilt from the components in `keep`, beside the band itself if it is open."""
    rebuilt = outcome.transform.invert(outcome.components.scan.only_slice(z), keep)
    first_look(rebuilt)
    title = f"{rebuilt.bands[band].label} from {len(keep)} of {rebuilt.shape[0]} components"
    if (source := outcome.source) is None:
        return [View(scan=rebuilt, band=band, title=title)]
    return [
        View(source.id, band=band),
        View(scan=rebuilt, band=band, title=title, contrast=source.contrasts[band]),
    ]


def _rgb(name: str) -> Colour:
    colour = QColor(name)
    return colour.red(), colour.green(), colour.blue()
