"""Exact projections of a test object."""

from dataclasses import dataclass

from ...formats.runtime.parameters import option
from ..operation import Operation, Result
from ..tomography.phantoms import PhantomName
from ..tomography.simulation import ScannerSettings, phantom_sinogram


@dataclass(frozen=True)
class SimulateSinogramParameters(ScannerSettings):
    phantom: PhantomName = option(
        "shepp-logan", "The object. The syringe and the pairs of points are those of 1977.", label="Object"
    )
    size: int | None = option(
        None,
        "Detector columns; by default 256, or 100 for the objects of 1977.",
        unit="pixels",
        minimum=16,
        maximum=4096,
    )


OPERATION = Operation(
    "simulate-sinogram",
    "Compute the exact sinogram of a test object.",
    SimulateSinogramParameters,
    lambda parameters: Result(phantom_sinogram(parameters.phantom, parameters.size, parameters)),
    inputs=(),
    output="The sinogram. TIFF, NIfTI and NRRD keep its angles and geometry.",
)
