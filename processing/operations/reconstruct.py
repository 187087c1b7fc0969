"""Images from projections."""

from ...formats.model.scan import Scan
from ..operation import Operation, Result
from ..tomography.alignment import Alignment, finds_geometry
from ..tomography.reconstruction import Reconstruction, rms_error
from ..tomography.settings import ReconstructParameters


def _reconstruct(projections: Scan, parameters: ReconstructParameters) -> Result:
    alignment = Alignment(projections, parameters, parameters, finds_geometry(projections, parameters.center))
    reconstruction = Reconstruction(alignment, parameters)
    scan = reconstruction.scan()
    report, summary = reconstruction.report(), reconstruction.summary()
    if (truth := reconstruction.truth(0)) is not None:
        report["rms_error"] = error = rms_error(scan.plane(0, 0), truth)
        summary.append(f"RMS error against the test object: {error:.4g} {scan.unit_of(0)}")
    return Result(scan, report, summary=summary, warnings=reconstruction.warnings)


OPERATION = Operation(
    "reconstruct",
    "Reconstruct slices from sinograms or projections, of a parallel, fan or cone beam.",
    ReconstructParameters,
    _reconstruct,
    inputs=("SINOGRAM",),
    moves_pixels=True,
)
