"""From components back to bands."""

from dataclasses import dataclass

from ...formats.errors import TomochromeError
from ...formats.parameters import REQUIRED, Parameters, option
from ...formats.scan import Scan
from ..operation import Operation, Result
from ..spectral.transform import ComponentTransform


@dataclass(frozen=True)
class InverseParameters(Parameters):
    transform: ComponentTransform = option(
        REQUIRED, "The transform that made the components, from pcat --save-transform.", metavar="FILE.json"
    )
    keep: tuple[int, ...] = option(
        (), "The components to keep; by default all.", minimum=1, metavar="1,2,..."
    )


def _invert(components: Scan, parameters: InverseParameters) -> Result:
    if any(band.kvp or band.kev for band in components.bands):
        raise TomochromeError(
            f"{components.name}: these are bands at known energies, not components. "
            "Give what pcat wrote, or use pcat-denoise."
        )
    return Result(parameters.transform.invert(components, parameters.keep or None))


OPERATION = Operation(
    "pcat-inverse",
    "Turn components back into bands, with some dropped if asked.",
    InverseParameters,
    _invert,
)
