"""The options of a batch, shared by the command, the panel and Python."""

import re
from dataclasses import dataclass

from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import Parameters, named, option

_SUFFIX = r"(\.[a-z0-9]+)+"


@dataclass(frozen=True)
class BatchOptions(Parameters):
    """How a batch runs and what it writes."""

    suffix: str = option(
        "",
        "The results' format, such as .nii.gz, or dicom for a folder each. By default .tif for scans, "
        ".png for pictures and .csv for tables.",
        label="Format",
        metavar=".tif",
    )
    also: tuple[str, ...] = option(
        (),
        "Other products of the last step, each with its suffix, such as composite.png.",
        label="Also write",
        metavar="NAME.SUFFIX,...",
    )
    cohort_pcat: bool = option(
        False,
        "Fit one PCAT transform to all the studies together, so that their components compare.",
        label="One PCAT transform for the cohort",
    )
    jobs: int | None = option(
        None,
        "How many local processes. By default one for each core, up to four.",
        label="Processes",
        minimum=1,
        maximum=256,
        metavar="N",
    )
    scheduler: str | None = option(
        None,
        "Run on the Dask cluster whose scheduler is at this address, and not in local processes.",
        label="Dask scheduler",
        metavar="ADDRESS",
    )
    recorded_reading: bool = option(
        True, "Use the reading options that the recipe holds.", label="Read as the recipe did"
    )
    numbered: bool = option(
        False,
        "Call the results study-001 and so on, and keep the studies' paths out of the summary.",
        label="Number the results",
    )
    force: bool = option(False, "Do every study again, and replace files that exist.", label="Do all again")

    def __post_init__(self) -> None:
        super().__post_init__()
        suffix = self.suffix.strip().lower()
        if suffix not in ("", "dicom"):
            suffix = "." + suffix.removeprefix(".")
            if not re.fullmatch(_SUFFIX, suffix):
                raise TomochromeError(
                    f"{named('suffix', self.suffix)}: give a suffix such as .tif, or dicom."
                )
        object.__setattr__(self, "suffix", suffix)
        for product in self.also:
            if not re.fullmatch(rf"[\w-]+({_SUFFIX})?", product):
                raise TomochromeError(
                    f"{named('also', product)}: give a product and a suffix, such as composite.png."
                )
        if self.scheduler and self.jobs:
            raise TomochromeError(
                f"{named('jobs')} is for local processes. Leave it out with {named('scheduler')}."
            )
