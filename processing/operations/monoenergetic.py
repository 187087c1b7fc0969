"""The image that a beam of one energy would give."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, named, option
from ..materials.settings import BasisParameters
from ..operation import Operation, Result


@dataclass(frozen=True)
class MonoenergeticParameters(BasisParameters):
    kev: tuple[float, ...] = option(
        REQUIRED,
        "The photon energy. Several, parted by commas, give a band each.",
        label="Energy",
        unit="keV",
        minimum=10,
        maximum=800,
        metavar="ENERGY",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.kev:
            raise TomochromeError(f"{named('kev')} needs an energy.")


def _monoenergetic(scan: Scan, parameters: MonoenergeticParameters) -> Result:
    from ..materials.account import basis_report, basis_summary, basis_warnings

    decomposition = parameters.decompose(scan)
    image = decomposition.monoenergetic(parameters.kev)
    edges = decomposition.basis.edge_warnings(parameters.kev)
    return Result(
        image,
        report={"kev": parameters.kev, **basis_report(decomposition)},
        summary=basis_summary(decomposition),
        warnings=[*basis_warnings(decomposition, False), *edges, *image.warnings],
        detail=decomposition,
    )


OPERATION = Operation(
    "monoenergetic",
    "Work out the image at any one photon energy.",
    MonoenergeticParameters,
    _monoenergetic,
)
