"""Components as sets of files, and a transform as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.bands import select_bands
from ...formats.model.levels import to_grey
from ...formats.model.scan import DAT, Band, Scan
from ...formats.model.steps import Step
from ...formats.model.volume import volume_from_slices
from ...formats.products import FileSet, Picture, Product, Table
from ...formats.products.staging import Staging
from ..regions.masks import AUTO, NONE, Mask
from .composites import Composite
from .sheet import component_sheet
from .transform import WINDOW_DEVIATIONS, ComponentTransform

_CLASSIC_NAMES = r"OUT\d+(_z\d+)?\.DAT"
_FOLDER_NAMES = (
    r"(PC|MNF|CA)\d+\.(tif|png)|(sheet|ihs|rgb|classes)\.png|classes\.tif|variances\.csv|transform\.json"
)


def classic_frames(components: Scan, transform: ComponentTransform) -> FileSet:
    """``OUT1.DAT``, ``OUT2.DAT`` and so on, with four deviations at ±127, truncated toward zero."""

    def frame(band: int) -> Scan:
        deviation = float(transform.deviations[band])
        gain = 127 / (WINDOW_DEVIATIONS * deviation) if deviation else 0.0

        def levels(z: int) -> NDArray[np.float64]:
            return np.trunc(np.clip(gain * components.plane(band, z).astype(float), -128, 127))[None]

        values = volume_from_slices((1, *components.shape[1:]), levels, "Scaling to eight bits")
        return components.derive(values, [Band(components.bands[band].label)], unit=DAT)

    return FileSet({f"OUT{band + 1}.DAT": frame(band) for band in range(components.shape[0])}, _CLASSIC_NAMES)


@dataclass(frozen=True, eq=False)
class ComponentFolder:
    """Every component as a 32-bit TIFF and, for one slice, a PNG; with the sheet, figures and transform.

    Attributes:
        z: the slice that pictures show, from 0.
        shown: the pixels of that slice to draw, such as the body, or None for all.
        composites: further pictures, by the stem of their file.
        classes: the class map, if there is one.
        steps: the history that every file carries.
    """

    components: Scan
    transform: ComponentTransform
    z: int
    shown: NDArray[np.bool_] | None
    composites: Mapping[str, Composite]
    classes: Scan | None = None
    steps: tuple[Step, ...] = ()

    def stage(self, path: Path, staging: Staging) -> None:
        components, z, steps = self.components, self.z, self.steps
        files: dict[str, Product] = {}
        for index, band in enumerate(components.bands):
            grey = to_grey(components, index, z)
            files[f"{band.label}.tif"] = replace(select_bands(components, [index]), steps=steps)
            files[f"{band.label}.png"] = Picture(grey if self.shown is None else grey * self.shown, steps)
        files["sheet.png"] = replace(component_sheet(components, z, self.shown), steps=steps)
        for stem, composite in self.composites.items():
            files[f"{stem}.png"] = replace(composite.picture(z), steps=steps)
        if self.classes is not None:
            files["classes.tif"] = replace(self.classes, steps=steps)
        files |= {"variances.csv": variance_table(self.transform), "transform.json": self.transform}
        FileSet(files, _FOLDER_NAMES).stage(path, staging)


def body_of(scan: Scan, z: int, mask: Mask) -> NDArray[np.bool_] | None:
    """What pictures of the components show of slice `z`: the body, unless `mask` is none. None is all.

    Air lies far from the tissue in every component, and would glare white.
    """
    if mask == NONE or AUTO.keeps_all_valid(scan):
        return None
    body = AUTO.select(scan, z)
    return body if body.any() else None


def transform_report(transform: ComponentTransform) -> dict[str, Any]:
    """Every figure of a transform, as JSON values and arrays."""
    data = transform.to_data()
    del data["name"]
    return data | {"shares": transform.shares, "deviations": transform.deviations}


def variance_table(transform: ComponentTransform) -> Table:
    """A row for each component: its eigenvalue, share and deviation, and its eigenvector."""
    columns = ["Component", "Eigenvalue", "Share (%)", "Deviation", *(band.label for band in transform.bands)]
    numbers = np.column_stack(
        [transform.eigenvalues, 100 * transform.shares, transform.deviations, transform.eigenvectors]
    )
    return Table(
        columns, [[label, *row] for label, row in zip(transform.labels, numbers.tolist(), strict=True)]
    )


def matrix_tables(transform: ComponentTransform, numbered: bool = False) -> dict[str, Table]:
    """The eigenvectors, covariance, correlation and means, by title.

    Each has a column for each band, under its label or, if `numbered`, its number.
    """
    labels = [str(n) if numbered else band.label for n, band in enumerate(transform.bands, 1)]
    spread = np.sqrt(np.diag(transform.covariance))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = transform.covariance / spread / spread[:, None]
    means = [transform.mean, spread, *transform.classes.values()]
    matrices = {
        "Eigenvectors": (transform.labels, transform.eigenvectors),
        "Covariance": (labels, transform.covariance),
        "Correlation": (labels, correlation),
        "Mean": (["Mean", "Deviation", *transform.classes], np.array(means)),
    }
    return {
        title: Table(["", *labels], [[name, *row] for name, row in zip(names, matrix.tolist(), strict=True)])
        for title, (names, matrix) in matrices.items()
    }
