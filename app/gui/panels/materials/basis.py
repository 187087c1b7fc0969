"""The controls that say where the basis comes from and how it is fitted. Each scan has its own settings."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .....formats.model.scan import Scan
from .....formats.products.plot import Plot
from .....formats.runtime.errors import TomochromeError
from .....processing.materials.basis import Basis
from .....processing.materials.conversions import LIVER_BASIS, MARROW_BASIS
from .....processing.materials.scanner import ScannerCalibration
from .....processing.materials.settings import DEFAULT_BASIS, BasisParameters
from ....session.entries import Entry
from ...widgets.choosers import ScanChooser
from ...widgets.controls import Choice, Fields
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...widgets.plot_view import PlotView
from ...widgets.text_box import TextBox
from ...workbench import Workbench
from ..remembered_basis import remember, settings_of
from .calibrating import CalibrationControls

_CONTROLS = "basis controls"
_SOURCES = {"energies": "Band energies", "matrix": "Matrix file", "regions": "Marked regions"}
_VALUES = {"Automatic": "auto", "CT numbers (HU)": "hu", "Attenuation": "attenuation"}
_PRESETS = {
    "Water and iodine": DEFAULT_BASIS,
    "Water and calcium": ("water", "calcium"),
    "Fat, tissue and iodine": LIVER_BASIS,
    "Marrow and bone mineral": MARROW_BASIS,
    "Photoelectric and Compton": ("photoelectric", "compton"),
    "Water and gadolinium": ("water", "gadolinium"),
    "Water, iodine and gadolinium": ("water", "iodine", "gadolinium"),
    "Others…": (),
}
_OF_THE_TUBE = ("filters", "bins", "spectra", "detector", "tube_aluminium")
_PLACEHOLDERS = {
    "energies": "one for each band",
    "concentrations": "pure, in %",
    "densities": "as tabulated",
    "filters": "the file's; or none, Sn:0.6",
    "bins": "the file's; or 21-26, …",
    "diameter": "measured",
    "tube_aluminium": "9",
}


class BasisControls:
    """`changed` is called after each edit that bears on the fit."""

    def __init__(self, bench: Workbench, changed: Callable[[], object]) -> None:
        self._bench, self._changed = bench, changed
        self._entry_id: int | None = None
        self._own_energies = ""
        self.scan = ScanChooser(
            bench, "The scan to decompose, with a band for each energy.", changed, accepts=_is_input
        )
        self.source = Choice(
            "Where each material's attenuation comes from: tables under the bands' spectra, a file with a "
            "row per material, or the means of regions that you have drawn and named.",
            [(text, key) for key, text in _SOURCES.items()],
            self._rearranged,
        )
        self.preset = Choice("The basis materials.", _PRESETS.items(), self._rearranged)
        self.calibration = CalibrationControls(bench, self._edited, self._before_calibration)
        self._top = Fields(
            ("Scan", self.scan),
            ("Basis from", self.source),
            ("Materials", self.preset),
            ("Calibration", self.calibration.choice),
            ("", self.calibration.offer),
        )

        def form(*fields: str, edited: Callable[[], object] = self._edited) -> ParameterForm[BasisParameters]:
            made = ParameterForm(bench, BasisParameters, edited, only=fields)
            for name in _PLACEHOLDERS.keys() & fields:
                made.control(name).line.setPlaceholderText(_PLACEHOLDERS[name])
            return made

        self.form = form("matrix", "basis", "conserve_volume", "densities", "energies")
        self.marked = form("regions", "concentrations", edited=self._marked)
        self.fit = form("denoise", "joint_denoise", "non_negative")
        self.beam = form("diameter", *_OF_THE_TUBE)
        self.units = form("values", "per_cm")
        self.units.control("values").set_items(_VALUES.items())
        self.spectra = PlotView("Each band's spectrum as the detector sees it, through the body.", height=150)
        self.beam_fold = Fold("Beams and spectra", self.spectra, self.beam)
        self.units_fold = Fold("What the values mean", self.units)
        self.widgets = (self._top, self.form, self.marked)
        self.folds = (self.beam_fold, self.calibration.fold)
        self._fresh = self._state()
        self._arrange()

    def values(self) -> dict[str, Any]:
        """The fields of `BasisParameters`, not yet checked. A matrix is still the name of its file."""
        source, preset = self.source.value(), self.preset.value()
        values = self.form.values() | self.fit.values() | self.units.values() | self.beam.values()
        if self.form.control("energies").text() == self._own_energies:
            values.pop("energies", None)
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
            values["calibration"] = self.calibration.chosen
            values.setdefault("basis", preset)
            values.setdefault("conserve_volume", preset in (LIVER_BASIS, MARROW_BASIS))
        return values

    def set_entry(self, entry: Entry) -> None:
        """Put away the settings of the scan before, and show those of `entry`."""
        if entry.id == self._entry_id:
            return
        if before := self._bench.session.entry(self._entry_id):
            remember(before, _CONTROLS, settings_of(before, _CONTROLS) | self._state())
        # A workspace may hold anything.
        kept = settings_of(entry, _CONTROLS)
        state: dict[str, Any] = {
            name: kept.get(name) if fresh is None or isinstance(kept.get(name), type(fresh)) else fresh
            for name, fresh in (self._fresh | {"unticked": []}).items()
        }
        self._entry_id = entry.id
        self._own_energies = state["own energies"]
        self.source.set_value(state["source"])
        self.preset.set_value(tuple(state["preset"]))
        self.calibration.show(entry, self._calibration_from(state["calibration"]))
        self.marked.control("regions").set_regions(
            [region for region in self._bench.regions if region.name not in state["unticked"]]
        )
        for form in self._forms:
            for name, editor in form.editors.items():
                if name in state:
                    (editor.widget.set_text if isinstance(editor.widget, TextBox) else editor.put)(
                        state[name]
                    )
        self.units_fold.set_open(entry.scan.air is None)
        self._arrange()

    def remember(self, entry: Entry, values: dict[str, Any]) -> None:
        """Note that `values`, which the controls hold now, have worked on `entry`."""
        ticked = self.marked.control("regions").regions()
        unticked = [region.name for region in self._bench.regions if region not in ticked]
        remember(entry, _CONTROLS, self._state() | {"unticked": unticked})
        with suppress(TomochromeError):
            remember(entry, "basis", BasisParameters.from_data(values).changed_data())

    def choose_preset(self, materials: tuple[str, ...]) -> bool:
        """Turn from one preset basis to another, without a signal. Returns whether anything changed."""
        if self.source.value() != "energies" or self.preset.value() in ((), materials):
            return False
        self.preset.set_value(materials)
        return True

    def show_basis(self, basis: Basis, spectra: Plot | None) -> None:
        """Show the spectra, and fill in the energies that were worked out, for the user to see and change."""
        self.spectra.set_plot(spectra, "" if spectra else "This basis was measured, and has no spectra.")
        energies = self.form.control("energies")
        if basis.energies and energies.text() in ("", self._own_energies):
            self._own_energies = ", ".join(f"{round(kev, 1):g}" for kev in basis.energies)
            energies.set_text(self._own_energies)

    @property
    def _forms(self) -> tuple[ParameterForm[BasisParameters], ...]:
        return self.form, self.marked, self.fit, self.beam, self.units

    def _state(self) -> dict[str, Any]:
        """What the controls hold, as JSON values. Regions are left out, since each scan has its own."""
        typed = {
            name: editor.widget.text() if isinstance(editor.widget, TextBox) else editor.get()
            for form in self._forms
            for name, editor in form.editors.items()
            if name != "regions"
        }
        chosen = {"source": self.source.value(), "preset": list(self.preset.value())}
        calibration = self.calibration.chosen.to_data() if self.calibration.chosen else {}
        return typed | chosen | {"calibration": calibration, "own energies": self._own_energies}

    def _calibration_from(self, data: dict[str, Any]) -> ScannerCalibration | None:
        try:
            return ScannerCalibration.from_data(data) if data else None
        except TomochromeError as error:
            self._bench.fail(error)
            return None

    def _before_calibration(self) -> tuple[Entry, dict[str, Any]]:
        if (entry := self.scan.entry) is None:
            raise TomochromeError("Open a scan of the phantom first.")
        values = {name: editor.get() for name, editor in self.beam.editors.items()} | self.units.values()
        if self.form.control("energies").text() != self._own_energies:
            values["energies"] = self.form.editors["energies"].get()
        return entry, values

    def _rearranged(self) -> None:
        self.form.set_values(basis=DEFAULT_BASIS if self.source.value() == "energies" else ())
        self._edited()

    def _edited(self) -> None:
        self._arrange()
        self._changed()

    def _arrange(self) -> None:
        source = self.source.value()
        tables, modelled = source == "energies", source != "energies" or self.calibration.chosen is None
        for widget in (self.preset, self.calibration.choice):
            self._top.show_field(widget, tables)
        self._top.show_field(self.calibration.offer, tables and self.calibration.is_offering)
        self.calibration.fold.setVisible(tables)
        named = source == "matrix" or (tables and not self.preset.value())
        self.form.show_fields(
            matrix=source == "matrix",
            basis=named,
            conserve_volume=named,
            densities=named and self.form.control("conserve_volume").isChecked(),
            energies=tables and modelled,
        )
        self.beam.show_fields(**dict.fromkeys(_OF_THE_TUBE, modelled))
        self.form.control("basis").line.setPlaceholderText(
            "all rows" if source == "matrix" else "water, iodine"
        )
        self.form.setVisible(source != "regions")
        self.marked.setVisible(source == "regions")

    def _marked(self) -> None:
        if self.source.value() == "regions":
            self._changed()


def _is_input(scan: Scan) -> bool:
    """Whether it is anything but what this panel keeps, which a workspace often opens on."""
    made_by = scan.steps[-1].operation if scan.steps else ""
    return made_by != "decompose" and (made_by != "monoenergetic" or scan.shape[0] > 1)
