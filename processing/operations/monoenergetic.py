"""The image that a beam of one energy would give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...formats.errors import TomochromeError
from ...formats.parameters import REQUIRED, option
from ...formats.scan import Scan
from ..materials.settings import BasisParameters, basis_report, basis_summary
from ..operation import Operation, Result

if TYPE_CHECKING:
    from ..materials import Basis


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
            raise TomochromeError("--kev needs an energy.")


def _monoenergetic(scan: Scan, parameters: MonoenergeticParameters) -> Result:
    decomposition = parameters.decompose(scan)
    basis = decomposition.basis
    return Result(
        decomposition.monoenergetic(parameters.kev),
        report={"kev": parameters.kev, **basis_report(decomposition)},
        summary=basis_summary(decomposition),
        warnings=[
            *basis.calibration.warning(scan, scale_matters=False),
            *basis.cautions(),
            *_edge_warnings(basis, parameters.kev),
        ],
        detail=decomposition,
    )


def _edge_warnings(basis: "Basis", asked: tuple[float, ...]) -> Iterator[str]:
    from ..materials.substances import k_edges

    for name in basis.materials if basis.energies else ():
        for edge in k_edges(name):
            if min(asked) < edge < min(basis.energies) or max(basis.energies) < edge < max(asked):
                yield (
                    f"The K edge of {name} lies between the bands and the energy asked for, so bone, "
                    f"which only resembles {name}, comes out wrong. For bone, use --basis water calcium."
                )


OPERATION = Operation(
    "monoenergetic",
    "Work out the image at any one photon energy.",
    MonoenergeticParameters,
    _monoenergetic,
)
