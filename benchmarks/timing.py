"""Timing a task beside its peers in one run."""

import statistics
import time
from collections.abc import Callable, Mapping


def side_by_side(
    tasks: Mapping[str, Callable[[], object]],
    rounds: int = 5,
    warm: bool = True,
    between: Callable[[], object] = lambda: None,
) -> dict[str, float]:
    """Each task's median time in seconds. The tasks take turns, so that drift touches all alike.

    `between` is called before each, and is not timed.
    """
    for task in tasks.values() if warm else ():
        between()
        task()
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds):
        for name, task in tasks.items():
            between()
            start = time.perf_counter()
            task()
            times[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(found) for name, found in times.items()}
    for name, seconds in medians.items():
        print(f"  {name:<44}{seconds * 1000:>11.2f} ms")
    return medians


def at_least(what: str, figure: float, target: float) -> bool:
    """Print a figure beside the least it should be, and return whether it holds."""
    return _verdict(what, figure, f"at least {target:g}", figure >= target)


def at_most(what: str, figure: float, target: float) -> bool:
    """Print a figure beside the most it should be, and return whether it holds."""
    return _verdict(what, figure, f"at most {target:g}", figure <= target)


def _verdict(what: str, figure: float, target: str, holds: bool) -> bool:
    print(f"{what}: {figure:.3g} (target {target}) {'holds' if holds else 'MISSED'}")
    return holds
