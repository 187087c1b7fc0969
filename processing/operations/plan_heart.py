"""The rotation under which every phase of the heart is seen from all sides."""

import itertools
import math
from dataclasses import dataclass

from ...formats.products import Table
from ...formats.products.suffixes import TABLE
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from ..tomography.gating import ScanPlan


@dataclass(frozen=True)
class PlanHeartParameters(Parameters):
    phases: int = option(20, "How many equal parts a beat is cut into.", minimum=1, maximum=200)
    beats: int = option(11, "How many beats the scan lasts.", minimum=1, maximum=200)
    heart_rate: float = option(60.0, "How fast the heart beats.", unit="per minute", minimum=1, maximum=1000)


def _plan(parameters: PlanHeartParameters) -> Result:
    phases, beats = parameters.phases, parameters.beats
    plan, seconds = ScanPlan(phases, beats), 60 * beats / parameters.heart_rate
    speed, sector = 360 * plan.revolutions / seconds, plan.degrees_per_interval
    rows = [
        (phase + 1, beat + 1, number * sector, (number + 1) * sector)
        for phase in range(phases)
        for beat, number in enumerate(plan.sectors(phase))
    ]
    summary = [
        f"Turn at {speed:.4g} degrees a second: {plan.revolutions:g} revolutions in {seconds:.3g} s",
        f"Each phase is seen from {plan.coverage:.4g} of 180 degrees",
    ]
    warnings = []
    if (shared := math.gcd(phases, beats)) > 1:
        better = next(count for count in itertools.count(beats) if math.gcd(phases, count) == 1)
        warnings.append(
            f"{phases} and {beats} share the factor {shared}, so views repeat. Scan for {better} beats."
        )
    report = {
        "degrees_per_second": speed,
        "degrees_per_interval": sector,
        "revolutions": plan.revolutions,
        "seconds": seconds,
        "degrees_covered": plan.coverage,
    }
    table = Table(("Phase", "Beat", "From (degrees)", "To (degrees)"), rows)
    return Result(table, report, summary=summary, warnings=warnings)


OPERATION = Operation(
    "plan-heart",
    "Find the source speed at which every phase of the heart is seen from 180 degrees.",
    PlanHeartParameters,
    _plan,
    inputs=(),
    output="A table (.csv) of the directions that each phase gets in each beat.",
    suffixes=TABLE,
    output_required=False,
)
