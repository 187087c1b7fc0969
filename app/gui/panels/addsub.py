"""ADDSUB: arithmetic on two images, previewed as the weights move."""

from dataclasses import replace

from ....processing.operation import Result
from ....processing.operations.addsub import AddsubParameters
from ....processing.regions.masks import AUTO, NONE
from ..viewer import View
from ..widgets.choosers import BandChooser
from ..widgets.controls import check_box
from ..widgets.form import ParameterForm
from ..widgets.numbers import SliderBox
from ..workbench import Workbench
from .operation_panel import OperationPanel

_MOST_WEIGHT = 1e9


class AddsubPanel(OperationPanel):
    """It starts on the ratio of the lowest energy to the highest."""

    operation_name = "addsub"
    omitted = ("weights", "bands", "raw", "mask")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._first: int | None = None
        self._mask_chosen = False
        self.bands = [BandChooser(f"The band of scan {name}.", self.edited) for name in "AB"]
        self.each_band = check_box(
            "Band by band", "Combine every band of A with its match in B.", self.edited
        )
        self.weights = [
            SliderBox(
                f"What {name} is multiplied by first. Any number can be typed.",
                1,
                -2,
                2,
                self.edited,
                step=0.01,
            )
            for name in "AB"
        ]
        self.options = ParameterForm(bench, AddsubParameters, self.edited, only=("mask", "raw"))
        self.options.control("mask").activated.connect(self._keep_mask)
        for name, band in zip("AB", self.bands, strict=True):
            self.form.add(f"Band of {name}", band)
        for name, weight in zip("AB", self.weights, strict=True):
            weight.box.setRange(-_MOST_WEIGHT, _MOST_WEIGHT)
            self.form.add(f"Weight of {name}", weight)
        self.form.add("", self.options)
        self.form.add("", self.each_band)
        self.form.set_values(op="divide")

    def parameters(self) -> AddsubParameters:
        a, b = (entry.scan for entry in self.entries)
        whole = self.each_band.isChecked() or a.shape[0] == b.shape[0] == 1
        return replace(
            self.form.parameters(**self.options.values()),
            weights=[weight.value() for weight in self.weights],
            bands=None if whole else [band.value() + 1 for band in self.bands],
        )

    def preview_views(self, result: Result) -> list[View]:
        band = min(self.bench.band, result.scan.shape[0] - 1)
        return [View(scan=result.scan, band=band)]

    def fit_form(self) -> None:
        first = self.choosers[0].entry
        if first is not None and first.id != self._first:
            self._first = first.id
            alike = [
                e for e in self.bench.session.entries if e is not first and e.scan.shape == first.scan.shape
            ]
            self.choosers[1].set_value(alike[-1].id if alike and first.scan.shape[0] == 1 else first.id)
        super().fit_form()
        scans = [entry.scan for entry in self.entries]
        for band, scan, preferred in zip(self.bands, scans, (0, -1), strict=True):
            band.set_scan(scan, preferred)
            self.form.show_field(band, scan.shape[0] > 1 and not self.each_band.isChecked())
        self.form.show_field(self.each_band, any(scan.shape[0] > 1 for scan in scans))
        op, in_ct = self.form.values()["op"], any(scan.air is not None for scan in scans)
        self.options.show_fields(raw=in_ct and op not in ("add", "subtract"))
        if not self._mask_chosen:
            # A ratio is only noise in air.
            self.options.set_values(mask=AUTO if in_ct and op in ("divide", "log-ratio") else NONE)

    def _keep_mask(self) -> None:
        self._mask_chosen = True


PANEL = AddsubPanel
