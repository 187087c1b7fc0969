"""VOLUME: the current pane's slab, its obliquity, and the scan fused with it."""

from dataclasses import replace

from ....formats.model.space import space_of
from ....processing.contrast.colours import COLOUR_MAPS
from ....processing.operation import Result
from ....processing.operations import find_operation
from ....processing.rendering.sheets import UPRIGHT, Turn
from ....processing.viewing.view import MOST_TURN, Composed, Fusion, Paint, Tinted, View
from ..bars.plane_choosers import PlaneChooser, SlabChooser
from ..widgets.choosers import BandChooser
from ..widgets.controls import Choice, Fields, button, check_box, label, row
from ..widgets.numbers import NumberBox, SliderBox
from ..workbench import Workbench
from .panel import Panel

_OWN_COLOURS = "own"


class VolumePanel(Panel):
    """Its controls always show the current pane's view, and change nothing else."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.plane, self.slab = PlaneChooser(self.viewer), SlabChooser(self.viewer)
        self.tilt, self.swivel = (
            SliderBox(
                f"Turn the plane about the picture's {way} axis, through the point last clicked.",
                0,
                -MOST_TURN,
                MOST_TURN,
                lambda: self._turn((self.tilt.value(), self.swivel.value())),
                unit="°",
            )
            for way in ("horizontal", "vertical")
        )
        for slider in (self.tilt, self.swivel):
            slider.box.setRange(-MOST_TURN, MOST_TURN)
        self.straighten = button(
            "Straighten", "Go back to the scan's own plane.", lambda: self._turn(UPRIGHT)
        )
        self.note = label(role="note")
        self._cut = Fields(
            ("Plane", self.plane),
            ("Slab", self.slab),
            ("Tilt", self.tilt),
            ("Swivel", self.swivel),
            (" ", self.straighten),
        )
        self.over = Choice("The scan to lay over this one in colour.", changed=self._scan_chosen)
        self.band = BandChooser("Its band.", self._scan_chosen)
        maps = [(name.capitalize(), name) for name in COLOUR_MAPS]
        self.colours = Choice("Its colour map.", maps, self._fuse)
        self.colours.set_value(Fusion.colours)
        self.opacity = SliderBox("How much the colour hides the grey.", 50, 0, 100, self._fuse, unit="%")
        self.low, self.high = (
            NumberBox(f"The value at the {end} of the colour map.", 0, self._fuse) for end in ("foot", "top")
        )
        self.see_through = check_box(
            "No colour under the range", "Lower values leave the grey as it is.", checked=True
        )
        self.see_through.clicked.connect(lambda: self._fuse())
        self._fusion = Fields(
            ("Band", self.band),
            ("Colours", self.colours),
            ("Opacity", self.opacity),
            ("Range", row(self.low, self.high)),
            ("", self.see_through),
        )
        self.add(label("Slabs and oblique planes", "heading"), self._cut, self.note)
        self.add(label("Fusion", "heading"), Fields(("Overlay", self.over)), self._fusion)
        self.keep_button = button(
            "Keep the slabs as a scan",
            "Project every plane and band, and add the result to LOOK.",
            self._keep,
            primary=True,
        )
        self.add_actions(self.keep_button)
        self._described: View | None = None
        self.viewer.refreshed.connect(
            lambda: self._described is self.viewer.arrangement.view or self._call(self.refresh)
        )

    def refresh(self) -> None:
        view, entry = self.viewer.arrangement.view, self.bench.entry
        assert view is not None and entry is not None
        self._described, paint, is_volume = view, view.paint, entry.scan.shape[1] > 1
        self._cut.setEnabled(is_volume)
        for slider, angle in zip((self.tilt, self.swivel), view.turn, strict=True):
            if slider.value() != angle:
                slider.set_value(angle)
        self.straighten.setEnabled(view.turn != UPRIGHT)
        self.keep_button.setEnabled(view.slab is not None and view.turn == UPRIGHT)
        self.note.setText(self._about(view) if is_volume else "This scan has one slice.")
        own = [("Its materials" if isinstance(paint, Tinted) else "Its composite", _OWN_COLOURS)]
        scans = [(other.name, other.id) for other in self.bench.session.entries]
        self.over.set_items([("None", None), *own * isinstance(paint, Tinted | Composed), *scans])
        self.over.set_value(paint.entry if isinstance(paint, Fusion) else paint and _OWN_COLOURS)
        self._fusion.setVisible(isinstance(paint, Fusion))
        if isinstance(paint, Fusion) and (other := self.bench.session.entry(paint.entry)):
            self.band.set_scan(other.scan)
            self.band.set_value(paint.band)
            self.colours.set_value(paint.colours)
            if round(self.opacity.value()) != round(100 * paint.opacity):
                self.opacity.set_value(100 * paint.opacity)
            self.see_through.setChecked(paint.see_through)
            for box, value in zip((self.low, self.high), paint.window, strict=True):
                box.set_unit(other.scan.unit_of(paint.band))
                box.set_value(value)

    def _about(self, view: View) -> str:
        assert self.bench.entry is not None
        space = space_of(self.bench.entry.scan)
        if not space.measured:
            return "The spacing is not known, so voxels are taken as cubes. LOOK > Size and unit… gives it."
        if space.is_tilted:
            return "The gantry was tilted. Coronal and sagittal planes are corrected for it."
        unkept = " Its slabs cannot be kept as a scan." * bool(view.slab)
        return f"An oblique plane is interpolated, which lowers its noise.{unkept}" * (view.turn != UPRIGHT)

    def _turn(self, turn: Turn) -> None:
        self.viewer.rearrange(lambda panes: panes.change(lambda view: replace(view, turn=turn), False))

    def _paint(self, paint: Paint | None) -> None:
        self.show_problem("")
        self.viewer.rearrange(lambda panes: panes.change(lambda view: replace(view, paint=paint, title="")))

    def _scan_chosen(self) -> None:
        if (other := self.bench.session.entry(self.over.value())) is None:
            if self.over.value() is None:
                self._paint(None)
            return
        self.band.set_scan(other.scan, -1)
        window = Fusion.first_window(other.contrasts[self.band.value()].window)
        for box, value in zip((self.low, self.high), window, strict=True):
            box.set_value(float(f"{value:.6g}"))
        self._fuse()

    def _fuse(self) -> None:
        if self.bench.session.entry(self.over.value()) is None:
            return
        if not (window := (self.low.value(), self.high.value()))[0] < window[1]:
            self.show_problem("The range takes the lower value first, then a higher one.")
            return
        look = self.colours.value(), min(max(self.opacity.value() / 100, 0), 1), self.see_through.isChecked()
        self._paint(Fusion(self.over.value(), self.band.value(), window, *look))

    def _keep(self) -> None:
        view, entry, operation = self.viewer.arrangement.view, self.bench.entry, find_operation("slab")
        assert view is not None and view.slab is not None and entry is not None

        def done(result: Result) -> None:
            # On the pane's own plane and slab, it would be projected twice.
            self.viewer.show_views([View(self.bench.keep(result.scan, entry, show=False).id, band=view.band)])

        parameters = operation.parameters(kind=view.slab.kind, thickness=view.slab.thickness, plane=view.axis)
        self.bench.run(operation, [entry], parameters, done, channel=self)


PANEL = VolumePanel
