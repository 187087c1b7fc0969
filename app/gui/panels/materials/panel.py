"""The MATERIALS panel: a basis, a live preview of the slice shown, and a button that keeps the result."""

from dataclasses import replace
from typing import Any

from .....formats.model.levels import first_look
from .....formats.products.plot import Plot
from .....formats.runtime.errors import TomochromeError
from .....processing.contrast.lookup import compile_coding
from .....processing.materials import Overlay
from .....processing.materials.account import spectra_plot
from .....processing.operations import find_operation
from .....processing.operations.decompose import DecomposeParameters
from ....session.entries import Entry
from ...file_dialogs import PICTURE_TYPES
from ...viewer import View
from ...viewer.arrangement import ALL_BANDS
from ...widgets.controls import Choice, Fields, button, label, with_tip
from ...widgets.form import ParameterForm
from ...widgets.numbers import SliderBox
from ...workbench import Workbench
from ..panel import Panel
from . import views
from .basis import BasisControls
from .readout import Readout
from .views import IMAGES, KEV_RANGE, MATERIALS, MONOENERGETIC, OVERLAY, Fit, Shown

# Up to this size, a step of the slider is over sooner than a thread would start.
_QUICK_PIXELS = 2**21
_FIGURES_TIP = (
    "An uncalibrated result rests on a generic tube. "
    "The condition number says how much the basis can magnify errors: 1 is ideal, and above 100 is poor. "
    "The residual is what the basis leaves unexplained on this slice, which should be about the noise."
)


class MaterialsPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._edits = 0
        self._fit: Fit | None = None
        # What the previews are of. While it stays the same, their contrast is carried over.
        self._previewed: object = None
        self._chosen: int | None = None
        self._contrast: object = None
        self.basis = BasisControls(bench, self._edited)
        self.figures = with_tip(label(role="note"), _FIGURES_TIP)
        images = [(text, image) for image, text in IMAGES.items()]
        self.image = Choice("What to show, and to keep.", images, self._image_chosen)
        self.kev = SliderBox(
            "The photon energy of the monoenergetic image. Low energies bring out iodine and bone.",
            70,
            *KEV_RANGE,
            self._slid,
            unit="keV",
        )
        self.details = ParameterForm(
            bench,
            DecomposeParameters,
            self._image_chosen,
            only=("overlay_materials", "overlay_range", "remove", "keep_bone"),
        )
        for name, text in (("overlay_materials", "all but water"), ("remove", "contrast agents")):
            self.details.control(name).line.setPlaceholderText(text)
        self.readout = Readout(bench)
        self.add(*self.basis.widgets, self.figures, *self.basis.folds, label("Image", "heading"))
        self.add(Fields(("Show", self.image), ("Energy", self.kev)), self.details)
        self.add(self.readout, self.basis.fit, self.basis.units_fold)
        self.preview_button = self.preview_toggle(self.start_preview)
        self.keep_button = button(
            "Keep as a new scan",
            "Work on every slice, and add the result to LOOK.",
            lambda: self._call(self.keep),
            primary=True,
        )
        self.export_button = button(
            "Export the picture…",
            "Write this slice's overlay with its legend.",
            lambda: self._call(self.export),
        )
        self.add_actions(self.export_button)
        self.add_actions(self.preview_button, self.keep_button)
        self.viewer.refreshed.connect(self._viewer_changed)
        self._arrange()

    def start_preview(self) -> None:
        """Decompose the slice shown, and put the chosen image on the viewer."""
        entry, basis, image, kev = self._entry, self.basis.values(), self.image.value(), self.kev.value()
        values = basis | self.details.values()
        settings, z, source = self._settings, self.viewer.slice_of(entry.scan), self._source_view()
        self._contrast = source.contrast
        known = self._fit if self._fit and self._fit.settings == settings else None

        def work() -> tuple[Fit, Shown, list[str], str, Plot | None]:
            parameters = DecomposeParameters.from_data(values)
            whole = known.whole if known else parameters.decompose(replace(entry.scan, name=entry.name))
            fit = known if known and known.z == z else Fit(settings, whole, whole.only_slice(z), z)
            shown = views.shown(fit, image, parameters, kev, source)
            spectra = spectra_plot(fit.part) if whole.basis.spectra else None
            return fit, shown, views.warnings_of(fit, image, shown, kev), views.figures_of(fit), spectra

        def show(made: tuple[Fit, Shown, list[str], str, Plot | None]) -> None:
            self._fit, shown, warnings, figures, spectra = made
            if settings == self._settings:
                self.basis.show_basis(self._fit.whole.basis, spectra)
                self.basis.remember(entry, basis)
            self.figures.setText(figures)
            self.details.control("overlay_range").set_unit(self._fit.whole.basis.unit)
            self._show_views(shown, (settings, image), warnings)
            if image == MONOENERGETIC:
                self.bench.jobs.submit(
                    "Preparing the slider", compile_coding, lambda _: None, channel=compile_coding, spare=True
                )

        self.preview(work, show)

    def keep(self) -> None:
        """Make the chosen image of every slice."""
        entry, image, values = self._entry, self.image.value(), self._values()
        operation = find_operation(MONOENERGETIC if image == MONOENERGETIC else "decompose")
        values = self.basis.values() | {"kev": self.kev.value()} if image == MONOENERGETIC else values
        product = "" if image in (MATERIALS, MONOENERGETIC, OVERLAY) else image
        z = self.viewer.slice_of(entry.scan)

        def work() -> Any:
            result = operation(replace(entry.scan, name=entry.name), **values)
            first_look(scan := result.product(product))
            overlay = None
            if image == OVERLAY:
                asked = DecomposeParameters.from_data(values)
                overlay = Overlay.of(entry.scan, scan, z, asked.overlay_range, asked.overlay_materials)
            return scan, list(dict.fromkeys((*result.warnings, *scan.warnings))), overlay

        def done(made: Any) -> None:
            if source := self.bench.session.entry(entry.id):
                self.bench.warn(made[1])
                kept = self.bench.keep(made[0], source, show=False)
                self.basis.scan.skip(kept)
                if made[2]:
                    self.viewer.show_overlay(source, kept, made[2])
                else:
                    self.viewer.show_entry(kept, 0, ALL_BANDS if image == MATERIALS else 1)

        self.bench.jobs.submit("Decomposing", work, done, channel=(self, image))

    def keep_preview(self) -> None:
        self.keep()

    def found(self, words: str) -> None:
        typed = set(words.lower().split())
        if any(word.startswith("calibrat") for word in typed):
            self.basis.calibration.fold.set_open(True)
        for image, keys in views.FOUND_BY.items():
            if typed & set(keys.split()):
                self.image.set_value(image)
                self._image_chosen()
                return

    def export(self) -> None:
        """Write the overlay of the slice shown."""
        entry, values = self._entry, self._values()
        scan = views.at_contrast(replace(entry.scan, name=entry.name), self._source_view().contrast)
        values["overlay_slice"] = self.viewer.slice_of(scan) + 1

        def make() -> Any:
            return find_operation("decompose")(scan, **values).product(OVERLAY)

        self.bench.export("Export the overlay", f"{entry.name} overlay", PICTURE_TYPES, make)

    def opened(self) -> None:
        self.start_preview()

    def refresh(self) -> None:
        entry, before = self._entry, self._chosen
        self._chosen = entry.id
        self.basis.set_entry(entry)
        if entry.id != before:
            self.left()
        self.slice_changed()

    def slice_changed(self) -> None:
        if self.is_previewing:
            self.start_preview()

    def contrast_changed(self) -> None:
        before, self._contrast = self._contrast, self._source_view().contrast
        if before != self._contrast:
            # Images in the scan's own unit follow its contrast, and the others keep theirs.
            self._previewed = None if self.image.value() in views.IN_SCANS_UNIT else self._previewed
            self.slice_changed()

    def forget(self) -> None:
        self.left()
        self.viewer.end_preview(self)

    def left(self) -> None:
        self._fit = None
        self.figures.clear()
        self.basis.spectra.set_plot(None)

    def preview_failed(self, error: Exception) -> None:
        self.left()
        super().preview_failed(error)

    @property
    def _entry(self) -> Entry:
        if (entry := self.basis.scan.entry) is None:
            raise TomochromeError("Open a scan with a band for each energy first.")
        return entry

    @property
    def _settings(self) -> object:
        return self.basis.scan.value(), self._edits

    def _values(self) -> dict[str, Any]:
        return self.basis.values() | self.details.values()

    def _source_view(self) -> View:
        entry = self._entry
        band = min(self.bench.band, entry.scan.shape[0] - 1)
        return View(entry.id, band=band, contrast=entry.contrasts[band])

    def _show_views(self, shown: Shown, subject: object, warnings: list[str]) -> None:
        arrangement, panes = self.viewer.arrangement, shown.panes
        if (
            subject == self._previewed
            and arrangement.preview_owner is self
            and len(arrangement.previews) == len(panes)
        ):
            panes = [
                replace(new, contrast=old.contrast)
                for new, old in zip(panes, arrangement.previews, strict=True)
            ]
        self._previewed = subject
        if (text := "\n".join(warnings)) != self.problem.text():
            self.show_problem(text)
        self.viewer.show_preview(self, panes)
        self.readout.describe(shown, self._fit.z if self._fit else 0)

    def _edited(self) -> None:
        self._edits += 1
        self._call(self.refresh)
        self._call(self.start_preview)

    def _image_chosen(self) -> None:
        if (needed := views.BASIS_FOR.get(self.image.value())) and self.basis.choose_preset(needed):
            self._edits += 1
        self._arrange()
        self._call(self.start_preview)

    def _arrange(self) -> None:
        image = self.image.value()
        coloured = image == OVERLAY
        plain = image == "non_contrast"
        self.details.show_fields(
            overlay_materials=coloured, overlay_range=coloured, remove=plain, keep_bone=plain
        )
        (self.export_button.parentWidget() or self.export_button).setVisible(coloured)

    def _slid(self) -> None:
        if self.image.value() != MONOENERGETIC:
            self.image.set_value(MONOENERGETIC)
            self._arrange()
        self._call(self._follow_slider)

    def _follow_slider(self) -> None:
        fit, scan, kev, subject = (
            self._fit,
            self._entry.scan,
            self.kev.value(),
            (self._settings, MONOENERGETIC),
        )
        quick = scan.shape[2] * scan.shape[3] <= _QUICK_PIXELS and subject == self._previewed
        if fit and quick and (fit.settings, fit.z) == (self._settings, self.viewer.slice_of(scan)):
            self.cancel_preview()
            shown = views.shown_at(fit, kev, self._source_view())
            self._show_views(shown, subject, views.warnings_of(fit, MONOENERGETIC, shown, kev))
        else:
            self.start_preview()

    def _viewer_changed(self) -> None:
        if self.viewer.arrangement.preview_owner is not self:
            self.readout.describe(None)
