"""Projections of a chest whose heart beats during the scan."""

from dataclasses import dataclass

from ...formats.runtime.parameters import option
from ..operation import Operation, Result
from ..tomography.simulation import NoiseSettings, chest_sinogram


@dataclass(frozen=True)
class SimulateHeartParameters(NoiseSettings):
    views: int = option(180, "How many views, over 180 degrees.", minimum=2, maximum=5000)
    beats: int = option(10, "How often the heart beats meanwhile.", minimum=1, maximum=1000)
    size: int = option(255, "Detector columns, which span 360 mm.", unit="pixels", minimum=32, maximum=2048)


OPERATION = Operation(
    "simulate-heart",
    "Compute the sinogram of a chest whose heart beats during the scan.",
    SimulateHeartParameters,
    lambda given: Result(chest_sinogram(given.size, given.views, given.beats, given)),
    inputs=(),
    output="The sinogram. TIFF, NIfTI and NRRD keep its angles, times and R peaks.",
)
