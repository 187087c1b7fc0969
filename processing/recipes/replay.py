"""Running the steps of a recipe: dealing out the inputs, reading them and calling the operations."""

import contextlib
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import islice
from pathlib import Path
from typing import Any

from ...formats import dicom
from ...formats.model.scan import Scan
from ...formats.model.steps import READ, Step
from ...formats.reading import read
from ...formats.runtime.errors import TomochromeError, naming_files
from ...formats.runtime.ordering import natural_key
from ...formats.runtime.parameters import named
from ..operation import Result
from ..operations import find_operation, run

Given = Any
"""A path, a Scan, or a measurement for an operation that loads its own."""

# These picked something out of the recorded file, and may mean nothing for another.
_SELECTORS = ("series", "dataset", "format")


def replay(
    steps: Sequence[Step], dealt: Mapping[str, list[Given]], reading: Mapping[str, Any], recorded: bool
) -> Result:
    """Run checked `steps` on the inputs that `deal` gave them. See `Recipe.run`."""
    uses = Counter(made for step in steps for made in step.inputs)
    results: dict[str, Result] = {}
    warnings: list[str] = []

    def scan_for(slot: Step) -> Result:
        options = slot.parameters["options"] if recorded and slot.operation == READ else {}
        # Where one input feeds several reads, only their selectors tell them apart.
        shared = sum(given is dealt[slot.id] for given in dealt.values()) > 1
        scan = _read(dealt[slot.id], options, reading, may_unselect=not shared)
        warnings.extend(scan.warnings)
        return Result(scan, steps=scan.steps)

    by_id = {step.id: step for step in steps}
    for step in steps:
        if step.id in dealt:
            continue
        operation, given = find_operation(step.operation), []
        for made in step.inputs:
            if made in dealt and operation.load is not None:
                given.append(_only(dealt[made], operation.name))
                continue
            if made not in results:
                results[made] = scan_for(by_id[made])
            given.append(results[made].main)
        with contextlib.ExitStack() as stack:
            files = dealt.get(step.inputs[0], []) if len(given) == 1 else []
            if files and all(map(_is_path, files)) and isinstance(given[0], Scan):
                stack.enter_context(naming_files(given[0].name, files))
            result = operation.run(given, operation.parameters.from_data(step.parameters))
        warnings.extend(result.warnings)
        results[step.id] = _picked(result, step.product)
        uses.subtract(step.inputs)
        for made in step.inputs:
            if not uses[made]:
                results.pop(made, None)
    last = scan_for(steps[-1]) if steps[-1].id in dealt else results[steps[-1].id]
    return replace(last, warnings=tuple(dict.fromkeys(warnings)))


def deal(steps: Sequence[Step], inputs: Sequence[Given]) -> dict[str, list[Given]]:
    """The inputs for each step that takes some, by the step's id."""
    reads = [step for step in steps if step.operation == READ]
    sources = [step for step in steps if not step.inputs and not step.product]
    if not inputs and not reads:
        return {}
    # One folder may have been read several times, once for each of its series.
    tokens = list(dict.fromkeys(step.parameters["token"] for step in reads))
    if len(inputs) == len(tokens) < len(reads):
        by_token = {token: [given] for token, given in zip(tokens, inputs, strict=True)}
        return {step.id: by_token[step.parameters["token"]] for step in reads}
    for slots in filter(None, (reads, sources)):
        given = _opened_up(inputs, slots)
        counts = [max(1, len(slot.parameters["files"])) if slot.operation == READ else 1 for slot in slots]
        if len(given) == len(slots):
            counts = [1] * len(slots)
        elif len(slots) == 1 and given:
            counts = [len(given)]
        if sum(counts) == len(given):
            rest = iter(given)
            return {slot.id: list(islice(rest, count)) for slot, count in zip(slots, counts, strict=True)}
    slots = reads or sources
    names = "; ".join(step.describe().removeprefix("read ") if reads else step.operation for step in slots)
    raise TomochromeError(
        f"The recipe takes {len(slots)} input{'s' * (len(slots) != 1)}, not {len(inputs)}."
        + f" Give one in place of each of: {names}." * bool(slots)
    )


def _opened_up(inputs: Sequence[Given], slots: Sequence[Step]) -> Sequence[Given]:
    """A lone folder's entries, if the recipe was recorded on as many files of their kind."""
    recorded = [name for slot in slots if slot.operation == READ for name in slot.parameters["files"]]
    if len(inputs) != 1 or not _is_path(inputs[0]) or not (folder := Path(inputs[0])).is_dir():
        return inputs
    # A DICOM folder knows its own bands and slices.
    if len(recorded) < 2 or (len(slots) == 1 and dicom.recognise(folder, b"")):
        return inputs
    entries = {entry.name: entry for entry in folder.iterdir() if not entry.name.startswith(".")}
    if len(set(recorded)) == len(recorded) and set(recorded) <= set(entries):
        return [entries[name] for name in recorded]
    suffixes = {Path(name).suffix.lower() for name in recorded}
    alike = [
        entry for entry in entries.values() if ("" if entry.is_dir() else entry.suffix.lower()) in suffixes
    ]
    if len(alike) != len(recorded):
        return inputs
    # The names stand in the order that the recorded ones did, whether or not that was rising.
    alike.sort(key=lambda entry: natural_key(entry.name))
    ranks = sorted(range(len(recorded)), key=lambda index: natural_key(recorded[index]))
    return [alike[ranks.index(index)] for index in range(len(recorded))]


def _is_path(given: Given) -> bool:
    return isinstance(given, str | os.PathLike)


def _only(given: list[Given], operation: str) -> Given:
    if len(given) > 1:
        raise TomochromeError(f"{operation} reads one file, not {len(given)}. Run the recipe on each.")
    return given[0]


def _read(
    given: list[Given], recorded: Mapping[str, Any], reading: Mapping[str, Any], may_unselect: bool
) -> Scan:
    if not all(map(_is_path, given)):
        if not may_unselect:
            raise TomochromeError("The recipe picks several scans out of one input. Give a Scan for each.")
        scans = [_read([one], recorded, reading, True) if _is_path(one) else one for one in given]
        if not all(isinstance(scan, Scan) for scan in scans):
            raise TomochromeError("A recipe takes paths or Scans. Make a Scan with Scan.from_array().")
        return reduce(lambda first, second: run("merge", first, second).scan, scans)
    try:
        return read(given, **{**recorded, **reading})
    except TomochromeError:
        unfit = {name: recorded[name] for name in _SELECTORS if name in recorded and name not in reading}
        if not (unfit and may_unselect):
            raise
    scan = read(
        given, **{name: value for name, value in {**recorded, **reading}.items() if name not in unfit}
    )
    left_out = " and ".join(named(name, value) for name, value in unfit.items())
    return replace(
        scan, warnings=(*scan.warnings, f"{scan.name}: it was read without the recipe's {left_out}.")
    )


def _picked(result: Result, product: str) -> Result:
    if not product:
        return result
    steps = (*result.steps[:-1], replace(result.steps[-1], product=product))
    return replace(result, main=result.product(product), steps=steps)
