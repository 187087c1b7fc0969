"""The controls that say where the transform comes from."""

from collections.abc import Callable
from pathlib import Path

from .....formats.runtime.errors import TomochromeError
from .....processing.operations.pcat import PcatParameters
from .....processing.regions import RegionSet
from .....processing.spectral.transform import ComponentTransform
from ...widgets.choosers import MaskChooser, RegionList, ScanChooser
from ...widgets.controls import Choice, Fields, check_box
from ...widgets.show_mask import ShowMask
from ...workbench import Workbench
from .outcome import is_bands, open_components

_METHODS = (
    ("Principal components", "pca"),
    ("MNF (signal to noise)", "mnf"),
    ("Canonical (classes)", "canonical"),
)
_NEW, _FILE = "new", "file"


class Training(Fields):
    """The scan, and a method and mask or else a transform that exists already."""

    def __init__(self, bench: Workbench, scan_chosen: Callable[[], object]) -> None:
        super().__init__()
        self._bench = bench
        self._loaded: list[tuple[str, ComponentTransform]] = []
        self.scan = ScanChooser(bench, "The scan whose bands are analysed.", scan_chosen, accepts=is_bands)
        self.transform = Choice(
            "Train a new transform on this scan, or apply that of other open components or of a file.",
            changed=self._transform_chosen,
        )
        self.method = Choice(
            "Order the components by variance, by signal-to-noise ratio, or by how well they separate the "
            "regions that you mark as classes.",
            _METHODS,
            self.refresh,
        )
        self.pixels = MaskChooser(
            bench,
            "The pixels that the transform is trained on: the body, all, a region, or a mask file. "
            "Every pixel is then transformed.",
        )
        self.show_mask = ShowMask(bench, self.pixels, lambda: self.scan.entry)
        self.classes = RegionList(bench, "Each ticked region is a class. Two or more are needed.")
        self.denoise = check_box(
            "Denoise the bands first",
            "Denoise the bands as DENOISE does, keep them as a scan, and find the components of that.",
        )
        for text, widget in (
            ("Scan", self.scan),
            (" ", self.denoise),
            ("Transform", self.transform),
            ("Method", self.method),
            ("Train on", self.pixels),
            (" ", self.show_mask),
            ("Classes", self.classes),
        ):
            self.add(text, widget)
        for box in (self.denoise, self.show_mask):
            box.setAccessibleName(box.text())
        self.refresh()

    @property
    def trains(self) -> bool:
        """Whether Run fits a new transform."""
        return self.transform.value() == _NEW

    def parameters(self) -> PcatParameters:
        """What the controls say."""
        if not self.trains:
            chosen = self.transform.value()
            if isinstance(chosen, ComponentTransform):
                return PcatParameters(transform=chosen)
            entry = self._bench.session.entry(chosen)
            return PcatParameters(transform=entry and ComponentTransform.of(entry.scan))
        classes = self.classes.regions() if self.method.value() == "canonical" else ()
        if self.method.value() == "canonical" and len(classes) < 2:
            raise TomochromeError(
                "Canonical analysis needs two or more classes. Draw a region on each with the tools above "
                "the image."
            )
        return PcatParameters(
            method=self.method.value(),
            mask=self.pixels.chosen_mask(),
            classes=(RegionSet(classes),) if classes else (),
        )

    def refresh(self) -> None:
        """Offer the transforms that are open, and show the controls that apply."""
        others = [(f"As {entry.name}", entry.id) for entry in open_components(self._bench.session)]
        self.transform.set_items([("Train a new one", _NEW), *others, *self._loaded, ("From a file…", _FILE)])
        for widget in (self.method, self.pixels, self.show_mask):
            self.show_field(widget, self.trains)
        self.show_field(self.classes, self.trains and self.method.value() == "canonical")

    def _transform_chosen(self) -> None:
        if self.transform.value() == _FILE:
            self.transform.set_value(_NEW)
            for path in self._bench.ask_files("Choose a saved transform", pattern="Transforms (*.json)"):
                self._load(path)
        self.refresh()

    def _load(self, path: Path) -> None:
        def loaded(transform: ComponentTransform) -> None:
            self._loaded = [*(item for item in self._loaded if item[0] != path.name), (path.name, transform)]
            self.refresh()
            self.transform.set_value(transform)
            self.refresh()

        self._bench.jobs.submit("Reading the transform", lambda: ComponentTransform.load(path), loaded)
