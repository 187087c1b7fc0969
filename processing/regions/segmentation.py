"""The product of segmenting: regions, which are written as a regions file or as a label map."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...formats.model.band import Band
from ...formats.model.scan import Scan
from ...formats.model.steps import Step
from ...formats.model.volume import LazyVolume
from ...formats.products import stage_product
from ...formats.products.staging import Staging
from ...formats.products.suffixes import REGIONS
from .region_set import RegionSet


@dataclass(frozen=True)
class Segmentation(RegionSet):
    """Regions found in a scan. It serves wherever regions or a mask are asked for.

    Attributes:
        source: the scan, whose grid the label map has.
        steps: what led to it, which a label map carries.
    """

    source: Scan = field(kw_only=True, compare=False, repr=False)
    steps: tuple[Step, ...] = field(default=(), kw_only=True, compare=False, repr=False)

    def label_map(self) -> Scan:
        """One int16 band on the scan's grid: 0 outside, and inside each region its number from 1."""
        source, count = self.source, len(self)

        def labels(z: int) -> NDArray[np.int16]:
            plane = np.zeros(source.shape[2:], np.int16)
            for number, region in enumerate(self, 1):
                plane[region.select(z, source.shape[2:])] = number
            return plane

        names = {str(number): region.name for number, region in enumerate(self, 1)}
        made = source.derive(
            LazyVolume((1, *source.shape[1:]), labels, np.int16),
            [Band("Mask" if count == 1 else "Class", window=(count / 2, float(count)))],
            unit="",
            name=f"{source.name} {'mask' if count == 1 else 'classes'}",
            header={**source.header, "Segments": names},
        )
        return replace(made, steps=self.steps) if self.steps else made

    def stage(self, path: Path, staging: Staging) -> None:
        """Write the regions if `path` ends in ``.json``, ``.zip`` or ``.roi``, and else the label map."""
        if path.suffix.lower() in REGIONS:
            super().stage(path, staging)
        else:
            stage_product(self.label_map(), path, staging)
