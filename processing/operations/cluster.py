"""Cluster the components into classes."""

from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.products.captions import aligned
from ...formats.products.suffixes import DOCUMENT, SCAN, TABLE
from ...formats.runtime.parallel import parallel_map
from ...formats.runtime.parameters import Parameters, option
from ..operation import Extra, Operation, Result
from ..regions import Region, measure_region, statistics_table
from ..regions.masks import AUTO, MASK_HELP, MASK_METAVAR, Mask
from ..regions.pixels import PackedPixels
from ..regions.segmentation import Segmentation
from ..regions.segmenting import on_grid_of
from ..spectral.clustering import find_clusters

_MOST_LISTED_BANDS = 8


@dataclass(frozen=True)
class ClusterParameters(Parameters):
    classes: int = option(5, "How many classes to find.", minimum=2, maximum=64, metavar="K")
    components: int | None = option(
        None,
        "How many principal components to use. By default, those with more signal than noise.",
        minimum=1,
        metavar="N",
    )
    smooth: float = option(
        1.0,
        "Blur by this SD first, so that noise does not scatter the classes; 0 for none.",
        label="Smoothing",
        unit="pixels",
        minimum=0,
        maximum=20,
        metavar="SIGMA",
    )
    mask: Mask = option(AUTO, MASK_HELP, metavar=MASK_METAVAR)


def _cluster(scan: Scan, parameters: ClusterParameters) -> Result:
    for region in parameters.mask.regions:
        region.check_fits(scan)
    clusters = find_clusters(
        scan, parameters.classes, parameters.mask, parameters.components, parameters.smooth
    )
    numbers = range(1, len(clusters.centres) + 1)

    def packed(z: int) -> tuple[bytes, ...]:
        classes = clusters.classes(scan, z, parameters.mask)
        return PackedPixels.pack(classes == number for number in numbers).planes

    by_class = zip(*parallel_map(packed, range(scan.shape[1]), "Classifying"), strict=True)
    regions = [
        Region("pixels", name=f"Class {n}", pixels=on_grid_of(scan, own)) for n, own in enumerate(by_class, 1)
    ]
    made, measured = Segmentation(tuple(regions), source=scan), [measure_region(scan, one) for one in regions]
    labels = [band.label for band in scan.bands[:_MOST_LISTED_BANDS]]
    rows = [
        (one.name, one.pixels, *(float(f"{mean:.4g}") for mean in one.mean[: len(labels)]))
        for one in measured
    ]
    used, few = len(clusters.weights), len(numbers) < parameters.classes
    return Result(
        made,
        report={
            "components": used,
            "weights": clusters.weights,
            "regions": [one.to_data() for one in measured],
        },
        extras={"label_map": made.label_map, "table": statistics_table(scan, measured)},
        summary=[
            f"{len(numbers)} classes from {used} component{'s' * (used > 1)}.",
            *aligned([("Class", "Pixels", *labels), *rows]),
        ],
        warnings=[f"{scan.name}: its values fall into only {len(numbers)} classes."] if few else [],
        detail=measured,
    )


OPERATION = Operation(
    "cluster",
    "Cluster the components into classes with no training (k-means). Each class is a region.",
    ClusterParameters,
    _cluster,
    output="A regions file (.json) or, by its suffix, a label map.",
    output_required=False,
    extras=(
        Extra("label_map", "FILE", "Each pixel's class, from 1; 0 outside the mask."),
        Extra("table", "FILE.csv", "Each class's size and its figures in each band.", TABLE),
    ),
    suffixes=DOCUMENT + SCAN,
)
