"""The ways to write a result of PCAT."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QMenu, QPushButton

from .....formats.model.scan import Scan
from .....formats.products import Document, Product
from .....formats.products.names import file_stem
from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.operations.pcat_listing import is_frames
from .....processing.spectral import Composite, class_map, component_sheet
from .....processing.spectral.exports import ComponentFolder, body_of, classic_frames, transform_report
from .....processing.viewing.painting import composite_of
from ...file_dialogs import JSON_TYPES, PICTURE_TYPES, VALUE_TYPES, FileTypes
from ...widgets.controls import button, with_tip
from ...workbench import Workbench
from .outcome import Outcome
from .pages import ColourPage
from .views import classes_paint


class Exports:
    """The button that writes everything, and the menu of single things."""

    def __init__(self, bench: Workbench, colour: ColourPage, outcome: Callable[[], Outcome | None]) -> None:
        self._bench, self._colour, self._outcome = bench, colour, outcome
        self.all_button = button(
            "Export all…",
            "Write every component as a 32-bit TIFF and a PNG, with the composites, variances and transform.",
            lambda: self._with_outcome(self._all),
        )
        self.menu_button = with_tip(
            QPushButton("Save"), "Write one thing: a picture, the transform, the figures."
        )
        menu = QMenu(self.menu_button)
        self.menu_button.setMenu(menu)
        self.actions = {
            name: menu.addAction(text, lambda write=write: self._with_outcome(write))
            for name, text, write in (
                ("values", "Components as one file…", self._values),
                ("sheet", "Picture of the components side by side…", self._sheet),
                ("ihs", "IHS composite…", lambda outcome: self._composite(outcome, "ihs")),
                ("rgb", "RGB composite…", lambda outcome: self._composite(outcome, "rgb")),
                ("transform", "Transform, for another study…", self._transform),
                ("report", "Variances and matrices…", self._report),
                ("classic", "OUT1.DAT, OUT2.DAT … in eight bits…", self._classic),
                ("listing", "The same by the arithmetic of 1980, from .DAT frames…", self._listing),
            )
        }

    def refresh(self) -> None:
        """Enable what there is to write."""
        outcome = self._outcome()
        self.all_button.setEnabled(outcome is not None)
        self.menu_button.setEnabled(outcome is not None)
        self.actions["rgb"].setEnabled(bool(outcome and outcome.source))
        self.actions["listing"].setEnabled(
            bool(outcome and outcome.source and is_frames(outcome.source.scan))
        )

    def _with_outcome(self, write: Callable[[Outcome], None]) -> None:
        if outcome := self._outcome():
            write(outcome)

    def _slice(self, outcome: Outcome) -> int:
        return self._bench.viewer.slice_of(outcome.components.scan)

    def _all(self, outcome: Outcome) -> None:
        z, components, source = self._slice(outcome), _as_seen(outcome), outcome.source
        ihs, rgb = self._colour.composite("ihs"), self._colour.composite("rgb")
        reject, regions = self._colour.reject.value() or None, self._bench.regions

        def make() -> Product:
            composites: dict[str, Composite] = {"ihs": ihs.composite(components)}
            shown = classes = None
            if source is not None:
                shown, composites["rgb"] = body_of(source.scan, z, outcome.body), rgb.composite(source.scan)
                if outcome.transform.classes:
                    classes = class_map(source.scan, outcome.transform, outcome.body, reject)
                    composites["classes"] = composite_of(
                        classes_paint(outcome, reject, regions), source.scan, components
                    )
            return ComponentFolder(
                components, outcome.transform, z, shown, composites, classes, components.steps
            )

        self._to_folder(file_stem(outcome.components.name), make)

    def _classic(self, outcome: Outcome) -> None:
        name = file_stem(f"{outcome.components.name} DAT")
        self._to_folder(name, lambda: classic_frames(outcome.components.scan, outcome.transform))

    def _listing(self, outcome: Outcome) -> None:
        assert outcome.source is not None
        operation, name = find_operation("pcat-listing"), file_stem(f"{outcome.source.name} PCAT 1980")

        def write(result: Result) -> None:
            self._to_folder(name, lambda: result.main)

        self._bench.run(operation, [outcome.source], operation.parameters(), write)

    def _to_folder(self, name: str, make: Callable[[], Product]) -> None:
        if parent := self._bench.ask_folder(f"Choose where to make the folder {name}"):
            self._bench.write(lambda: {Path(parent, name): make()})

    def _to_file(self, outcome: Outcome, what: str, types: FileTypes, make: Callable[[], Product]) -> None:
        self._bench.export(f"Save the {what}", f"{outcome.components.name} {what}", types, make)

    def _values(self, outcome: Outcome) -> None:
        self._to_file(outcome, "components", VALUE_TYPES, lambda: outcome.components.scan)

    def _sheet(self, outcome: Outcome) -> None:
        z, source = self._slice(outcome), outcome.source

        def make() -> Product:
            return component_sheet(_as_seen(outcome), z, source and body_of(source.scan, z, outcome.body))

        self._to_file(outcome, "sheet", PICTURE_TYPES, make)

    def _composite(self, outcome: Outcome, kind: str) -> None:
        entry = (kind == "rgb" and outcome.source) or outcome.components
        parameters, operation = (
            self._colour.composite(kind, self._slice(outcome) + 1),
            find_operation("composite"),
        )
        self._to_file(
            outcome, kind.upper(), PICTURE_TYPES, lambda: operation.run([entry.scan], parameters).main
        )

    def _transform(self, outcome: Outcome) -> None:
        self._to_file(outcome, "transform", JSON_TYPES, lambda: outcome.transform)

    def _report(self, outcome: Outcome) -> None:
        scan = outcome.components.scan
        history = {"warnings": scan.warnings, "steps": [step.to_data() for step in scan.steps]}
        self._to_file(
            outcome, "figures", JSON_TYPES, lambda: Document(transform_report(outcome.transform) | history)
        )


def _as_seen(outcome: Outcome) -> Scan:
    """The components, each with the window that the user has set."""
    entry = outcome.components
    spans = (contrast.window for contrast in entry.contrasts)
    windows = [((low + high) / 2, high - low) for low, high in spans]
    bands = (replace(band, window=window) for band, window in zip(entry.scan.bands, windows, strict=True))
    return replace(entry.scan, bands=tuple(bands))
