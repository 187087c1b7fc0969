"""A batch from start to end: plan, fit to the cohort if asked, run what is missing, and sum up."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ....formats.products import Product, save_products
from ....formats.products.staging import check_target
from ....formats.products.writing import WriteOptions
from ....formats.registry.options import ReadOptions
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError, explain
from ....formats.runtime.parallel import worker_count
from ....formats.runtime.wording import current_audience
from ....processing.recipes.recipe import Recipe
from .cluster import ClusterPool
from .cohort import fitting_steps, misfits, pooled_transform
from .ledger import Ledger, open_ledger, read_records
from .local import LocalPool
from .outcomes import BatchSummary, Outcome, Status
from .settings import BatchOptions
from .studies import LEDGER_FOLDER, Study, StudyPaths, plan_studies
from .tasks import Answer, Task

_SUMMARY = "summary.csv"
_USUAL_JOBS = 4


def run_batch(
    recipe: Recipe | str | os.PathLike[str],
    studies: Sequence[StudyPaths],
    folder: str | os.PathLike[str],
    **options: Any,
) -> BatchSummary:
    """Run a recipe on each study, and put the results and ``summary.csv`` in `folder`.

    A study that fails is reported in the summary, and stops no other. Results that are up to date
    are kept. The outcomes known so far are offered as a preview.

    Args:
        recipe: a recipe or its file.
        studies: for each, a file or folder, or a list of its inputs.
        folder: made if it does not exist.
        options: the fields of `BatchOptions`, `ReadOptions` and `WriteOptions`.
    """
    recipe = recipe if isinstance(recipe, Recipe) else Recipe.load(Path(recipe))
    reading, writing = (
        kind.from_data(
            {f.name: options.pop(f.name) for f in fields(kind) if f.name in options}
        ).changed_data()
        for kind in (ReadOptions, WriteOptions)
    )
    settings = BatchOptions.from_data(options)
    output = Path(os.path.abspath(folder))  # noqa: PTH100
    also = [
        [recipe.extra(name), dot + ending] for name, dot, ending in (a.partition(".") for a in settings.also)
    ]
    fitting = fitting_steps(recipe) if settings.cohort_pcat else []
    transform_paths = [
        output / f"cohort-transform{f'.{n + 1}' if n else ''}.json" for n in range(len(fitting))
    ]
    for path in (output / _SUMMARY, *transform_paths):
        check_target(path, settings.force or (output / LEDGER_FOLDER).is_dir())
    given = [studies] if isinstance(studies, str | os.PathLike) else studies
    planned = plan_studies(
        given,
        output,
        {name: record.source for name, record in read_records(output).items()},
        settings.numbered,
    )
    jobs = settings.jobs or min(worker_count(), _USUAL_JOBS)
    pool = ClusterPool(settings.scheduler) if settings.scheduler else LocalPool(jobs)
    # The workers end before their scratch folder is removed.
    with contextlib.closing(pool), open_ledger(output) as ledger, contextlib.closing(pool):
        common = {"reading": reading, "recorded_reading": settings.recorded_reading}
        batch = _Batch(planned, ledger, pool, common, settings.force)
        products: dict[Path, Product] = {}
        for index, path in zip(fitting, transform_paths, strict=True):
            if (transform := batch.fit(recipe, index)) is not None:
                recipe, products[path] = recipe.with_parameters(index, transform=transform), transform
        naming = {"numbered": True} if settings.numbered else {}
        batch.write(recipe, {"suffix": settings.suffix, "also": also, "writing": writing, **naming})
        summary = BatchSummary(batch.outcomes(), output / _SUMMARY, tuple(products))
        table = summary.without_paths().table if settings.numbered else summary.table
        save_products({**products, summary.path: table}, force=True)
    return summary


class _Batch:
    """The studies of one run, each of which is pending until it has an outcome."""

    def __init__(
        self, studies: list[Study], ledger: Ledger, pool: LocalPool | ClusterPool, common: Task, force: bool
    ) -> None:
        self._studies = {study.name: study for study in studies}
        self._ledger, self._pool, self._common, self._force = ledger, pool, common, force
        self._outcomes: dict[str, Outcome] = {}
        self._version = version("tomochrome")

    def outcomes(self) -> tuple[Outcome, ...]:
        return tuple(self._outcomes[name] for name in self._studies)

    def fit(self, recipe: Recipe, index: int) -> Any:
        """The cohort's transform for step `index`, or None if no study is left to fit it to."""
        step = recipe.steps[index]
        before = [earlier.id for earlier in recipe.steps].index(step.inputs[0])
        work = {"until": before, "mask": step.parameters["mask"]}
        keys = self._keys(recipe, work)
        known = {
            name: self._ledger.record(self._studies[name]).moments.get(key) for name, key in keys.items()
        }
        found = {name: answer for name, answer in known.items() if answer and not self._force}
        missing = [name for name in keys if name not in found]
        for study, answer in self._run(missing, recipe, work, "Gathering the cohort's moments"):
            self._ledger.keep_moments(study, keys[study.name], answer)
            found[study.name] = answer
        found = {name: found[name] for name in keys if name in found}
        for name, reason in misfits(found).items() if found else ():
            self._fail(self._studies[name], reason)
            del found[name]
        return pooled_transform(found) if found else None

    def write(self, recipe: Recipe, work: Task) -> None:
        """Make the results of every pending study that lacks them."""
        keys = self._keys(recipe, work)
        for name, key in keys.items() if not self._force else ():
            progress.check_cancelled()
            with self._failing_alone(study := self._studies[name]):
                if self._ledger.is_current(study, key):
                    self._succeed(study, "up to date")
                else:
                    self._ledger.check_replaceable(study)
        inputs = {path.resolve() for study in self._studies.values() for path in study.paths}
        missing = [name for name in keys if name not in self._outcomes]
        for study, answer in self._run(missing, recipe, work, "Running the recipe"):
            with self._failing_alone(study):
                self._ledger.place(study, keys[study.name], answer, self._force, inputs)
                self._succeed(study, "done")

    def _keys(self, recipe: Recipe, work: Task) -> dict[str, str]:
        """For each pending study, a digest of all that `work` on it depends on."""
        shared = json.dumps([self._version, recipe.digest, self._common, work], sort_keys=True)
        return {
            name: hashlib.sha256((shared + study.state).encode()).hexdigest()[:32]
            for name, study in self._studies.items()
            if name not in self._outcomes
        }

    def _run(
        self, names: list[str], recipe: Recipe, work: Task, label: str
    ) -> Iterator[tuple[Study, Answer]]:
        """The answers of the studies that do not fail."""
        places = {"scratch": str(self._ledger.scratch), "output": str(self._ledger.folder)}
        shared = {"recipe": recipe.to_data(), **self._common, **work, **places}
        shared["audience"] = current_audience().value
        tasks: Mapping[str, Task] = {
            name: {"name": name, "paths": [str(path) for path in self._studies[name].paths], **shared}
            for name in names
        }
        if tasks:
            progress.advance(f"{label}: 0 of {len(tasks)} studies", 0.0)
        for done, (name, answer) in enumerate(self._pool.answers(tasks), 1):
            if "error" in answer:
                self._fail(self._studies[name], answer["error"])
            else:
                yield self._studies[name], answer
            progress.advance(f"{label}: {done} of {len(tasks)} studies", done / len(tasks))

    @contextlib.contextmanager
    def _failing_alone(self, study: Study) -> Iterator[None]:
        try:
            yield
        except (TomochromeError, OSError) as error:
            self._fail(study, explain(error))

    def _succeed(self, study: Study, status: Status) -> None:
        record = self._ledger.record(study)
        result = self._ledger.folder / record.main
        self._settle(Outcome(study.name, study.paths, status, result, tuple(record.warnings), record.figures))

    def _fail(self, study: Study, reason: str) -> None:
        earlier = any((self._ledger.folder / name).exists() for name in self._ledger.record(study).files)
        notes = (reason, "Its files in the folder are from an earlier run.") if earlier else (reason,)
        self._settle(Outcome(study.name, study.paths, "failed", notes=notes))

    def _settle(self, outcome: Outcome) -> None:
        self._outcomes[outcome.study] = outcome
        progress.preview(tuple(self._outcomes.values()))
