"""CONMAP: the current band's contrast."""

from dataclasses import replace

from ....formats.model.levels import first_look
from ....processing.contrast.colours import COLOUR_MAPS
from ....processing.contrast.presets import FILE, presets_for
from ....processing.contrast.stack import CONTRAST_FORMAT, Contrast
from ....processing.operations import find_operation
from ...session.entries import Entry
from ..file_dialogs import JSON_TYPES
from ..theme import FRAME_MILLISECONDS, icon
from ..widgets.controls import Choice, Fields, button, check_box, icon_button, row
from ..widgets.curve_editor import CurveEditor
from ..widgets.map_stack import MapStack
from ..widgets.numbers import NumberBox
from ..workbench import Workbench
from .panel import Panel

# The step of a scan, unless the user has typed one, as a share of the map's span.
_STEPS_PER_SPAN = 20


class ConmapPanel(Panel):
    """Edits the session's contrast, so the panes, right-drags and undo all stay in step with it."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.curve = CurveEditor()
        self.stack = MapStack(bench, lambda: self.contrast)
        self.preset = Choice("A ready-made window.", changed=self._preset_chosen)
        colours = [(name.capitalize(), name) for name in COLOUR_MAPS]
        self.colours = Choice("The colours that the grey levels are shown in.", colours, self._colours_chosen)
        self.step = NumberBox(
            "How far one step of a scan moves the map.", 1.0, self._step_typed, minimum=1e-30
        )
        self.back = icon_button("left", "Move the map one step down the values.", lambda: self.scan(-1))
        self.on = icon_button("right", "Move the map one step up the values.", lambda: self.scan(1))
        self.play = icon_button("play", "Sweep the map through the values, to and fro.", self._played, True)
        self.linked = check_box("Same map for every band", "Otherwise each band keeps a map of its own.")
        self.linked.clicked.connect(self._link)
        self.add(self.curve, Fields(("Preset", self.preset)), self.stack)
        scanning = row(self.step, self.back, self.play, self.on)
        self.add(Fields(("Scan by", scanning), ("Colours", self.colours)), self.linked)
        self.reset_button = button("Reset", "Go back to the map that the scan opened with.", self._reset)
        self.save_button = button("Save map…", "Write the stack to a file.", self._save)
        self.load_button = button("Load map…", "Read a stack from a file.", self._load)
        self.add(row(self.reset_button, self.save_button, self.load_button))
        self.permanent_button = button(
            "Make permanent", "Keep the mapped grey levels as a new scan.", self._make_permanent, primary=True
        )
        self.add_actions(self.permanent_button)
        self._direction, self._own_step, self._histogram_of = 1, False, None
        self._sweep = self.make_timer(60, self._sweep_on, repeat=True)
        # The image follows every move of a drag. The curve and the numbers need not.
        self._drawing = self.make_timer(FRAME_MILLISECONDS, self._show_curve)
        self._numbers = self.make_timer(150, self._show_numbers)
        self.curve.edited.connect(lambda contrast: self._set(contrast, True))
        self.curve.stepped.connect(self.scan)
        self.stack.edited.connect(self._set)
        self.stack.refused.connect(self.show_problem)
        self.stack.chosen.connect(self._show_numbers)
        self.viewer.restyled.connect(self._show_histogram)

    @property
    def entry(self) -> Entry:
        """The current scan. The controls are enabled only while there is one."""
        assert self.bench.entry is not None
        return self.bench.entry

    @property
    def contrast(self) -> Contrast:
        """The current band's map."""
        return self.entry.contrasts[self.bench.band]

    def scan(self, steps: int) -> None:
        """Move the chosen map along the values."""
        self._set(self.contrast.scanned(self.stack.index, steps * self.step.value()), True)

    def refresh(self) -> None:
        self.left()
        self._own_step = False
        self.step.set_unit(self.entry.scan.unit_of(self.bench.band))
        self.linked.setVisible(self.entry.scan.shape[0] > 1)
        self._show_numbers()
        self.curve.set_contrast(self.contrast, self.stack.index, refit=True)
        self._show_histogram()

    def contrast_changed(self) -> None:
        shown, contrast = self.curve.contrast, self.contrast
        if shown is None or [m.name for m in shown.maps] != [m.name for m in contrast.maps]:
            self._show_numbers()
        for timer in (self._drawing, self._numbers):
            if not timer.isActive():
                timer.start()

    def left(self) -> None:
        self.play.setChecked(False)
        self._played()

    def _show_curve(self) -> None:
        self.curve.set_contrast(self.contrast, self.stack.index)

    def _show_numbers(self) -> None:
        entry, band, contrast = self.entry, self.bench.band, self.contrast
        self.stack.refresh(entry.scan, band)
        self.curve.set_contrast(contrast, self.stack.index)
        presets = presets_for(entry.scan, band)
        own = (
            "Automatic"
            if contrast == Contrast.default(entry.scan, band) and FILE not in presets
            else "Custom"
        )
        self.preset.set_items([(own, None), *((n.replace("-", " ").capitalize(), n) for n in presets)])
        fitting = (name for name, window in presets.items() if contrast.windowed(*window) == contrast)
        self.preset.set_value(next(fitting, None))
        self.colours.set_value(contrast.colours)
        self.linked.setChecked(entry.linked)
        if not self._own_step:
            self.step.set_value(float(f"{(contrast.span[1] - contrast.span[0]) / _STEPS_PER_SPAN:.1g}"))
        self.show_problem("\n".join(contrast.warnings()))

    def _show_histogram(self) -> None:
        entry = self.bench.entry
        for content in (pane.content for pane in self.viewer.panes if self.isVisible() and pane.content):
            wanted = content.wanted
            if entry and content.section and wanted.scan is entry.scan and wanted.band == self.bench.band:
                if (
                    key := (entry.id, wanted.band, wanted.axis, wanted.index, wanted.slab, wanted.turn)
                ) != self._histogram_of:
                    self._histogram_of = key
                    self.curve.set_values(content.section.values, entry.scan.unit_of(wanted.band))
                return

    def _set(self, contrast: Contrast, merge: bool = False) -> None:
        self.bench.session.set_contrast(self.entry.id, self.bench.band, contrast, dragging=merge)
        (self._show_curve if merge else self._show_numbers)()

    def _preset_chosen(self) -> None:
        if (name := self.preset.value()) is not None:
            self._set(self.contrast.windowed(*presets_for(self.entry.scan, self.bench.band)[name]))
            self.curve.set_contrast(self.contrast, self.stack.index, refit=True)

    def _colours_chosen(self) -> None:
        self._set(replace(self.contrast, colours=self.colours.value()))

    def _step_typed(self) -> None:
        self._own_step = True

    def _played(self) -> None:
        self.play.setIcon(icon("pause" if self.play.isChecked() else "play"))
        (self._sweep.start if self.play.isChecked() else self._sweep.stop)()

    def _sweep_on(self) -> None:
        low, high = first_look(self.entry.scan).ranges[self.bench.band]
        place = self.contrast.place_of(self.stack.index)
        self._direction = 1 if place <= low else -1 if place >= high else self._direction
        self.scan(self._direction)

    def _link(self) -> None:
        entry, linked = self.entry, self.linked.isChecked()
        contrasts = [self.contrast] * len(entry.contrasts) if linked else entry.contrasts
        self.bench.session.set_contrasts(entry.id, contrasts, linked)

    def _reset(self) -> None:
        fresh = self.bench.session.new_entry(self.entry.scan)
        self.bench.session.set_contrasts(self.entry.id, fresh.contrasts, fresh.linked)
        self.refresh()

    def _save(self) -> None:
        document = CONTRAST_FORMAT.document(self.contrast.to_data())
        self.bench.export("Save the map", f"{self.entry.name} map", JSON_TYPES, lambda: document)

    def _load(self) -> None:
        for path in self.bench.ask_files("Load a map", pattern="Contrast maps (*.json)"):
            self._set(Contrast.parse(str(path)))

    def _make_permanent(self) -> None:
        operation, entry = find_operation("conmap"), self.entry
        shared = len(set(entry.contrasts)) == 1
        settings = {"contrast": self.contrast} if shared else {"band_maps": entry.contrasts}
        self.bench.run(operation, [entry], operation.parameters(**settings), channel=self)


PANEL = ConmapPanel
