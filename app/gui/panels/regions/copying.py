"""Copying regions and markups: beside themselves, or to another scan."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QMenu

from .....formats.model.private_text import extended
from .....processing.regions import Markup, Region
from .....processing.regions.carrying import carried
from ....session.entries import Entry
from ...workbench import Workbench

_ASIDE = 0.03
"""How far a duplicate is moved, as a share of the image's width."""


def duplicate(bench: Workbench, items: Sequence[Region | Markup]) -> None:
    """Copy each onto the slice shown, or if it is there already, a little aside."""
    if (entry := bench.entry) is None:
        return
    z, step = bench.viewer.slice_of(entry.scan), max(1, round(_ASIDE * entry.scan.shape[3]))

    def copy(one: Region | Markup) -> Region | Markup:
        if isinstance(one, Markup):
            slices = {point[0] for point in one.points}
            if len(slices) > 1:
                return one
            aside = step * (slices == {z})
            return replace(
                one, points=tuple((z, row + aside, column + aside) for _, row, column in one.points)
            )
        if one.slice not in (None, z + 1):
            return replace(one, slice=z + 1)
        return replace(one, points=tuple((row + step, column + step) for row, column in one.points))

    bench.session.add_regions(*(_renamed(copy(one)) for one in items))


def fill_copy_menu(menu: QMenu, bench: Workbench, items: Sequence[Region | Markup]) -> None:
    """Offer the scans that `items` do not belong to, and to take over what closed scans have left."""
    menu.clear()
    source, session = bench.entry, bench.session
    if source is None:
        return
    families: dict[int, Entry] = {}
    for entry in session.entries:
        families.setdefault(entry.family, entry)
    for family, target in families.items():
        if family != source.family and items:
            text = f"To {target.name}".replace("&", "&&")
            menu.addAction(text, lambda target=target: _copy(bench, items, source, target))
    if left := session.state.orphans:
        text = f"From closed scans: {', '.join(left)}"[:70].replace("&", "&&")
        menu.addAction(text, lambda: session.adopt_regions(left, source))
    if menu.isEmpty():
        menu.addAction("Mark an ROI" if len(families) > 1 else "No other scan is open").setEnabled(False)


def _renamed(one: Region | Markup) -> Region | Markup:
    """The session numbers a name that is taken, which would give "ROI 6 2"."""
    return replace(one, name=extended(one.name, " copy")) if one.name[-1:].isdigit() else one


def _copy(bench: Workbench, items: Sequence[Region | Markup], source: Entry, target: Entry) -> None:
    def done(copies: list[tuple[Region | Markup, bool]]) -> None:
        if bench.session.entry(target.id) is None:
            return
        if fitting := [one for one, _ in copies if not one.misfit(target.scan)]:
            bench.session.add_regions(*map(_renamed, fitting), on=target)
            bench.show(target)
            placed = all(by_place for _, by_place in copies)
            how = "the same place in the patient" if placed else "the same rows and columns"
            bench.notify(f"Copied to {target.name}, at {how}")
        bench.warn([f"{target.name}: {why}" for one, _ in copies if (why := one.misfit(target.scan))])

    bench.jobs.submit("Copying", lambda: [carried(one, source.scan, target.scan) for one in items], done)
