"""The controls that say where the basis comes from and how it is fitted."""

from collections.abc import Callable
from typing import Any

from .....formats.runtime.errors import TomochromeError
from .....processing.materials.basis import Basis
from .....processing.materials.settings import DEFAULT_BASIS, BasisParameters
from ....session.entries import Entry
from ...widgets.choosers import ScanChooser
from ...widgets.controls import Choice, Fields
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...workbench import Workbench

_SOURCES = {"energies": "Band energies", "matrix": "Matrix file", "regions": "Marked regions"}
_VALUES = {"Automatic": "auto", "CT numbers (HU)": "hu", "Attenuation": "attenuation"}
_PRESETS = {
    "Water and iodine": DEFAULT_BASIS,
    "Water and calcium": ("water", "calcium"),
    "Photoelectric and Compton": ("photoelectric", "compton"),
    "Water and gadolinium": ("water", "gadolinium"),
    "Water, iodine and gadolinium": ("water", "iodine", "gadolinium"),
    "Others…": (),
}


class BasisControls:
    """`changed` is called after each edit that bears on the fit."""

    def __init__(self, bench: Workbench, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._entry_id: int | None = None
        self._own_energies: list[str] = []
        self.scan = ScanChooser(bench, "The scan to decompose, with a band for each energy.", changed)
        self.source = Choice(
            "Where each material's attenuation comes from: tables at the bands' energies, a file with a row "
            "per material, or the means of regions that you have drawn and named.",
            [(text, key) for key, text in _SOURCES.items()],
            self._rearranged,
        )
        self.preset = Choice("The basis materials.", _PRESETS.items(), self._rearranged)
        self._top = Fields(("Scan", self.scan), ("Basis from", self.source), ("Materials", self.preset))
        self.form = ParameterForm(bench, BasisParameters, changed, only=("matrix", "basis", "energies"))
        self.marked = ParameterForm(bench, BasisParameters, self._marked, only=("regions", "concentrations"))
        self.fit = ParameterForm(bench, BasisParameters, changed, only=("denoise", "non_negative"))
        self.units = ParameterForm(bench, BasisParameters, changed, only=("values", "per_cm"))
        self.units.control("values").set_items(_VALUES.items())
        self.units_fold = Fold("What the values mean", self.units)
        self.form.control("energies").line.setPlaceholderText("one for each band")
        self.marked.control("concentrations").line.setPlaceholderText("pure, in %")
        self.widgets = (self._top, self.form, self.marked, self.fit, self.units_fold)
        self._arrange()

    def values(self) -> dict[str, Any]:
        """The fields of `BasisParameters`, not yet checked. A matrix is still the name of its file."""
        source, values = self.source.value(), self.form.values() | self.fit.values() | self.units.values()
        if values.get("energies") == self._own_energies:
            del values["energies"]
        if source == "regions":
            values |= self.marked.values()
            if not values["regions"]:
                raise TomochromeError("Draw a region in each material, with the tools above the image.")
        elif source == "matrix" and not values["matrix"]:
            raise TomochromeError(
                "Choose a file with a row per material: its name, then its mass attenuation in cm²/g in "
                "each band."
            )
        elif source == "energies":
            values.setdefault("basis", self.preset.value())
        return values

    def set_entry(self, entry: Entry) -> None:
        """Forget what was typed for another scan's bands."""
        if entry.id != self._entry_id:
            self._entry_id, self._own_energies = entry.id, []
            self.form.set_values(energies=())
            self.units.set_values(values="auto", per_cm=None)
            self.units_fold.set_open(entry.scan.air is None)

    def show_energies(self, basis: Basis) -> None:
        """Fill in the energies that were worked out, for the user to see and change."""
        if basis.energies and not self.form.control("energies").text():
            self.form.set_values(energies=tuple(round(kev, 1) for kev in basis.energies))
            self._own_energies = self.form.editors["energies"].get()

    def _rearranged(self) -> None:
        self.form.set_values(basis=DEFAULT_BASIS if self.source.value() == "energies" else ())
        self._arrange()
        self._changed()

    def _arrange(self) -> None:
        source = self.source.value()
        self._top.show_field(self.preset, source == "energies")
        named = source == "matrix" or (source == "energies" and not self.preset.value())
        self.form.show_fields(matrix=source == "matrix", basis=named, energies=source == "energies")
        self.form.control("basis").line.setPlaceholderText(
            "all rows" if source == "matrix" else "water, iodine"
        )
        self.form.setVisible(source != "regions")
        self.marked.setVisible(source == "regions")

    def _marked(self) -> None:
        if self.source.value() == "regions":
            self._changed()
