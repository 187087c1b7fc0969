"""The control that suits each kind of parameter."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtWidgets import QWidget

from ....formats.model.scan import Scan
from ....formats.runtime.parameters import REQUIRED, Parameter
from ....processing.regions import Region, RegionSet
from ....processing.regions.masks import AUTO, Mask
from ..workbench import Workbench
from .choosers import MaskChooser, RegionList
from .controls import Choice, check_box, row
from .numbers import NumberBox
from .text_box import TextBox

Changed = Callable[[], object]


@dataclass(frozen=True)
class Editor:
    """A control behind one interface. `put` and `fit` (to a scan and band) cause no signal."""

    widget: QWidget
    get: Callable[[], Any]
    put: Callable[[Any], object]
    fit: Callable[[Scan, int], object] = lambda scan, band: None


def make_editor(bench: Workbench, parameter: Parameter, changed: Changed) -> Editor:
    """A control for `parameter`, showing its default."""
    kind, single, pick = parameter.kind, parameter.count is None, parameter.option.pick
    if kind is bool:
        editor = _switch(parameter, changed)
    elif kind is Mask and single:
        editor = _mask(bench, parameter, changed)
    elif kind is RegionSet or (kind is Region and not single):
        return _regions(bench, parameter, changed)
    elif kind is Region:
        return _region(bench, parameter, changed)
    elif single and parameter.choices:
        editor = _words(parameter, changed)
    elif single and pick == "band":
        editor = _band(parameter, changed)
    elif single and pick == "slice" and parameter.optional:
        editor = _shown_slice(bench, parameter, changed)
    elif kind in (int, float) and parameter.count != 0 and not parameter.optional:
        editor = _numbers(parameter, changed)
    else:
        editor = _text(bench, parameter, changed)
    if parameter.default is not REQUIRED:
        editor.put(parameter.default)
    return editor


def _unit(parameter: Parameter, scan: Scan | None = None, band: int = 0) -> str:
    unit = parameter.option.unit
    return unit if unit != "value" else scan.unit_of(band) if scan else ""


def _switch(parameter: Parameter, changed: Changed) -> Editor:
    box = check_box(parameter.label, parameter.option.help, changed)

    def put(value: bool) -> None:
        box.blockSignals(True)
        box.setChecked(bool(value))
        box.blockSignals(False)

    return Editor(box, box.isChecked, put)


def _words(parameter: Parameter, changed: Changed) -> Editor:
    items = [(word.replace("-", " ").capitalize(), word) for word in parameter.choices]
    choice = Choice(parameter.option.help, [("Automatic", None)] * parameter.optional + items, changed)
    return Editor(choice, choice.value, choice.set_value)


def _band(parameter: Parameter, changed: Changed) -> Editor:
    unset = [("Automatic", None)] * parameter.optional
    first = parameter.default if isinstance(parameter.default, int) else 1
    choice = Choice(parameter.option.help, [*unset, (f"Band {first}", first)], changed)

    def fit(scan: Scan, _band: int) -> None:
        choice.set_items([*unset, *((band.label, n) for n, band in enumerate(scan.bands, 1))])

    return Editor(choice, choice.value, choice.set_value, fit)


def _shown_slice(bench: Workbench, parameter: Parameter, changed: Changed) -> Editor:
    choice = Choice(parameter.option.help, [("All slices", False), ("The slice shown", True)], changed)
    # Kept by size alone, so that the form holds on to no scan.
    shape: list[tuple[int, ...]] = [(1, 1, 1)]

    def get() -> int | None:
        scans = [entry.scan for entry in bench.session.entries if entry.scan.shape[1:] == shape[0]]
        return bench.viewer.slice_of(scans[0]) + 1 if scans and choice.value() else None

    def fit(scan: Scan, _band: int) -> None:
        shape[0] = scan.shape[1:]

    return Editor(choice, get, lambda value: choice.set_value(value is not None), fit)


def _mask(bench: Workbench, parameter: Parameter, changed: Changed) -> Editor:
    tip = "The pixels that count: the body found automatically, all pixels, a region, or a mask file."
    chooser = MaskChooser(bench, tip, changed=changed)
    return Editor(chooser, chooser.chosen_mask, lambda mask: chooser.set_mask(mask or AUTO))


def _regions(bench: Workbench, parameter: Parameter, changed: Changed) -> Editor:
    ticks = RegionList(bench, "The regions to use.", changed)

    def get() -> Any:
        regions = ticks.regions()
        if parameter.optional and not regions:
            return None
        if parameter.kind is Region:
            return regions
        return RegionSet(regions) if parameter.count is None else (RegionSet(regions),) * bool(regions)

    return Editor(ticks, get, lambda value: ticks.set_regions(RegionSet.from_data(value or ()).regions))


def _region(bench: Workbench, parameter: Parameter, changed: Changed) -> Editor:
    choice = Choice(parameter.option.help, changed=changed)

    def fill() -> None:
        choice.set_items([("None", None), *((region.name, region.name) for region in bench.regions)])

    def get() -> Region | None:
        return next((region for region in bench.regions if region.name == choice.value()), None)

    fill()
    bench.regions_changed.connect(fill)
    return Editor(choice, get, lambda region: choice.set_value(region and region.name))


def _numbers(parameter: Parameter, changed: Changed) -> Editor:
    option, whole = parameter.option, parameter.kind is int
    least = option.minimum if option.above is None else option.above + (1 if whole else 1e-30)
    boxes = [
        NumberBox(
            option.help,
            1.0 if option.above == 0 else 0.0,
            changed,
            unit=_unit(parameter),
            minimum=least,
            maximum=option.maximum,
            whole=whole,
        )
        for _ in range(parameter.count or 1)
    ]

    def get() -> Any:
        return tuple(box.value() for box in boxes) if parameter.count else boxes[0].value()

    def put(value: Any) -> None:
        for box, number in zip(boxes, value if parameter.count else [value], strict=True):
            box.set_value(number)

    def fit(scan: Scan, band: int) -> None:
        for box in boxes:
            box.set_unit(_unit(parameter, scan, band))

    widget = row(*boxes) if parameter.count else boxes[0]
    widget.setToolTip(boxes[0].toolTip())
    return Editor(widget, get, put, fit)


def _text(bench: Workbench, parameter: Parameter, changed: Changed) -> Editor:
    option, numeric = parameter.option, parameter.kind in (int, float)
    example = option.metavar if isinstance(option.metavar, str) else ", ".join(option.metavar).lower()
    is_file = example.startswith("FILE")
    placeholder = "none" if is_file else "automatic" if parameter.optional else example.lower()
    box = TextBox(option.help, placeholder, changed, browse=bench if is_file else None)
    box.set_unit(_unit(parameter))

    def get() -> Any:
        text = box.text()
        if not text and parameter.default is not REQUIRED:
            return None if parameter.optional else () if parameter.count == 0 else parameter.default
        if parameter.count is None:
            return text.replace(",", ".") if numeric else text
        separator = r"[,;\s]+" if numeric else r"[,;]" if parameter.kind is str and not is_file else ";"
        return [part.strip() for part in re.split(separator, text) if part.strip()]

    def put(value: Any) -> None:
        parts = value if isinstance(value, tuple | list) else () if value is None else (value,)
        joiner = ", " if numeric or (parameter.kind is str and not is_file) else "; "
        box.set_text(joiner.join(f"{part:.10g}" if numeric else str(part) for part in parts))

    return Editor(box, get, put, lambda scan, band: box.set_unit(_unit(parameter, scan, band)))
