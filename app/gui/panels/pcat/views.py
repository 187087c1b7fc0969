"""What PCAT puts in the panes. All but `side_by_side` are slow, and run off the GUI thread."""

from collections.abc import Sequence
from functools import cache

from PySide6.QtGui import QColor

from .....formats.model.levels import first_look
from .....formats.model.scan import Scan
from .....processing.operations.composite import CompositeParameters
from .....processing.regions import Region
from .....processing.regions.masks import Mask
from .....processing.regions.sketch import region_colour
from .....processing.spectral import Composite, class_composite, class_map
from .....processing.spectral.exports import body_of
from .....processing.spectral.legend import COLOURS, Colour
from .....processing.spectral.sheet import tile_title
from ....session.entries import Entry
from ...theme import IMAGE_BACKGROUND
from ...viewer import Overlay, View
from ...viewer.arrangement import MOST_PANES
from .outcome import Outcome

_LEGEND_TEXT = 22


def side_by_side(outcome: Outcome, ihs: CompositeParameters, rgb: CompositeParameters) -> list[View]:
    """As many components as fit, their IHS composite, and the RGB one where it completes a row of three."""
    components, source = outcome.components, outcome.source
    bands = range(components.scan.shape[0])[: MOST_PANES - 1]
    views = [View(components.id, band=band, title=tile_title(components.scan, band)) for band in bands]
    views.append(_small_composite(components, ihs))
    return [*views, _small_composite(source, rgb)] if source and len(views) % 3 == 2 else views


def _small_composite(entry: Entry, settings: CompositeParameters) -> View:
    composite = cache(lambda: settings.composite(entry.scan))
    return View(entry.id, picture=lambda z: composite().pixels(z), title=f"{settings.kind.upper()} composite")


def composite_view(entry: Entry, composite: Composite) -> View:
    """A composite of `entry`, with its legend."""
    legend = composite.legend
    return View(entry.id, picture=composite.pixels, legend=legend.draw(_LEGEND_TEXT), title=legend.title)


def classes_in_colour(
    outcome: Outcome, source: Scan, reject: float | None, regions: Sequence[Region]
) -> Composite:
    """The class map, each class in the colour of its region."""
    drawn = {region.name: _rgb(region_colour(index)) for index, region in enumerate(regions)}
    names = outcome.transform.classes
    colours = [drawn[name] for name in names] if names.keys() <= drawn.keys() else COLOURS
    return class_composite(source, class_map(source, outcome.transform, outcome.body, reject), colours)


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


def air_overlay(scan: Scan, z: int, mask: Mask) -> Overlay | None:
    """Black over what lies outside the body, if there is one."""
    body = body_of(scan, z, mask)
    return None if body is None else Overlay(~body, IMAGE_BACKGROUND, 1.0)


def _rgb(name: str) -> Colour:
    colour = QColor(name)
    return colour.red(), colour.green(), colour.blue()
