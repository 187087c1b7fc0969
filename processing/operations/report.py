"""The one-file HTML report of a study."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result
from ..regions import RegionSet
from ..regions.masks import AUTO, MASK_HELP, MASK_METAVAR, Mask


@dataclass(frozen=True)
class ReportParameters(Parameters):
    title: str = option("Study report", "The heading.", metavar="TEXT")
    notes: str = option("", "A paragraph under the heading.", metavar="TEXT")
    slice: int | None = option(
        None, "The slice that pictures show; by default the middle one.", minimum=1, pick="slice", metavar="N"
    )
    window: tuple[float, float] | None = option(
        None,
        "The window of the study's images; by default their own.",
        unit="value",
        metavar=("CENTER", "WIDTH"),
    )
    regions: tuple[RegionSet, ...] = option(
        (),
        "What to outline and measure: regions files, mask images, or shapes such as "
        "circle:ROW,COLUMN,RADIUS:NAME.",
        metavar="FILE|SHAPE",
        many="spaces",
    )
    mask: Mask = option(AUTO, MASK_HELP, metavar=MASK_METAVAR)
    study_bands: int | None = option(
        None,
        "How many of the first bands are the study itself; the rest are results. By default, those that "
        "are of one kind with the first.",
        minimum=1,
        metavar="COUNT",
    )
    keep_identity: bool = option(
        False, "Include the patient's name and ID, and the names of files.", label="Include name and ID"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window is not None and self.window[1] <= 0:
            raise TomochromeError(
                f"{named('window')} takes a center and then a width, which must be greater than 0."
            )


def _report(scan: Scan, parameters: ReportParameters) -> Result:
    from ..report import study_report

    report = study_report(
        scan,
        [region for regions in parameters.regions for region in regions],
        title=parameters.title,
        notes=parameters.notes,
        z=None if parameters.slice is None else parameters.slice - 1,
        window=parameters.window,
        mask=parameters.mask,
        study_bands=parameters.study_bands,
        keep_identity=parameters.keep_identity,
    )
    return Result(report, warnings=report.warnings)


OPERATION = Operation(
    "report",
    "Write one HTML file of a study: images, variances, region table, steps and versions.",
    ReportParameters,
    _report,
    output="The report, FILE.html.",
    suffixes=(".html", ".htm"),
    keeps_identity=lambda parameters: parameters.keep_identity,
)
