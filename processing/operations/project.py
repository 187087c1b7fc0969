"""Projections of any scan."""

from ...formats.model.scan import Scan
from ..operation import Operation, Result
from ..tomography.simulation import ScannerSettings, project_scan


def _project(scan: Scan, parameters: ScannerSettings) -> Result:
    sinograms = project_scan(scan, parameters)
    views, detectors = sinograms.shape[2:]
    return Result(
        sinograms, {"views": views, "detectors": detectors}, summary=[f"{views} views of {detectors} columns"]
    )


OPERATION = Operation(
    "project",
    "Compute the sinograms of a scan, to try the reconstruction methods on it.",
    ScannerSettings,
    _project,
    output="The sinograms. TIFF, NIfTI and NRRD keep their angles and geometry.",
    moves_pixels=True,
)
