"""What a worker does with one study. Tasks and answers are JSON values, so that they travel anywhere."""

import hashlib
import json
import math
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ....formats.model.privacy import exportable
from ....formats.model.scan import Scan
from ....formats.products import save_products, to_json
from ....formats.products.suffixes import SCAN, usual_suffix
from ....formats.products.writing import WriteOptions
from ....formats.runtime.errors import ChoiceNeededError, TomochromeError, explain
from ....formats.runtime.wording import Audience, addressing
from ....processing.operation import REPORT, Result
from ....processing.operations import find_operation
from ....processing.recipes.recipe import Recipe

Task = dict[str, Any]
Answer = dict[str, Any]

_MOST_FIGURES = 200
_LONGEST_LIST = 16


def perform(task: Task) -> Answer:
    """Do a task. Any failure comes back as ``{"error": message}``."""
    try:
        if not Path(task["scratch"]).is_dir():
            raise TomochromeError(
                "The worker cannot see the output folder. Put it and the studies on a shared file system."
            )
        how = {"until": task.get("until", -1), "recorded_reading": task["recorded_reading"]}
        with addressing(Audience(task["audience"])):
            result = Recipe.from_data(task["recipe"]).run(task["paths"], **how, **task["reading"])
            return _moments(result.scan, task["mask"]) if "mask" in task else _write(result, task)
    except ChoiceNeededError as error:
        choices = "; ".join(f"{choice.value}: {choice.description}" for choice in error.choices[:8])
        return {"error": f"{error} ({choices})"}
    except Exception as error:
        return {"error": explain(error)}


def file_digest(path: Path) -> str:
    """A digest of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _moments(scan: Scan, mask_data: Any) -> Answer:
    from ....processing.regions.masks import Mask
    from ....processing.spectral import scan_moments

    mask = Mask.from_data(mask_data)
    if scan.shape[0] < 2:
        raise TomochromeError(f"{scan.name}: it has one band, and components need two or more.")
    moments = scan_moments(scan, mask)
    if not moments.count:
        raise mask.nothing_selected(scan)
    bands = [[band.label, band.kvp, band.kev, band.window] for band in scan.bands]
    return json.loads(to_json({"moments": moments.to_data(), "bands": bands, "unit": scan.unit}))


def _write(result: Result, task: Task) -> Answer:
    # Each attempt has a folder of its own: a worker that is killed leaves nothing among the results.
    folder, name = Path(tempfile.mkdtemp(dir=task["scratch"])), task["name"]
    suffix = task["suffix"] or _usual_suffix(result)
    main = name + ("" if suffix == "dicom" else suffix)
    products = {folder / main: result.main, folder / f"{name}.{REPORT}.json": result.product(REPORT)}
    for extra, ending in task["also"]:
        ending = ending or _usual_suffix(result, extra)
        products[folder / f"{name}.{extra.replace('_', '-')}{ending}"] = result.product(extra)
    try:
        written = save_products(products, options=WriteOptions.from_data(task["writing"]))
    except TomochromeError as error:
        raise TomochromeError(str(error).replace(str(folder), task["output"])) from error
    return {
        "folder": folder.name,
        "files": {path.relative_to(folder).as_posix(): file_digest(path) for path in written},
        "main": main if (folder / main).exists() else written[0].relative_to(folder).as_posix(),
        "warnings": list(exportable(result.warnings) if task.get("numbered") else result.warnings),
        "figures": dict(islice(_figures("", json.loads(to_json(result.report))), _MOST_FIGURES)),
    }


def _usual_suffix(result: Result, extra: str = "") -> str:
    if not extra and isinstance(result.main, Scan):
        return usual_suffix(SCAN)
    last = result.steps[-1]
    return usual_suffix(find_operation(last.operation).suffixes_of(extra or last.product))


def _figures(title: str, data: Any) -> Iterator[tuple[str, float]]:
    """A report's numbers and short lists of numbers, under titles for the summary's columns."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _figures(f"{title} {key}".strip(), value)
    elif isinstance(data, list) and len(data) <= _LONGEST_LIST:
        for number, item in enumerate(data, 1):
            if isinstance(item, dict) and isinstance(item.get("name"), str):
                yield from _figures(f"{title} {item['name']}", item)
            elif not isinstance(item, list) and not (isinstance(item, dict) and "label" in item):
                yield from _figures(f"{title} {number}", item)
    elif isinstance(data, int | float) and not isinstance(data, bool) and math.isfinite(data):
        yield title, data
