"""A saved calibration: what a phantom showed about one protocol of one scanner."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ...formats.documents.stored import StoredFormat, check_keys
from ...formats.model.band import Band
from ...formats.model.scan import Scan
from ...formats.products import SavesItself
from ...formats.products.staging import Staging
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from . import physics
from .calibration import Calibration
from .spectra import Beam

CALIBRATION_FORMAT = StoredFormat(
    "calibration",
    1,
    keys=("bands", "values", "diameter", "inserts", "displaced", "electron_blend", "equipment"),
)

# The header facts that make a scanner and a protocol.
_EQUIPMENT = ("Manufacturer", "Model", "Kernel")
_LIKE_SIZE = 1.3


@dataclass(frozen=True)
class FittedBand:
    """A band's value is ``zero + offset + gain × what its beam would give``.

    Attributes:
        band: the energy and filters that its file stated.
        solutes: for each material that the phantom held in solution, its measured attenuation over the
            beam's.
    """

    band: Band
    beam: Beam
    gain: float = 1.0
    offset: float = 0.0
    solutes: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ScannerCalibration(SavesItself):
    """What `calibrate` fits. It saves as JSON.

    Attributes:
        values: what the phantom's values were.
        diameter: the phantom's water-equivalent diameter in cm.
        inserts: how many were fitted.
        displaced: the mg of water that a mg of each solute pushes aside.
        electron_blend: if the phantom held tissues, the electron density relative to water that a g/ml of
            water and a g/ml of calcium stand for, and a constant.
        equipment: the phantom scan's manufacturer, model and kernel, where known.
    """

    bands: tuple[FittedBand, ...]
    values: Calibration
    diameter: float
    inserts: int
    displaced: Mapping[str, float] = field(default_factory=dict)
    electron_blend: tuple[float, ...] = ()
    equipment: Mapping[str, str] = field(default_factory=dict)

    @property
    def words(self) -> str:
        """What it is for, in one line."""
        machine = " ".join(self.equipment.get(key, "") for key in _EQUIPMENT[:2]).strip()
        bands = ", ".join(_described(one.band) for one in self.bands)
        return f"{bands}{machine and ' on ' + machine}, from {self.inserts} inserts in {self.diameter:g} cm"

    def matched_to(self, scan: Scan) -> tuple["ScannerCalibration", list[str]]:
        """With its bands in the order of `scan`'s, and a warning for each way in which that scan differs."""
        places = [self._place_of(band) for band in scan.bands]
        fitted = tuple(self.bands[at] for at in dict.fromkeys(places) if at is not None)
        ours, theirs = (", ".join(map(_described, b)) for b in ([one.band for one in self.bands], scan.bands))
        warnings = []
        if len(fitted) != len(scan.bands):
            if len(self.bands) != len(scan.bands):
                raise TomochromeError(
                    f"it has {theirs}, but the calibration is for {ours}. Use one that was "
                    f"made with these bands, or leave out {named('calibration')}.",
                    about=scan.name,
                )
            fitted = self.bands
            if ours != theirs:
                warnings.append(
                    f"The calibration is for {ours}, but {scan.name} has {theirs}. The bands were paired in "
                    "order. If they are other beams, every number is wrong."
                )
        for key, stated in equipment_of(scan).items():
            if self.equipment.get(key, stated).casefold() != stated.casefold():
                warnings.append(
                    f"The calibration was made with the {key.lower()} {self.equipment[key]}, but this scan "
                    f"with {stated}. It holds for one protocol of one scanner."
                )
        return replace(self, bands=fitted), warnings

    def fits(self, scan: Scan) -> bool:
        """Whether `scan` states this calibration's bands, and nothing against its scanner."""
        stated = all(band.kind.is_energy for band in scan.bands)
        try:
            return stated and len(self.bands) == len(scan.bands) and not self.matched_to(scan)[1]
        except TomochromeError:
            return False

    def size_warnings(self, span: tuple[float, float]) -> list[str]:
        """One if bodies of these diameters in cm are very unlike the phantom."""
        worst = max(span, key=lambda size: abs(math.log(max(size, 0.1) / max(self.diameter, 0.1))))
        if worst / _LIKE_SIZE <= self.diameter <= worst * _LIKE_SIZE:
            return []
        return [
            f"The calibration's phantom was {self.diameter:g} cm across, and this body is {worst:g} cm. "
            "The beam model allows for the difference, but a phantom nearer in size would be surer."
        ]

    def _place_of(self, band: Band) -> int | None:
        same = [at for at, one in enumerate(self.bands) if _described(one.band) == _described(band)]
        return same[0] if len(same) == 1 else None

    @classmethod
    def load(cls, path: str | Path) -> "ScannerCalibration":
        """Read a calibration file."""
        return CALIBRATION_FORMAT.load(path, cls._built)

    @classmethod
    def parse(cls, text: str) -> "ScannerCalibration":
        """Read the file of this name."""
        return cls.load(text)

    def stage(self, path: Path, staging: Staging) -> None:
        """Write a calibration file, which ends in ``.json``."""
        CALIBRATION_FORMAT.document(self.to_data()).stage(path, staging)

    def to_data(self) -> dict[str, Any]:
        """As JSON values: the content of its file."""
        bands = [
            vars(one) | {"band": one.band.to_data(), "beam": one.beam.to_data(), "solutes": dict(one.solutes)}
            for one in self.bands
        ]
        return {
            "format": CALIBRATION_FORMAT.name,
            "version": CALIBRATION_FORMAT.version,
            "bands": bands,
            "values": dict(vars(self.values)),
            "diameter": self.diameter,
            "inserts": self.inserts,
            "displaced": dict(self.displaced),
            "electron_blend": list(self.electron_blend),
            "equipment": dict(self.equipment),
        }

    @classmethod
    def from_data(cls, data: Any) -> "ScannerCalibration":
        """The inverse of `to_data`."""
        return CALIBRATION_FORMAT.loads(json.dumps(data), "The calibration", cls._built)

    @classmethod
    def _built(cls, data: Mapping[str, Any]) -> "ScannerCalibration":
        bands = tuple(
            FittedBand(
                Band.from_data(one["band"]),
                Beam.from_data(one["beam"]),
                _finite([one["gain"]])[0],
                _finite([one["offset"]])[0],
                _by_material(one["solutes"]),
            )
            for one in data["bands"]
        )
        values, displaced = data["values"], _by_material(data["displaced"])
        for number, (given, one) in enumerate(zip(data["bands"], bands, strict=True), 1):
            check_keys(given, vars(one), f"band {number}")
            check_keys(given["band"], one.band.to_data(), f"band {number}")
            check_keys(given["beam"], one.beam.to_data(), f"the beam of band {number}")
        check_keys(values, [one.name for one in fields(Calibration)], '"values"')
        check_keys(data["equipment"], _EQUIPMENT, '"equipment"')
        diameter, per_cm, air, *blend = _finite(
            [data["diameter"], values["per_cm"], values["air"] or 0, *data["electron_blend"]]
        )
        if not bands or len(blend) not in (0, 3) or not 0 <= diameter <= 100 or per_cm <= 0:
            raise ValueError("its bands, blend, diameter or scale are out of range")
        for one in bands:
            if one.gain <= 0 or not abs(one.beam.tilt) < 50 or set(one.solutes) != set(displaced):
                raise ValueError(f"the fit of {one.band.label} is out of range")
            one.beam.spectrum()
        return cls(
            bands,
            Calibration(str(values["unit"]), air or None, per_cm, bool(values["guessed"])),
            diameter,
            int(data["inserts"]),
            displaced,
            tuple(blend),
            {str(key): str(text) for key, text in data["equipment"].items()},
        )


def equipment_of(scan: Scan) -> dict[str, str]:
    """What the header says of the scanner and its protocol."""
    return {key: str(scan.header[key]) for key in _EQUIPMENT if scan.header.get(key)}


def band_signature(band: Band, number: int) -> Band:
    """What tells a band from others, with no label that could have come from a file's name."""
    plain = Band("", band.kvp, band.kev, filters=band.filters, kev_range=band.kev_range)
    return replace(plain, label=plain.energy_label or f"Band {number}")


def _described(band: Band) -> str:
    shaping = sorted({one.material for one in band.filters} & {"Au", "Ag", "Sn"})
    return " ".join([band.energy_label or "a band of unknown energy", *shaping])


def _finite(values: Sequence[Any]) -> list[float]:
    if not all(map(math.isfinite, numbers := [float(value) for value in values])):
        raise ValueError("a number is not finite")
    return numbers


def _by_material(data: Mapping[str, Any]) -> dict[str, float]:
    for material in data:
        physics.composition(material)
    return dict(zip(data, _finite(list(data.values())), strict=True))
