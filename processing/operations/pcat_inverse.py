"""From components back to bands."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result
from ..spectral.transform import ComponentTransform


@dataclass(frozen=True)
class InverseParameters(Parameters):
    transform: ComponentTransform | None = option(
        None,
        "The transform that made the components, if their file does not carry it (as .npy does not).",
        metavar="FILE.json",
    )
    keep: tuple[int, ...] = option(
        (), "The components to keep; by default all.", pick="band", minimum=1, metavar="1,2,..."
    )


def _invert(components: Scan, parameters: InverseParameters) -> Result:
    if any(band.kvp or band.kev for band in components.bands):
        raise TomochromeError(
            "these are bands at known energies, not components. Give what pcat wrote, or use pcat-denoise.",
            about=components.name,
        )
    transform = parameters.transform or ComponentTransform.of(components)
    if transform is None:
        raise TomochromeError(
            f"it does not carry the transform of a full set of components. Give every "
            f"component, or {named('transform')} with the transform file that pcat saves.",
            about=components.name,
        )
    return Result(transform.invert(components, parameters.keep or None))


OPERATION = Operation(
    "pcat-inverse",
    "Turn components back into bands, with some dropped if asked.",
    InverseParameters,
    _invert,
)
