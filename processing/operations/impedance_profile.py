"""The layers of a round object, from the currents that it draws."""

from dataclasses import dataclass

from ...formats.measurements.grid import Grid, result_name
from ...formats.measurements.modes import Modes, read_modes
from ...formats.model.scan import Scan
from ...formats.products.suffixes import PLOT
from ...formats.runtime import progress
from ...formats.runtime.parameters import Parameters, named, option
from ..inverse.impedance.layers import UNIT, Layers
from ..inverse.impedance.profile import Profile, recover_profile
from ..inverse.impedance.settings import MAX_LAYERS, radius_option, size_option
from ..inverse.iteration import Iterate
from ..operation import Extra, Operation, Result

_DOUBTFUL_ERROR = 0.3


@dataclass(frozen=True)
class ProfileParameters(Parameters):
    radius: float = radius_option()
    layers: int | None = option(
        None,
        "How many layers to look for. By default the fewest that explain the data.",
        minimum=1,
        maximum=MAX_LAYERS,
        metavar="COUNT",
    )
    boundaries: tuple[float, ...] = option(
        (), "The radii between layers, if known, as rising fractions of the disc's.", metavar="R,..."
    )
    tolerance: float = option(3.0, "The greatest misfit that counts as an answer.", unit="%", above=0)
    size: int = size_option()


def _recover(modes: Modes, given: ProfileParameters) -> Result:
    def image(layers: Layers) -> Scan:
        grid = Grid(2 * given.radius, given.size)
        return layers.scan(grid, name=result_name(modes.name, "profile"), simulated=modes.simulated)

    profile = recover_profile(
        modes,
        radius=given.radius,
        boundaries=given.boundaries,
        count=given.layers,
        tolerance=given.tolerance / 100,
        watch=lambda layers, residuals: progress.preview(Iterate(image(layers), residuals)),
    )
    layers = profile.layers
    vague = [str(n) for n, error in enumerate(profile.relative_errors, 1) if error > _DOUBTFUL_ERROR]
    doubt = (
        f"The data hardly fix the conductivity of layer{'s' * (len(vague) > 1)} {', '.join(vague)}, counted "
        f"from the centre. Give {named('boundaries')}, or measure with less noise."
    )
    return Result(
        image(layers),
        report={
            "boundaries": layers.boundaries,
            "boundary_errors": profile.boundary_errors,
            "conductivities": layers.conductivities,
            "relative_errors": profile.relative_errors,
            "residual": profile.residuals[-1],
            "residuals": profile.residuals,
        },
        extras={"profile": layers.plot()},
        summary=_summary(profile),
        warnings=[doubt] if vague else [],
        detail=profile,
    )


def _summary(profile: Profile) -> list[str]:
    layers, count = profile.layers, len(profile.layers.conductivities)
    lines = [f"{count} layer{'s' * (count > 1)}, with a residual of {100 * profile.residuals[-1]:.3g}%."]
    for value, error, edge, edge_error in zip(
        layers.conductivities,
        profile.relative_errors,
        layers.edges[1:],
        (*profile.boundary_errors, 0),
        strict=True,
    ):
        lines.append(f"Out to {_stated(edge, edge_error)}: {_stated(value, value * error)} {UNIT}")
    return lines


def _stated(value: float, error: float) -> str:
    return f"{value:.4g} ± {error:.2g}" if error > 1e-5 * value else f"{value:.4g}"


OPERATION = Operation(
    "impedance-profile",
    "Recover the layers of a round object from the currents of many voltage patterns.",
    ProfileParameters,
    _recover,
    inputs=("MODES",),
    load=lambda path, _: read_modes(path),
    output="The conductivity as an image. The suffix picks the format.",
    output_required=False,
    extras=(Extra("profile", "FILE.png", "The conductivity along a radius, as PNG, SVG or CSV.", PLOT),),
)
