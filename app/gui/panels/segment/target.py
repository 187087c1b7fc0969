"""The region that SEGMENT makes or changes, and the runs that do it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.regions import Region
from ....session.entries import Entry
from ...widgets.controls import Choice, Fields
from ...workbench import Workbench

_EFFECTS = [("Add to it", "add"), ("Take from it", "subtract"), ("Keep only this of it", "intersect")]


class Target(Fields):
    """A new region or one of the current scan's, and what chosen voxels do to it."""

    def __init__(self, bench: Workbench, changed: Callable[[], object]) -> None:
        super().__init__()
        self._bench, self._changed, self._newest = bench, changed, ""
        self._classes: dict[str, Region] = {}
        self.choice = Choice("The region to make or change.", changed=changed)
        self.effect = Choice("What the voxels chosen do to that region.", _EFFECTS)
        self.add("Region", self.choice)
        self.add("Effect", self.effect)

    @property
    def region(self) -> Region | None:
        """The chosen region, unless a new one is to be made."""
        return self._named(self.choice.value())

    @property
    def latest(self) -> Region | None:
        """The chosen region, or else the one made last."""
        return self.region or self._named(self._newest)

    def fill(self) -> None:
        """Offer the current scan's regions."""
        self.choice.set_items(
            [("A new region", None), *((one.name, one.name) for one in self._bench.regions)]
        )

    def fit_effects(self, shown: bool, intersects: bool) -> None:
        """Offer the effects, if there is a region to have them on."""
        self.show_field(self.effect, shown)
        self.effect.set_items(_EFFECTS[: 2 + intersects])

    def keep(self, entry: Entry, region: Region, choose: bool = False) -> Region:
        """Add a new region to a scan, under the next free name."""
        made = sum(one.name.startswith("Segment ") for one in self._bench.session.regions)
        (kept,) = self._bench.session.add_regions(replace(region, name=f"Segment {made + 1}"), on=entry)
        self._newest = kept.name
        if choose:
            self.fill()
            self.choice.set_value(kept.name)
        self._changed()
        return kept

    def take(self, **settings: Any) -> None:
        """Segment the band shown, and make a region of the voxels or apply them to the chosen one."""
        name, effect = self.choice.value(), self.effect.value()

        def found(entry: Entry, result: Result) -> None:
            (region,) = result.product()
            if name is not None:
                self.edit(name, **{effect: [region]})
            elif result.detail.pixels:
                self.keep(entry, region)

        self._run("segment", settings | {"band": self._bench.band + 1}, found)

    def edit(self, name: str, **settings: Any) -> None:
        """Change the region called `name`. With slices, a shape on one slice is run through them."""
        if (region := self._named(name)) is None:
            return

        def changed(_: Entry, result: Result) -> None:
            if self._named(name) != region:
                # Another change came first, and must not be lost.
                self.edit(name, **settings)
            else:
                self._bench.session.change_region(name, replace(result.product().regions[0], name=name))

        start = replace(region, slice=None) if "slices" in settings else region
        self._run("segment", settings | {"within": [start]}, changed)

    @property
    def classes(self) -> list[Region]:
        """The regions of the last clustering that the current scan still has, under their first names."""
        return [one for one in self._bench.regions if one.name in self._classes]

    def classify(self, **settings: Any) -> None:
        """Cluster the current scan. Its classes replace the last ones, unless those were changed."""

        def found(entry: Entry, result: Result) -> None:
            session = self._bench.session
            own = session.state.drawn_on(entry).regions
            session.remove_regions([one.name for one in own if self._classes.get(one.name) == one])
            self._classes = {one.name: one for one in session.add_regions(*result.product(), on=entry)}
            self._changed()
            self._bench.notify(f"{result.summary[0]} REGIONS has their figures")

        self._run("cluster", settings, found)

    def _named(self, name: str | None) -> Region | None:
        return next((one for one in self._bench.regions if one.name == name), None)

    def _run(self, name: str, settings: dict[str, Any], done: Callable[[Entry, Result], None]) -> None:
        operation = find_operation(name)
        if entry := self._bench.entry:
            parameters = operation.parameters.from_data(settings)
            self._bench.run(operation, [entry], parameters, lambda result: done(entry, result))
