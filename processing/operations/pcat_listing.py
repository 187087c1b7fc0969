"""PCAT as its listing of 1980 computed it."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import DAT, Band, Scan
from ...formats.products import FileSet
from ...formats.products.suffixes import FOLDER
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ...formats.tapes.dat import SIDE
from ..operation import Operation, Result
from ..spectral.listing import listing_components

_MOST_FRAMES = 16


@dataclass(frozen=True)
class ListingParameters(Parameters):
    ct_masking: bool = option(
        True, "Leave out the wedge, and the pixels outside a CT circle of 320.", label="CT masking"
    )


def is_frames(scan: Scan) -> bool:
    """Whether `scan` is several ``.DAT`` frames, as bands."""
    return scan.unit == DAT and scan.shape[1:] == (1, SIDE, SIDE) and 2 <= scan.shape[0] <= _MOST_FRAMES


def _pcat_listing(scan: Scan, parameters: ListingParameters) -> Result:
    if not is_frames(scan):
        raise TomochromeError(
            f"the program of 1980 takes 2 to {_MOST_FRAMES} .DAT frames. Save each band as a "
            "picture in that format, and give them together. For other scans, use pcat.",
            about=scan.name,
        )
    levels = scan.slab(0)
    if lost := int(np.isnan(levels).sum()):
        raise TomochromeError(f"{lost:,} pixels are damaged, which only pcat can leave out.", about=scan.name)
    unmasked = f"If these are no CT frames, set {named('ct_masking', False)}."
    try:
        found = listing_components(levels, parameters.ct_masking)
    except TomochromeError as error:
        raise TomochromeError(f"{error} {unmasked}", about=scan.name) from error
    frames = {
        f"OUT{number}.DAT": scan.derive(frame[None, None], [Band(f"PC{number}")])
        for number, frame in enumerate(found.frames, 1)
    }
    figures = ("covariance", "eigenvalues", "eigenvectors", "variances")
    warning = (
        f"{scan.name}: fewer pixels are blank than CT masking takes away, so the scale is off. {unmasked}"
    )
    return Result(
        FileSet(frames),
        report={name: getattr(found, name) for name in figures},
        summary=[
            f"{name}: variance {value:.4g}" for name, value in zip(frames, found.variances, strict=True)
        ],
        warnings=[warning] * found.too_full,
        detail=found,
    )


OPERATION = Operation(
    "pcat-listing",
    "Principal components of .DAT frames, by the arithmetic of the program of 1980.",
    ListingParameters,
    _pcat_listing,
    output="The folder for OUT1.DAT, OUT2.DAT ...",
    suffixes=FOLDER,
)
