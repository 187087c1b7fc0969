"""A plug-in, written as an outside package would be: two operations, a reader and a writer."""

from dataclasses import dataclass

import numpy as np
import tomochrome as tc

SIGNATURE = b"ACME-CT\n"


@dataclass(frozen=True)
class ClipParameters(tc.Parameters):
    limit: float = tc.option(100.0, "The largest value kept.", unit="value", above=0)


def clip(scan, parameters):
    values = tc.volume_from_slices(
        scan.shape, lambda z: np.minimum(scan.slab(z), parameters.limit), "Clipping"
    )
    return tc.Result(scan.derive(values, name=f"{scan.name} clipped"))


@dataclass(frozen=True)
class PeakParameters(tc.Parameters):
    band: int = tc.option(1, "The band to search.", pick="band", minimum=1)


def peak(scan, parameters):
    return tc.Result(tc.Table(["Peak"], [[float(scan[scan.band_index(parameters.band)].max())]]))


def recognise(path, head):
    return head.startswith(SIGNATURE)


def read(path, options):
    return tc.Scan.from_array(np.loadtxt(path, skiprows=1), unit="HU")


def write(scan, path, staging, options):
    np.savetxt(staging.file(path), scan[0, 0], header="ACME-CT", comments="")


CLIP = tc.Operation("acme-clip", "Clip values to a limit.", ClipParameters, clip)
PEAK = tc.Operation("acme-peak", "Find the greatest value.", PeakParameters, peak, suffixes=(".csv",))
READER = tc.Reader("Acme scan", __name__, suffixes=(".acme",))
WRITER = tc.Writer("Acme scan", __name__, (".acme",))
