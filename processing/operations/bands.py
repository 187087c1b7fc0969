"""Bands: reorder, drop and rename them, give their energies, or make them from slices."""

from dataclasses import dataclass, replace

from ...formats.model.bands import select_bands, slices_as_bands, with_kev, with_kvp, with_labels
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result


@dataclass(frozen=True)
class BandsParameters(Parameters):
    """Applied in this order. Labels and energies are given for the bands that are left."""

    from_slices: bool = option(False, "First take the slices as bands.", label="Slices as bands")
    keep: tuple[int, ...] = option(
        (), "The bands to keep, in their new order. By default all.", minimum=1, pick="band", metavar="3,1,2"
    )
    drop: tuple[int, ...] = option((), "The bands to leave out.", minimum=1, pick="band", metavar="2,4")
    # --kvp is the reading option, which applies before any band is dropped.
    kvp: tuple[float, ...] = option(
        (),
        "The tube voltage of each band that is left.",
        label="Tube voltages",
        unit="kVp",
        above=0,
        flag="--set-kvp",
        metavar="80,120",
    )
    kev: tuple[float, ...] = option(
        (),
        "The photon energy of each band that is left.",
        label="Photon energies",
        unit="keV",
        above=0,
        flag="--set-kev",
        metavar="50,100",
    )
    labels: tuple[str, ...] = option(
        (), "The name of each band that is left. An empty one stays as it is.", many="spaces", metavar="LABEL"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kvp and self.kev:
            raise TomochromeError(
                f"A band has a tube voltage or a photon energy. Give {named('kvp')} or {named('kev')}."
            )


def bands(scan: Scan, parameters: BandsParameters) -> Result:
    """Rearrange and describe the bands. No value changes."""
    known = scan.warnings
    if parameters.from_slices:
        scan = replace(slices_as_bands(scan), name=f"{scan.name} as bands")
    if parameters.keep or parameters.drop:
        dropped = {scan.band_index(number) for number in parameters.drop}
        order = [scan.band_index(number) for number in parameters.keep] or range(scan.shape[0])
        scan = select_bands(scan, [index for index in order if index not in dropped])
    if parameters.kvp:
        scan = with_kvp(scan, parameters.kvp)
    if parameters.kev:
        scan = with_kev(scan, parameters.kev)
    if parameters.labels:
        scan = with_labels(scan, parameters.labels)
    return band_list(scan, known)


def band_list(scan: Scan, known_warnings: tuple[str, ...]) -> Result:
    """`scan` as a result that lists its bands, and repeats no warning that its inputs gave."""
    return Result(
        scan,
        report={"bands": [{"label": band.label, "kvp": band.kvp, "kev": band.kev} for band in scan.bands]},
        summary=["Bands: " + ", ".join(band.label for band in scan.bands)],
        warnings=[warning for warning in scan.warnings if warning not in known_warnings],
    )


OPERATION = Operation(
    "bands",
    "Reorder, drop or rename bands, give their energies, or make them from slices.",
    BandsParameters,
    bands,
)
