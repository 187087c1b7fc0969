"""The parameters that say where a transform comes from, shared by the operations that need one."""

from dataclasses import dataclass

from ...formats.model.joining import not_energies
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..regions import RegionSet
from ..regions.masks import AUTO, MASK_HELP, MASK_METAVAR, Mask
from .fitting import fit_transform, redundancy
from .transform import ComponentTransform, Method


@dataclass(frozen=True)
class TrainingParameters(Parameters):
    """How to fit a transform, or a saved one to use instead."""

    method: Method = option(
        "pca",
        "Order the components by variance (pca), by signal-to-noise ratio (mnf), or by how well they "
        "separate the classes (canonical).",
    )
    mask: Mask = option(AUTO, MASK_HELP, metavar=MASK_METAVAR)
    classes: tuple[RegionSet, ...] = option(
        (),
        "The classes of canonical analysis: a regions file, mask images, or shapes such as "
        "circle:ROW,COLUMN,RADIUS:NAME. Regions with one name are one class.",
        metavar="FILE",
        many="spaces",
    )
    transform: ComponentTransform | None = option(
        None, "Apply this saved transform instead of fitting one.", metavar="FILE.json"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.transform is not None and (self.classes or self.method not in ("pca", self.transform.method)):
            raise TomochromeError(
                f"A saved transform is applied as it is. Leave out {named('method')} and {named('classes')}."
            )
        if self.classes and self.method != "canonical":
            raise TomochromeError(
                f"{named('classes')} is for canonical analysis. Add {named('method', 'canonical')}."
            )

    def transform_for(self, scan: Scan) -> tuple[ComponentTransform, list[str]]:
        """The saved transform or a new one, and what the user should know about it."""
        if self.transform is not None:
            return self.transform, list(filter(None, [self.transform.mismatch(scan)]))
        classes = [region for regions in self.classes for region in regions]
        transform = fit_transform(scan, self.method, self.mask, classes)
        if fault := redundancy(transform.covariance, scan.bands):
            empty = int((transform.eigenvalues == 0).sum())
            last = "last component is" if empty == 1 else f"last {empty} components are"
            return transform, [*not_energies(scan), f"{scan.name}: {fault}, so the {last} empty."]
        return transform, not_energies(scan)
