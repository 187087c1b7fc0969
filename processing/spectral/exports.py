"""Components as sets of files."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...formats.bands import select_bands
from ...formats.levels import to_grey
from ...formats.products import FileSet, Picture, Product, Table
from ...formats.scan import DAT, Band, Scan
from ...formats.volume import volume_from_slices
from .transform import WINDOW_DEVIATIONS, ComponentTransform


def classic_frames(components: Scan, transform: ComponentTransform) -> FileSet:
    """``OUT1.DAT``, ``OUT2.DAT`` and so on, with four deviations at ±127, truncated toward zero."""

    def frame(band: int) -> Scan:
        deviation = float(transform.deviations[band])
        gain = 127 / (WINDOW_DEVIATIONS * deviation) if deviation else 0.0

        def levels(z: int) -> NDArray[np.float64]:
            return np.trunc(np.clip(gain * components.plane(band, z).astype(float), -128, 127))[None]

        values = volume_from_slices((1, *components.shape[1:]), levels, "Scaling to eight bits")
        return components.derive(values, [Band(components.bands[band].label)], unit=DAT)

    return FileSet({f"OUT{band + 1}.DAT": frame(band) for band in range(components.shape[0])})


def component_files(components: Scan, z: int) -> dict[str, Product]:
    """Each component's values as a 32-bit TIFF, and slice `z` of it as a PNG, by file name."""
    files: dict[str, Product] = {}
    for index, band in enumerate(components.bands):
        files[f"{band.label}.tif"] = replace(select_bands(components, [index]), steps=components.steps)
        files[f"{band.label}.png"] = Picture(to_grey(components, index, z), components.steps)
    return files


def variance_table(transform: ComponentTransform) -> Table:
    """A row for each component: its eigenvalue, share and deviation, and its eigenvector."""
    columns = ["Component", "Eigenvalue", "Share (%)", "Deviation", *(band.label for band in transform.bands)]
    numbers = np.column_stack(
        [transform.eigenvalues, 100 * transform.shares, transform.deviations, transform.eigenvectors]
    )
    return Table(
        columns, [[label, *row] for label, row in zip(transform.labels, numbers.tolist(), strict=True)]
    )
