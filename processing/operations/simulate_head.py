"""The demo study."""

from dataclasses import dataclass

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..demo.simulation import KVPS, simulate_head
from ..demo.tissues import LESIONS
from ..operation import Operation, Result

_MOST_VALUES = 2**30


@dataclass(frozen=True)
class SimulateHeadParameters(Parameters):
    kvp: tuple[float, ...] = option(
        KVPS,
        "Each band's tube voltage.",
        label="Voltages",
        unit="kVp",
        minimum=40,
        maximum=200,
        metavar="KVP,...",
    )
    size: int = option(384, "Rows and columns, which span 240 mm.", unit="pixels", minimum=32, maximum=2048)
    slices: int = option(7, "How many slices.", minimum=1, maximum=2000)
    noise: float = option(2.5, "The noise's deviation at 120 kVp.", unit="HU", minimum=0, maximum=1000)
    seed: int = option(0, "Picks the noise. The anatomy stays the same.", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.kvp:
            raise TomochromeError(f"{named('kvp')} needs at least one tube voltage.")
        if len(self.kvp) * self.slices * self.size**2 > _MOST_VALUES:
            raise TomochromeError(
                f"The simulated head would take over 2 GB. Lower {named('size')} or {named('slices')}."
            )


def _simulate(parameters: SimulateHeadParameters) -> Result:
    scan = simulate_head(
        parameters.kvp, parameters.size, parameters.slices, parameters.noise, parameters.seed
    )
    middle = parameters.slices // 2 + 1
    lesions, summary = [], [f"A simulated head, with three lesions on slice {middle}:"]
    for lesion in LESIONS.values():
        row, column, radius = lesion.circle(scan)
        place = {"slice": middle, "row": row, "column": column, "radius": radius}
        lesions.append({"name": lesion.name, **place, "grams_per_ml": dict(lesion.mixture)})
        dose = f" ({lesion.iodine:g} mg/ml)" if lesion.iodine else ""
        summary.append(f"  {lesion.name}{dose} at row {row:.0f}, column {column:.0f}")
    return Result(scan, report={"lesions": lesions}, summary=summary)


OPERATION = Operation(
    "simulate-head",
    "Simulate a head with a bleed, an iodine-enhanced lesion and a calcification.",
    SimulateHeadParameters,
    _simulate,
    inputs=(),
)
