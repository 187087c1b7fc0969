"""STEREO."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import GREY, Scan
from ...formats.model.steps import Step
from ...formats.products import Picture, stage_product
from ...formats.products.animation import Animation
from ...formats.products.staging import Staging
from ...formats.products.suffixes import SCAN
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ...formats.runtime.progress import track
from ..contrast.choosing import ContrastParameters
from ..contrast.stack import Contrast
from ..operation import Extra, Operation, Result
from ..rendering.picture import render
from ..routines.stereo import anaglyph, sheared_views, slice_weights

StereoView = Literal["pair", "anaglyph", "wiggle"]

# Half a swing. It is slowest at its ends, as a pendulum is.
_SWING = np.cos(np.linspace(0, np.pi, 7)).round(12)


@dataclass(frozen=True)
class StereoParameters(ContrastParameters):
    view: StereoView = option("pair", "Side by side, for red-cyan glasses, or rocking from side to side.")
    band: int = option(1, "The band.", minimum=1, pick="band")
    slices: tuple[int, int] | None = option(
        None,
        "The nearest slice and the farthest, in either order. By default, all.",
        minimum=1,
        pick="index",
        metavar=("FIRST", "LAST"),
    )
    shift: float = option(
        1.0,
        "The move from slice to slice: positive for crossed viewing, negative for parallel.",
        unit="pixels",
        minimum=-1000,
        maximum=1000,
    )
    weights: tuple[float, ...] = option(
        (), "A weight for each slice, from the first. By default, equal.", minimum=0, metavar="W1,W2,..."
    )
    map_first: bool = option(
        False,
        "Average grey levels, not values, so that bone in one slice cannot hide the others.",
        label="Apply the contrast first",
    )


@dataclass(frozen=True, eq=False)
class Stereogram:
    """What is seen, and the values behind it. The suffix of a file chooses between them.

    Attributes:
        frames: one picture, or the frames of a wiggle.
        panes: the left and the right pane as two bands.
        contrast: what turns the panes into the picture.
    """

    view: StereoView
    frames: tuple[NDArray[np.uint8], ...]
    panes: Scan
    contrast: Contrast
    steps: tuple[Step, ...] = ()

    def stage(self, path: Path, staging: Staging) -> None:
        if self.view == "wiggle":
            product = Animation(self.frames, self.steps)
        elif path.suffix.lower() == ".gif":
            raise TomochromeError(
                f"{path}: a GIF is an animation. Add {named('view', 'wiggle')}, or write a .png."
            )
        elif self.view == "anaglyph" or path.suffix.lower() == ".png":
            product = Picture(self.frames[0], self.steps)
        else:
            last = [replace(step, product="panes") for step in self.steps[-1:]]
            product = replace(self.panes, steps=(*self.steps[:-1], *last))
        stage_product(product, path, staging)


def stereo(scan: Scan, parameters: StereoParameters) -> Result:
    """A range of slices seen from two sides."""
    if scan.shape[1] == 1:
        raise TomochromeError("STEREO needs several slices, and it has one. Use a volume.", about=scan.name)
    band, view, shift = scan.band_index(parameters.band), parameters.view, parameters.shift
    first, last = (scan.slice_index(number) for number in parameters.slices or (1, scan.shape[1]))
    order = range(first, last + 1) if first <= last else range(first, last - 1, -1)
    weights = slice_weights(parameters.weights, len(order))
    contrast = parameters.chosen(scan, band, Contrast.default(scan, band))
    seen: Callable[..., NDArray[np.floating]] = contrast if parameters.map_first else np.asarray
    planes = (seen(scan.plane(band, z)) for z in track(order, "Stacking the slices"))
    views = sheared_views(
        planes, weights, (shift * (_SWING if view == "wiggle" else _SWING[[0, -1]])).tolist()
    )
    if parameters.map_first:
        contrast = Contrast.of([], (0, 255), contrast.colours)
    stack = scan.derive(
        views[:, None],
        [
            replace(
                scan.bands[band], unit=None, window=None if parameters.map_first else scan.bands[band].window
            )
        ]
        * len(views),
        unit=GREY if parameters.map_first else scan.unit_of(band),
        name=f"{scan.name} stereo",
        geometry=scan.geometry.of_slices([order[len(order) // 2]]),
        inverted=scan.inverted and not parameters.map_first,
    )
    sides = [replace(stack.bands[0].without_energy(), label=label) for label in ("Left", "Right")]
    panes = replace(stack, values=views[[0, -1], None], bands=tuple(sides))
    viewing = "crossed" if shift > 0 else "parallel"
    reach = abs(shift) * (len(order) - 1) / 2
    return Result(
        Stereogram(view, _frames(stack, contrast, view, shift), panes, contrast),
        report={"slices": [z + 1 for z in order], "weights": weights / weights.sum(), "shift": shift},
        extras={"panes": panes},
        summary=[
            f"Slices {first + 1} (nearest) to {last + 1}, moved by up to {reach:g} pixels"
            + f", for {viewing} viewing" * (view == "pair" and reach > 0)
        ],
        warnings=_depth_warnings(scan, reach),
    )


def _frames(stack: Scan, contrast: Contrast, view: StereoView, shift: float) -> tuple[NDArray[np.uint8], ...]:
    contrast = replace(contrast, colours="grey") if view == "anaglyph" else contrast
    pictures = [render(stack, index, 0, contrast).pixels for index in range(stack.shape[0])]
    if view == "pair":
        return (np.hstack(pictures),)
    if view == "anaglyph":
        # Crossed eyes each see the opposite pane. Either way, the first slice is the nearest.
        return (anaglyph(*(pictures[::-1] if shift > 0 else pictures)),)
    return (*pictures, *pictures[-2:0:-1])


def _depth_warnings(scan: Scan, reach: float) -> list[str]:
    if not reach:
        return [f"{scan.name}: both panes are alike. Depth needs two or more slices, and a shift."]
    if reach > scan.shape[3] / 8:
        return [f"{scan.name}: the panes differ too much to fuse. Use fewer slices or a smaller shift."]
    return []


OPERATION = Operation(
    "stereo",
    "STEREO: a range of slices as a stereo pair, an anaglyph or a wiggle.",
    StereoParameters,
    stereo,
    output="The picture (.png), or the wiggle (.gif or .png). For a pair, other formats get the values.",
    suffixes=(".png", ".gif", *SCAN),
    extras=(Extra("panes", "FILE", "The values of the left and the right pane, as two bands."),),
)
