"""How well a calibration reads each insert that was left out of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....formats.model.band import Kind
from ....formats.products import Table
from ....formats.runtime.parallel import parallel_map
from .. import atoms, physics, substances
from ..basis import POOR_CONDITION
from ..beams import calibrated_beams
from ..conversions import Conversions
from ..modelled_basis import basis_in_body
from ..scanner import ScannerCalibration
from ..solving import Solver
from ..substances import Floats
from .fitting import PhantomModel
from .inserts import Insert

KEV = (40, 70, 100, 140)
_LUNG = 0.7
# Beyond these, an insert is probably not what its row says: mg/ml and a share, and electron density.
_FAR_OFF = (1.0, 0.15, 0.06)

Pair = tuple[float, float]


@dataclass(frozen=True)
class Score:
    """One insert. Each figure is a pair: the true value, and that measured with the insert left out.

    Attributes:
        values: its mean in each band.
        iodine: in mg/ml. Calcium reads as some iodine, unless the bands can tell them apart.
        concentration: of its own solute in mg/ml, if it is a solution.
        electron_density: relative to water.
        monoenergetic: in HU, at each of `KEV`.
    """

    insert: Insert
    values: tuple[float, ...]
    iodine: Pair
    concentration: Pair | None
    electron_density: Pair
    atomic_number: Pair
    monoenergetic: tuple[Pair, ...]

    @property
    def electron_error(self) -> float:
        """In %."""
        true, measured = self.electron_density
        return 100 * (measured / true - 1)

    @property
    def is_lung(self) -> bool:
        """Whether it is so light that small errors make large percentages."""
        return self.electron_density[0] < _LUNG

    @property
    def tests_iodine(self) -> bool:
        """Whether it is water or holds iodine, so that nothing else in it passes for iodine."""
        return self.iodine[0] > 0 or not (self.insert.grams or self.insert.concentration)

    @property
    def far_off(self) -> bool:
        """Whether it disagrees with what the other inserts lead one to expect."""
        if self.concentration:
            true, measured = self.concentration
            if abs(measured - true) > _FAR_OFF[0] + _FAR_OFF[1] * true:
                return True
        true, measured = self.electron_density
        return abs(measured - true) > _FAR_OFF[2] * max(true, 1)

    def to_data(self) -> dict[str, Any]:
        """As the values of a report."""

        def pair(both: Pair) -> dict[str, float]:
            return {"true": both[0], "measured": both[1]}

        return {
            "name": self.insert.name,
            "values": list(self.values),
            "iodine": pair(self.iodine),
            "concentration": self.concentration
            and {"material": self.insert.solute, **pair(self.concentration)},
            "electron_density": pair(self.electron_density),
            "atomic_number": pair(self.atomic_number),
            "monoenergetic_hu": {str(e): pair(both) for e, both in zip(KEV, self.monoenergetic, strict=True)},
        }


def left_out_scores(model: PhantomModel, rows: Sequence[int], measured: Floats) -> list[Score]:
    """Fit once without each of the inserts at `rows`, and read that insert. See `PhantomModel.fit`."""

    def score(at: int) -> Score:
        scanner = model.calibration([*rows[:at], *rows[at + 1 :]], np.delete(measured, at, axis=0))
        return _score(model, scanner, model.inserts[rows[at]], measured[at] + model.values.zero)

    return list(parallel_map(score, range(len(rows)), "Leaving each insert out"))


def overall(scores: Sequence[Score]) -> dict[str, float | None]:
    """The root mean square and worst errors, each over the inserts that can show it."""
    solids = [one for one in scores if one.insert.grams]
    iodine = [one.iodine[1] - one.iodine[0] for one in scores if one.tests_iodine]
    iodine *= any(one.iodine[0] for one in scores)

    def rms(errors: list[float]) -> float | None:
        return float(np.sqrt(np.mean(np.square(errors)))) if errors else None

    return {
        "electron_density_rms_percent": rms([one.electron_error for one in solids if not one.is_lung]),
        "lung_electron_density_rms_percent": rms([one.electron_error for one in solids if one.is_lung]),
        "iodine_rms": rms(iodine),
        "iodine_worst": max(map(abs, iodine), default=None),
    }


def score_table(scores: Sequence[Score]) -> Table:
    """A row for each insert."""
    figures = ["Iodine (mg/ml)", "Electron density", "Zeff", *(f"{kev} keV (HU)" for kev in KEV)]
    rows = [
        (one.insert.name, *one.iodine, *one.electron_density, *one.atomic_number, *sum(one.monoenergetic, ()))
        for one in scores
    ]
    return Table(("Insert", *(f"{name}, {kind}" for name in figures for kind in ("true", "left out"))), rows)


def _score(model: PhantomModel, scanner: ScannerCalibration, insert: Insert, values: Floats) -> Score:
    beams = calibrated_beams(model.scan, scanner)
    others = [name for name in model.solutes if not substances.is_same(name, "iodine")]

    def fitted(*solutes: str) -> tuple[Conversions, Any]:
        basis = basis_in_body(("water", *solutes), model.values, beams, model.diameter)
        return Conversions(basis, model.scan.name), Solver(basis.response, basis.zero)(values[:, None, None])

    convert, amounts = fitted("iodine", *others)
    if len(amounts) > len(values) or convert.basis.condition > POOR_CONDITION:
        convert, amounts = fitted("iodine")
    basis, concentration = convert.basis, None
    if insert.concentration:
        place = 1 if insert.solute not in others else 2 + others.index(insert.solute)
        found = amounts[place] if place < len(amounts) else fitted(insert.solute)[1][1]
        concentration = (insert.concentration, found.item())
    water, true = substances.attenuation("water", KEV), physics.linear_attenuation(insert.contents, KEV)
    both = 1000 * (np.array([true, amounts.ravel() @ basis.attenuation_at(KEV) / 1000]) / water - 1)
    number = atoms.number_and_density(*physics.linear_attenuation(insert.contents, atoms.KEV)[:, None])[0]
    electrons = convert.relative_to_water(Kind.ELECTRON_DENSITY).pixelwise(amounts, basis)
    return Score(
        insert,
        tuple(values.tolist()),
        (1000 * physics.elements_in(insert.contents).get("I", 0.0), amounts[1].item()),
        concentration,
        (physics.electron_density(insert.contents), electrons.item()),
        (number.item(), convert.atomic_number().pixelwise(amounts, basis).item()),
        tuple(map(tuple, both.T.tolist())),
    )
