"""The reconstruction methods under their names, and their settings."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.runtime.parameters import Parameters, option
from .beam import Beam, beam_for, field_of_view
from .filters import FilterName

Image = NDArray[np.float32]
MethodName = Literal["fbp", "cgls", "sirt", "tv", "sum", "three-tap", "rings"]
METHODS: tuple[str, ...] = get_args(MethodName)

TITLES = {
    "fbp": "Filtered back-projection",
    "cgls": "CGLS",
    "sirt": "SIRT",
    "tv": "Total variation",
    "sum": "Summation (1977)",
    "three-tap": "Three-tap kernel (1977)",
    "rings": "Ring machine (1979)",
}
ITERATIONS = {"cgls": 20, "sirt": 100, "tv": 60}
"""The iterative methods, and how many steps each takes unless told."""

APPLIES_TO = {
    "filter": ("fbp", "rings"),
    "cutoff": ("fbp", "rings"),
    "extend": ("fbp", "rings"),
    "iterations": tuple(ITERATIONS),
    "nonnegative": tuple(ITERATIONS),
    "strength": ("tv",),
    "prior": ("tv",),
    "film": ("sum", "three-tap"),
    "exposure": ("sum", "three-tap"),
}
"""The methods that heed each setting."""


@dataclass(frozen=True)
class MethodSettings(Parameters):
    """How one sinogram becomes an image."""

    method: MethodName = option(
        "fbp",
        "Filtered back-projection; cgls, sirt or tv (total variation) for few views or a narrow arc; "
        "sum or three-tap as in 1977; or Dijkstra's rings.",
    )
    filter: FilterName = option("ramp", "The ramp filter's window, from the sharpest to the smoothest.")
    cutoff: float = option(
        1.0,
        "The filter's highest frequency, as a fraction of the detector's.",
        label="Cut-off",
        above=0,
        maximum=1,
    )
    extend: bool = option(
        False,
        "Fade the views out beyond the detector, for an object wider than it.",
        label="Object overhangs",
    )
    iterations: int | None = option(
        None, "Steps to take; by default 20 for cgls, 100 for sirt, 60 for tv.", minimum=1, maximum=100_000
    )
    nonnegative: bool = option(
        True, "Keep the iterative methods' values from going below 0.", label="Non-negative"
    )
    strength: float = option(
        0.03, "How much total variation smooths, relative to the object's value.", minimum=0, maximum=1
    )
    prior: Literal["none", "round", "solid"] = option(
        "none",
        "What tv may assume: that the object is round, or a round solid of one material with holes.",
    )
    film: Literal["none", "positive", "negative"] = option(
        "none", "Record the sum on film, which cannot subtract and saturates, in either polarity."
    )
    exposure: float = option(
        3.0, "The most light on the film, which responds as 1 - exp(-light).", above=0, maximum=100
    )

    @property
    def steps(self) -> int:
        """How many images `solve` yields."""
        return (self.iterations or ITERATIONS[self.method]) if self.method in ITERATIONS else 1

    def heeds(self, setting: str) -> bool:
        """Whether the method is affected by the field called `setting`."""
        return self.method in APPLIES_TO.get(setting, METHODS)

    def computed_size(self, beam: Beam, size: int) -> int:
        """The width of the middle of a `size`-pixel image that need be computed. The rest is 0."""
        reached = 2 * int(beam.reach) + 32 + size % 2
        return size if self.heeds("film") else min(size, reached)

    @property
    def is_on_film(self) -> bool:
        """Whether the image is film's response, not attenuation."""
        return self.film != "none" and self.heeds("film")


def solve(sinogram: Image, beam: Beam, size: int, settings: MethodSettings) -> Iterator[Image]:
    """Ever better `size`-pixel images of a checked sinogram, in attenuation per pixel."""
    if (margin := (size - settings.computed_size(beam, size)) // 2) > 0:
        yield from (np.pad(image, margin) for image in solve(sinogram, beam, size - 2 * margin, settings))
    elif settings.method in ITERATIONS:
        yield from _fitted(sinogram, beam, size, settings)
    elif settings.heeds("filter"):
        yield _filtered(sinogram, beam, size, settings) * field_of_view(beam, size)
    else:
        from .summation import THREE_TAPS, on_film, summation

        kernel = THREE_TAPS if settings.method == "three-tap" else (1.0,)
        if settings.is_on_film:
            yield on_film(sinogram, beam, size, kernel, settings.film == "negative", settings.exposure)
        else:
            yield summation(sinogram, beam, size, kernel)


def solve_together(sinograms: Sequence[Image], beam: Beam, size: int, settings: MethodSettings) -> Image:
    """`solve` by filtered back-projection for up to eight sinograms at once, as (slice, row, column)."""
    from .preparation import extend_edges
    from .stack_gridding import back_project_together

    wider = extend_edges(sinograms[0], beam)[1] if settings.extend else beam
    views = [extend_edges(one, beam)[0] for one in sinograms] if settings.extend else sinograms
    images = back_project_together(views, wider, size, settings.filter, settings.cutoff)
    images *= field_of_view(beam, size)
    return images


def _filtered(sinogram: Image, beam: Beam, size: int, settings: MethodSettings) -> Image:
    if settings.extend:
        from .preparation import extend_edges

        sinogram, beam = extend_edges(sinogram, beam)
    if settings.method == "rings":
        from .rings import ring_machine

        # Rings are round: they must reach as far into the corners as the detector does.
        margin = max(0, int(np.ceil(min(beam.reach + 0.5, size / 2**0.5) - size / 2)))
        image = ring_machine(sinogram, beam, size + 2 * margin, settings.filter, settings.cutoff)
        return middle_of(image, (size, size))
    from .fbp import back_project

    return back_project(sinogram, beam, size, settings.filter, settings.cutoff)


def _fitted(sinogram: Image, beam: Beam, size: int, settings: MethodSettings) -> Iterator[Image]:
    from .iterative import cgls, sirt

    # All that the rays pass through has to be fitted, however little of it is wanted.
    inside = field_of_view(beam, size + 2 * max(0, (beam.detectors - size + 1) // 2))
    if settings.method == "tv":
        from .ellipses import exact_image
        from .outline import as_one_material, fitted_circle
        from .regularised import total_variation

        ceiling = None
        if settings.prior != "none":
            circle = fitted_circle(sinogram, beam)
            inside &= exact_image([circle], len(inside)) > 0
            if settings.prior == "solid":
                sinogram, ceiling = as_one_material(sinogram, beam, circle)
        images = total_variation(
            sinogram, beam, inside, settings.steps, settings.nonnegative, settings.strength, ceiling
        )
    else:
        images = {"cgls": cgls, "sirt": sirt}[settings.method](
            sinogram, beam, inside, settings.steps, settings.nonnegative
        )
    return (middle_of(image, (size, size)) for image in images)


def middle_of(image: Image, shape: tuple[int, int]) -> Image:
    """A view of the (rows, columns) about the middle of `image`."""
    top, left = ((whole - part) // 2 for whole, part in zip(image.shape, shape, strict=True))
    return image[top : top + shape[0], left : left + shape[1]]


def reconstruct_slice(
    sinogram: ArrayLike,
    angles: ArrayLike | None = None,
    *,
    center: float | None = None,
    source_distance: float | None = None,
    **settings: Any,
) -> Image:
    """The image behind an (angle, detector) sinogram of line integrals, by any method.

    The arguments and the result are those of `filtered_back_projection`. Other keywords are the fields
    of `MethodSettings`, such as ``method="tv"``.
    """
    views, beam = beam_for(sinogram, angles, center, source_distance)
    images = solve(views, beam, beam.detectors, MethodSettings.from_data(settings))
    return np.ascontiguousarray(deque(images, maxlen=1)[0])
