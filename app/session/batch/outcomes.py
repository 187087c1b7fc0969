"""What became of each study."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from ....formats.products import Table

Status = Literal["done", "up to date", "failed"]


@dataclass(frozen=True)
class Outcome:
    """One study's row of the summary.

    Attributes:
        study: its name.
        result: its main file or folder, unless it failed.
        notes: its warnings, or why it failed.
        figures: the numbers of its report.
    """

    study: str
    inputs: tuple[Path, ...]
    status: Status
    result: Path | None = None
    notes: Sequence[str] = ()
    figures: Mapping[str, float] = field(default_factory=dict)

    @property
    def note(self) -> str:
        """The notes on one line."""
        return " ".join(" ".join(self.notes).split())


@dataclass(frozen=True)
class BatchSummary:
    """A finished batch.

    Attributes:
        outcomes: one for each study, in the order given.
        path: the CSV file that holds `table`.
        transforms: the files of the transforms that were fitted to the cohort.
    """

    outcomes: tuple[Outcome, ...]
    path: Path
    transforms: tuple[Path, ...] = ()

    @property
    def failed(self) -> list[Outcome]:
        """The studies that failed."""
        return [outcome for outcome in self.outcomes if outcome.status == "failed"]

    @property
    def tally(self) -> str:
        """Such as ``3 studies: 2 done, 1 failed.``"""
        counts = Counter(outcome.status for outcome in self.outcomes)
        total = "1 study" if len(self.outcomes) == 1 else f"{len(self.outcomes)} studies"
        listed = (
            f"{counts[status]} {status}" for status in ("done", "up to date", "failed") if counts[status]
        )
        return f"{total}: {', '.join(listed)}."

    def without_paths(self) -> "BatchSummary":
        """Without the inputs, or the reasons for failing, which name them."""
        outcomes = (
            replace(one, inputs=(), notes=() if one.status == "failed" else one.notes)
            for one in self.outcomes
        )
        return replace(self, outcomes=tuple(outcomes))

    @property
    def table(self) -> Table:
        """A row for each study, with a column for each figure."""
        titles = list(dict.fromkeys(title for outcome in self.outcomes for title in outcome.figures))
        rows = [
            [
                outcome.study,
                outcome.status,
                outcome.result.name if outcome.result else "",
                outcome.note,
                "; ".join(map(str, outcome.inputs)),
                *(outcome.figures.get(title, "") for title in titles),
            ]
            for outcome in self.outcomes
        ]
        return Table(["study", "status", "result", "notes", "input", *titles], rows)
