"""Putting the report of a study together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from pathlib import Path

from ...formats.model.bands import select_bands
from ...formats.model.levels import Window
from ...formats.model.private_text import PathText
from ...formats.model.scan import Scan
from ...formats.products import SavesItself, require_suffix
from ...formats.products.staging import Staging
from ...formats.runtime.errors import TomochromeError
from ..materials import Overlay
from ..materials.decomposition import PLACE_IN_BASIS
from ..regions import Region, measure_region
from ..regions.masks import AUTO, Mask
from ..spectral import scan_moments, transform_from_moments
from ..spectral.transform import SHARE
from . import sections
from .markup import Html, page, tag
from .privacy import Redactor

DEFAULT_TITLE = "Study report"


@dataclass(frozen=True)
class StudyReport(SavesItself):
    """A finished report.

    Attributes:
        html: the whole document, with its pictures inside.
        warnings: what had to be left out, and why.
    """

    html: str
    warnings: tuple[str, ...] = ()

    def stage(self, path: Path, staging: Staging) -> None:
        """Write it to a file that ends in ``.html``."""
        require_suffix(path, (".html", ".htm"), "a report")
        staging.file(path).write_text(self.html, encoding="utf-8")


def study_report(
    scan: Scan,
    regions: Iterable[Region] = (),
    *,
    title: str = DEFAULT_TITLE,
    notes: str = "",
    z: int | None = None,
    window: Window | None = None,
    mask: Mask = AUTO,
    study_bands: int | None = None,
    keep_identity: bool = False,
) -> StudyReport:
    """Report on a scan, and on any results that were merged with it as further bands.

    Args:
        regions: to outline and measure.
        title: the heading. It and the `notes` appear as given.
        notes: a paragraph under the heading.
        z: the slice to show, from 0; by default the middle one.
        window: the (center, width) at which to show the study's bands, in place of their own.
        mask: the pixels over which variances are taken.
        study_bands: how many of the first bands are the study itself, whose variances are reported. By
            default, those that are of one kind with the first.
        keep_identity: include the patient's name and ID, and the names of files.
    """
    z = scan.shape[1] // 2 if z is None else scan.slice_index(z + 1)
    regions = tuple(regions)
    for region in (*regions, *mask.regions):
        region.check_fits(scan)
    if not keep_identity:
        redactor = Redactor(scan)
        scan = redactor.scan(scan)
        regions = _renamed(regions, redactor)
        mask = replace(mask, regions=_renamed(mask.regions, redactor))
    groups = _groups(scan, study_bands)
    if window is not None:
        groups[0] = replace(groups[0], bands=tuple(replace(band, window=window) for band in groups[0].bands))
    variances, warnings = _variances(groups[0], z, mask)
    about = [scan.name * keep_identity, "Simulated data" * scan.simulated, f"{datetime.now():%Y-%m-%d %H:%M}"]
    body = [
        tag("h1", title),
        tag("p", " · ".join(filter(None, about)), class_="note"),
        *(tag("p", line) for line in notes.splitlines() if line.strip()),
        *(tag("p", warning, class_="warning") for warning in (*scan.warnings, *warnings)),
        *_images(groups, z, regions),
        *variances,
    ]
    if regions:
        measured = [[measure_region(group, region) for region in regions] for group in groups]
        body += sections.regions_section(groups, measured)
    footer = "Made by Tomochrome, which is a research tool and not a medical device."
    footer += " The patient's name and ID and the names of files are left out." * (not keep_identity)
    body += [*sections.study_section(scan), *sections.provenance_section(scan), tag("footer", footer)]
    return StudyReport(page(title, body), tuple(warnings))


def _renamed(regions: Sequence[Region], redactor: Redactor) -> tuple[Region, ...]:
    return tuple(
        replace(one, name=f"Region {number}" if isinstance(one.name, PathText) else redactor.text(one.name))
        for number, one in enumerate(regions, 1)
    )


def _groups(scan: Scan, study_bands: int | None) -> list[Scan]:
    """The study's own bands, then each run of bands of one kind."""

    def kind(index: int) -> object:
        if study_bands is not None and index < study_bands:
            return None
        bases_begun = sum(band.facts.get(PLACE_IN_BASIS) == 0 for band in scan.bands[: index + 1])
        return scan.unit_of(index), SHARE in scan.bands[index].facts, bases_begun

    if study_bands is not None:
        scan.band_index(study_bands)
    runs = [list(run) for _, run in groupby(range(scan.shape[0]), kind)]
    return [scan] if len(runs) == 1 else [select_bands(scan, run) for run in runs]


def _images(groups: Sequence[Scan], z: int, regions: Sequence[Region]) -> list[Html]:
    study, slices = groups[0], groups[0].shape[1]
    parts = [tag("h2", "Images" + f", slice {z + 1} of {slices}" * (slices > 1))]
    for group in groups:
        parts += sections.band_images(group, z, regions)
        if group is not study and PLACE_IN_BASIS in group.bands[0].facts:
            parts.append(sections.figure(Overlay.of(study, group, z).picture(z), "Materials on the anatomy."))
    return parts


def _variances(study: Scan, z: int, mask: Mask) -> tuple[list[Html], list[str]]:
    """The section, or as much of it as the data allow and the reason why."""
    parts: list[Html] = []
    try:
        moments = scan_moments(study, mask)
        if moments.count < 2:
            raise mask.nothing_selected(study)
        parts += sections.variances_section(study, moments, mask)
        if study.shape[0] > 1 and SHARE not in study.bands[0].facts:
            transform = transform_from_moments(moments, study.bands, study.unit, study.name)
            parts += sections.components_section(study, transform, z, mask)
    except TomochromeError as error:
        return parts, [f"The {'components' if parts else 'variances'} are left out. {error}"]
    return parts, []
