"""The colours of composites, fusions and material overlays, on any plane."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...formats.model.levels import Window, window_over
from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.runtime.errors import TomochromeError
from ..contrast.maps import Interval
from ..contrast.stack import Contrast
from ..regions.masks import AUTO, NONE
from ..rendering.picture import coloured
from ..rendering.sections import Section
from ..rendering.slabs import Plane, project
from ..spectral.classes import class_composite, class_map
from ..spectral.composites import Composite, Mixing, ihs_composite, rgb_composite
from ..spectral.legend import COLOURS
from ..spectral.transform import ComponentTransform
from .frame import ColourBar, Frame
from .sharing import shared
from .view import Composed, Fusion, Tinted

_FRAME_OF_REFERENCE = "Frame of reference UID"


def composite_of(paint: Composed, scan: Scan, components: Scan | None = None) -> Composite:
    """The colouring of `scan` that `paint` describes. Classes need their `components`."""
    if paint.kind == "rgb":
        return rgb_composite(scan, paint.bands, paint.saturation)
    if paint.kind == "ihs":
        return ihs_composite(scan, paint.bands, paint.saturation, paint.smoothing)
    if components is None or (transform := ComponentTransform.of(components)) is None:
        raise TomochromeError("its classes cannot be shown without their components.", about=scan.name)
    classes = class_map(scan, transform, AUTO if paint.masked else NONE, paint.reject)
    return class_composite(scan, classes, paint.colours or COLOURS)


def rgb_anchor(scan: Scan, band: int) -> Interval | None:
    """The anchor of an RGB composite. CT numbers all take the view's window, and other bands their own."""
    return None if scan.air is not None else Contrast.default(scan, band).window


def composed(frame: Frame, paint: Composed, scan: Scan, other: Scan | None, window: Interval) -> Frame:
    """`frame` as a composite, whose windows follow the `window` of the view's contrast."""
    composite = shared((replace(paint, anchor=None), scan, other), lambda: composite_of(paint, scan, other))
    mixing, legend = composite.mixing, composite.legend
    assert mixing is not None and frame.section is not None
    windows = [_following(own, paint.anchor, window) for own in mixing.windows]
    if paint.kind != "classes":
        spans = zip(legend.entries, mixing.spans(windows), strict=True)
        legend = replace(legend, entries=[(colour, name, span) for (colour, name, _), span in spans])
    picture = mixing.paint(_planes(frame.section, mixing), windows)
    assert frame.values is not None
    picture[np.isnan(frame.values)] = 0
    return replace(frame, values=None, picture=picture, legend=legend, held=(*frame.held, composite))


def _following(own: Window, anchor: Interval | None, window: Interval) -> Window:
    if anchor is None:
        return window_over(*window)
    (center, width), (was_center, was_width), (now_center, now_width) = (
        own,
        *(window_over(*w) for w in (anchor, window)),
    )
    return center + (now_center - was_center) * width / was_width, width * (now_width / was_width)


def _planes(plane: Section, mixing: Mixing) -> Sequence[Plane]:
    """A MIP or MinIP picks a voxel by the first layer, so that each colour is one that a voxel has."""
    if plane.slab is None or plane.slab.kind == "mean":
        return [plane.read(scan, band) for scan, band in mixing.layers]
    depths = zip(*(plane.layers(scan, band) for scan, band in mixing.layers), strict=True)
    picked, sign = np.array(next(depths)), 1 if plane.slab.kind == "max" else -1
    for depth in depths:
        np.copyto(picked, depth, where=(sign * depth[0] > sign * picked[0]) | np.isnan(picked[0]))
    return list(picked)


def fused(frame: Frame, paint: Fusion, scan: Scan, other: Scan) -> Frame:
    """`frame` under a band of `other`, which is put in its place in the patient."""
    from ..registration import same_grid

    assert frame.section is not None
    band = other.band_index(paint.band + 1)
    if same_grid(scan, other):
        placed, values = None, frame.section.read(other, band)
    else:
        placed = shared(("placed", other, band, scan), lambda: _placed(other, band, scan))
        values = frame.section.read(placed, 0)
    contrast = Contrast.of([], paint.window, paint.colours)
    seen = values >= paint.window[0] if paint.see_through else np.isfinite(values)
    veil = np.dstack([coloured(values, contrast), seen * np.uint8(round(255 * paint.opacity))])
    warnings = list(placed.warnings if placed else ())
    if len({one.header.get(_FRAME_OF_REFERENCE) for one in (scan, other)} - {None}) > 1:
        warnings.append("The two scans have different frames of reference, so they may not line up.")
    bar = ColourBar(contrast, other.unit_of(band))
    return replace(
        frame, veil=veil, bar=bar, fused=values, warnings=tuple(warnings), held=(*frame.held, placed)
    )


def _placed(other: Scan, band: int, scan: Scan) -> Scan:
    from ..registration import resample_onto

    alone = other.derive(
        LazyVolume((1, *other.shape[1:]), lambda z: other.plane(band, z)), [other.bands[band]]
    )
    sized = scan.geometry.pixel_size and other.geometry.pixel_size
    placed = resample_onto(alone, scan, "geometry" if sized else "extent", "linear")
    if not sized:
        return replace(placed, warnings=("A scan has no pixel size, so the two were fused edge to edge.",))
    if not (scan.geometry.positions and other.geometry.positions):
        return replace(placed, warnings=("A scan has no position, so the two were fused centre on centre.",))
    return placed


def tinted(frame: Frame, paint: Tinted, scan: Scan, materials: Scan) -> Frame:
    """`frame` under its materials' colours."""
    from ..materials.overlay import Overlay, Tint
    from ..materials.ranges import outside_bone

    plane = frame.section
    assert plane is not None
    depths = zip(*(plane.layers(materials, band) for band in range(materials.shape[0])), strict=True)
    # Bone goes before the slab is projected, or it would be thinned into what looks like contrast agent.
    amounts = (outside_bone(np.array(depth), paint.water) for depth in depths)
    projected = project(plane.slab.kind if plane.slab else "max", amounts)
    flat = Scan(projected[:, None], bands=materials.bands, unit=materials.unit)
    tints = tuple(Tint(band, flat.bands[band].label, *rest) for band, *rest in paint.tints)  # pyright: ignore[reportArgumentType]
    veil = Overlay(scan, flat, tints).colours(0)
    legend = Overlay(scan, flat, tints, paint.water).legend(0)
    # The last note names the slice, which a view does for itself.
    return replace(frame, veil=veil, legend=replace(legend, notes=legend.notes[:-1]))
