"""A user's spectra: a column of energies in keV, then a column of photons for each band."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...formats.documents.text import read_table
from ...formats.model.band import Band
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .headings import columns_for
from .physics import KEV_RANGE
from .spectra import Spectrum

_MOST_ROWS = 10_000
_ENERGY_TITLE = re.compile(r"(?i)\W*(?:(?:photon\W*)?energy\b.*|e|e?\W*[km]?ev\W*)")
_TO_KEV = {"ev": 1e-3, "mev": 1e3}


@dataclass(frozen=True)
class SpectrumTable:
    """The photons that leave a tube.

    Attributes:
        kev: rising energies.
        photons: for each spectrum, its photons per keV at those energies, on any scale.
        titles: each spectrum's heading, or none.
    """

    kev: tuple[float, ...]
    photons: tuple[tuple[float, ...], ...]
    titles: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        kev, photons = np.array(self.kev, float), np.array(self.photons, float, ndmin=2)
        if kev.ndim != 1 or photons.shape[1:] != kev.shape or not 2 < len(kev) <= _MOST_ROWS:
            fault = f"needs 3 to {_MOST_ROWS:,} rows, each an energy in keV and then its photons"
        elif not (np.diff(kev) > 0).all():
            fault = (
                f"needs each energy once, in order, but {kev[1:][~(np.diff(kev) > 0)][0]:g} is out of turn"
            )
        elif not (kev[0] >= 0 and 10 <= kev[-1] <= KEV_RANGE[1]):
            fault = f"needs energies in keV, up to {KEV_RANGE[1]:g}, but has {kev[0]:g} to {kev[-1]:g}"
        elif not (np.isfinite(photons) & (photons >= 0)).all() or not photons[:, kev >= 1].any(axis=1).all():
            fault = "needs photons, and no negative number of them"
        elif len(self.titles) not in (0, len(photons)):
            fault = "needs one title for each column"
        else:
            object.__setattr__(self, "kev", tuple(kev.tolist()))
            object.__setattr__(self, "photons", tuple(map(tuple, photons.tolist())))
            return
        raise TomochromeError(f"A table of spectra {fault}.")

    @classmethod
    def parse(cls, text: str) -> "SpectrumTable":
        """Read the CSV or text file of this name."""
        table = read_table(text, wide=True)
        at = next((n for n, title in enumerate(table.titles) if _ENERGY_TITLE.fullmatch(title)), 0)
        unit = re.search(r"(?i)(?<![a-z])m?ev\b", table.titles[at]) if table.titles else None
        values = table.values[np.argsort(table.values[:, at])] if table.titles else table.values
        values = values[::-1] if values[0, at] > values[-1, at] else values
        try:
            return cls.from_data({
                "kev": values[:, at] * (_TO_KEV[unit[0].lower()] if unit else 1),
                "photons": np.delete(values, at, axis=1).T if values.shape[1] > 1 else [[]],
                "titles": table.titles[:at] + table.titles[at + 1 :],
            })  # fmt: skip
        except TomochromeError as error:
            raise TomochromeError(f"{text}: {error}") from error

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {"kev": list(self.kev), "photons": list(map(list, self.photons)), "titles": list(self.titles)}

    @classmethod
    def from_data(cls, data: Any) -> "SpectrumTable":
        """The inverse of `to_data`. A pair of arrays, energies and photons, will do too."""
        if not isinstance(data, dict):
            return cls(*data)
        return cls(data["kev"], data["photons"], tuple(map(str, data.get("titles", ()))))

    def spectra(self) -> list[Spectrum]:
        """One for each column."""
        kev = np.array(self.kev)
        kept = [(kev >= KEV_RANGE[0]) & (np.array(column) > 0) for column in self.photons]
        return [
            Spectrum.of(kev[some], np.multiply(column, np.gradient(kev))[some])
            for column, some in zip(self.photons, kept, strict=True)
        ]


def spectra_for(tables: Sequence[SpectrumTable], bands: Sequence[Band]) -> tuple[list[Spectrum], list[str]]:
    """Each band's spectrum, from a table for each or one for all; and what to say of the pairing."""
    spectra = [spectrum for table in tables for spectrum in table.spectra()]
    doubts: list[str] = []
    if len(tables) == len(bands) > 1 and len(spectra) > len(tables):
        spectra = [table.spectra()[0] for table in tables]
        doubts = ["with a table for each band, only the first column of photons in each was used."]
    elif len(spectra) == 1:
        spectra *= len(bands)
    elif len(tables) == 1:
        columns, doubts = columns_for(tables[0].titles, bands)
        spectra = [spectra[at] for at in columns] if columns else spectra
    if len(spectra) != len(bands):
        raise TomochromeError(
            f"{named('spectra')} gives {len(spectra)} spectra for {len(bands)} bands. Give one for each."
        )
    for band, spectrum in zip(bands, spectra, strict=True):
        top = spectrum.kev[spectrum.weights > 1e-4 * spectrum.weights.max()][-1]
        if band.kvp and not 0.9 < top / band.kvp < 1.05:
            raise TomochromeError(
                f"{named('spectra')}: the spectrum for {band.label} ends at {top:g} keV, and not at its "
                f"{band.kvp:g} kVp. Give a spectrum for each band, in the order of the bands."
            )
    return spectra, [f"{named('spectra')}: {doubt}" for doubt in doubts]
