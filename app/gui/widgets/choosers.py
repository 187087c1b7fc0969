"""Controls that choose among what is open: scans, bands, masks and regions."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....formats.model.scan import Scan
from ....processing.regions import Region
from ....processing.regions.masks import AUTO, NONE, Mask
from ...session.entries import Entry
from ..workbench import Workbench
from .controls import Choice, with_tip

Changed = Callable[[], object] | None


class ScanChooser(Choice):
    """One of the open scans. It follows the current scan, except onto the results that it is told to skip.

    `changed` is called for the user's own choices only; a panel hears of the rest through `refresh`.

    Args:
        follows: False for a second input, which stays where the user has put it.
        accepts: which scans are on offer.
    """

    def __init__(
        self,
        bench: Workbench,
        tip: str = "The scan to work on.",
        changed: Changed = None,
        *,
        follows: bool = True,
        accepts: Callable[[Scan], bool] = lambda scan: True,
    ) -> None:
        super().__init__(tip, changed=changed)
        self._bench, self._follows, self._accepts = bench, follows, accepts
        self._skipped: set[int] = set()
        self._followed: int | None = None
        bench.syncing.connect(self._sync)
        self._sync()

    @property
    def entry(self) -> Entry | None:
        """The chosen scan."""
        return self._bench.session.entry(self.value())

    def keep(self, result: Scan, show: bool = True) -> Entry:
        """Keep a result of the chosen scan, and stay on the chosen scan so that it can be tried again."""
        entry = self._bench.keep(result, self.entry, show=False)
        self.skip(entry)
        if show:
            self._bench.show(entry)
        return entry

    def skip(self, entry: Entry) -> None:
        """Do not follow to `entry` when it becomes current. The user can still choose it."""
        self._skipped.add(entry.id)

    def _sync(self) -> None:
        offered = [entry for entry in self._bench.session.entries if self._accepts(entry.scan)]
        lost = self.entry is None
        self.set_items((entry.name, entry.id) for entry in offered)
        current = self._bench.entry
        if current and (lost or (self._follows and current.id not in (self._followed, *self._skipped))):
            self.set_value(current.id)
        self._followed = current and current.id


class BandChooser(Choice):
    """A band of a scan, counted from 0."""

    def __init__(self, tip: str, changed: Changed = None) -> None:
        super().__init__(tip, changed=changed)

    def set_scan(self, scan: Scan | None, preferred: int = 0) -> None:
        """Offer the bands of `scan`. `preferred` (which may be negative) is chosen if the labels are new."""
        items = [(band.label, index) for index, band in enumerate(scan.bands if scan else ())]
        fresh = [text for text, _ in items] != [self.itemText(n) for n in range(self.count())]
        self.set_items(items)
        if fresh and items:
            self.set_value(min(preferred, len(items) - 1) % len(items))


class MaskChooser(Choice):
    """The automatic mask, none, a region, all regions, or a mask file."""

    mask_changed = Signal()

    _FILE, _ALL = ("file",), ("all",)

    def __init__(self, bench: Workbench, tip: str, default: Mask = AUTO, changed: Changed = None) -> None:
        super().__init__(tip)
        self._bench = bench
        self._files: list[Mask] = []
        self._fill()
        self.set_mask(default)
        self.currentIndexChanged.connect(self._chosen)
        bench.syncing.connect(self._fill)
        bench.regions_changed.connect(self._regions_changed)
        if changed is not None:
            self.mask_changed.connect(lambda: changed())

    def chosen_mask(self) -> Mask:
        """The chosen mask, with its regions as they are now."""
        key, regions = self.value(), self._bench.regions
        if isinstance(key, Mask):
            return key
        picked = [region for region in regions if key in (region.name, self._ALL)]
        return Mask.of(*picked) if picked else AUTO

    def set_mask(self, mask: Mask) -> None:
        """Choose `mask` without a signal."""
        if len(mask.regions) == 1 and mask.regions[0] in self._bench.regions:
            self.set_value(mask.name)
        else:
            if mask.regions and mask not in self._files:
                self._files.append(mask)
                self._fill()
            self.set_value(mask)
        self._last = self.chosen_mask()

    def _fill(self) -> None:
        regions = self._bench.regions
        items: list[tuple[str, Any]] = [("Automatic (body in CT)", AUTO), ("None (all pixels)", NONE)]
        items += [(region.name, region.name) for region in regions]
        items += [("All regions", self._ALL)] * (len(regions) > 1)
        self.set_items([*items, *((mask.name, mask) for mask in self._files), ("From a file…", self._FILE)])

    def _chosen(self) -> None:
        if self.value() == self._FILE:
            self.set_mask(self._last)
            for path in self._bench.ask_files("Choose a mask image or a regions file"):
                self._bench.jobs.submit("Reading the mask", lambda p=path: Mask.parse(str(p)), self._loaded)
        else:
            self._last = self.chosen_mask()
            self.mask_changed.emit()

    def _loaded(self, mask: Mask) -> None:
        self.set_mask(mask)
        self.mask_changed.emit()

    def _regions_changed(self) -> None:
        self._fill()
        if self.chosen_mask() != self._last:
            self._last = self.chosen_mask()
            self.mask_changed.emit()


class RegionList(QListWidget):
    """Any of the session's regions, ticked. New regions arrive ticked."""

    changed = Signal()

    def __init__(self, bench: Workbench, tip: str, changed: Changed = None) -> None:
        super().__init__()
        self._bench = bench
        with_tip(self, tip + " Draw regions with the tools above the image.")
        self.setFixedHeight(88)
        self._fill()
        self.itemChanged.connect(lambda: self.changed.emit())
        bench.regions_changed.connect(self._fill)
        if changed is not None:
            self.changed.connect(lambda: changed())

    def regions(self) -> tuple[Region, ...]:
        """The ticked regions."""
        unticked = self._unticked()
        return tuple(region for region in self._bench.regions if region.name not in unticked)

    def set_regions(self, regions: Sequence[Region]) -> None:
        """Tick exactly these, without a signal."""
        self._show({region.name for region in self._bench.regions if region not in regions})

    def _unticked(self) -> set[str]:
        items = (self.item(row) for row in range(self.count()))
        return {item.text() for item in items if item.checkState() != Qt.CheckState.Checked}

    def _fill(self) -> None:
        self._show(self._unticked())
        self.changed.emit()

    def _show(self, unticked: set[str]) -> None:
        self.blockSignals(True)
        self.clear()
        for region in self._bench.regions:
            item = QListWidgetItem(region.name, self)
            item.setCheckState(Qt.CheckState.Unchecked if region.name in unticked else Qt.CheckState.Checked)
        self.blockSignals(False)
