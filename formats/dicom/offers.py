"""A group of series in words, and as something that can be looked at and opened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.levels import to_grey
from ..model.origin import Offer
from ..model.scan import HU, Scan
from .assembly import assemble
from .frames import Frame
from .grouping import Group
from .stacking import Layer


@dataclass(frozen=True)
class Opened:
    """What is being read.

    Attributes:
        where: its name in messages.
        paths: the files or folders.
        options: the reading options that, with a series, open one of its series.
    """

    where: str
    paths: tuple[Path, ...]
    options: Mapping[str, Any] = field(default_factory=dict)


def offers_of(groups: Sequence[Group], opened: Opened) -> tuple[Offer, ...]:
    """An offer of each group, in the order of their series numbers."""
    ordered = sorted(groups, key=lambda group: min(stack.order for stack in group))
    series = [group[0].first.image.series for group in ordered]
    # The list can end up in a log or a table, so patients are numbered and not named.
    patients = list(dict.fromkeys(one.patient for one in series))
    several_dates = len({one.date for one in series}) > 1
    offers = []
    for group, one in zip(ordered, series, strict=True):
        patient = f"patient {patients.index(one.patient) + 1}" * (len(patients) > 1)
        description = ", ".join(filter(None, (_describe(group), patient, one.date * several_dates)))
        rising = sorted(group, key=lambda stack: (stack.first.meaning.band().energy_order, stack.order))
        value = ",".join(stack.key for stack in rising)
        options = {**opened.options, "series": value}
        title = one.description or f"Series {value}"
        offers.append(Offer(value, description, title, _kind(group), opened.paths, options, _preview(rising)))
    return tuple(offers)


def _layers(group: Group) -> list[Layer]:
    return [layer for stack in group for layer in stack.layers]


def _kind(group: Group) -> str:
    """Such as ``VNC``, ``80/140 kVp`` or ``VMI, 70 keV``."""
    first = group[0].first
    if first.image.aside:
        return "scout" if first.position else "scout or screen"
    bands = sorted(
        (meaning.band() for layer in _layers(group) for meaning in layer.meanings),
        key=lambda b: b.energy_order,
    )
    parts = [band.kind.words for band in bands if band.kind and not band.kvp]
    for unit in ("keV", "kVp"):
        energies = dict.fromkeys(b.energy_label[:-4] for b in bands if b.energy_label.endswith(unit))
        parts.append("/".join(list(energies)[:8]) + f" {unit}" if energies else "")
    if bands[0].kind.is_derived and first.unit not in ("", HU):
        parts.append(first.unit)
    return ", ".join(dict.fromkeys(filter(None, parts))) or "Tomochrome result" * bool(first.image.note)


def _describe(group: Group) -> str:
    first, layers = group[0].first, _layers(group)
    storage, series = first.image.storage, first.image.series
    slices = max(len(layer.frames) for layer in layers)
    parts = [
        " ".join(filter(None, (series.modality, series.description))),
        f"{slices} slice{'s' * (slices > 1)} of {storage.rows} × {storage.columns}",
        f"{first.thickness:.3g} mm" if first.thickness and slices > 1 else "",
        first.image.kernel[:16] * (slices > 1),
        f"{len(layers)} bands" * (len(layers) > 1),
        _kind(group),
    ]
    return ", ".join(filter(None, parts))


def _preview(group: Group) -> Callable[[], NDArray[np.uint8]]:
    frames = group[0].layers[0].frames
    return partial(_one_frame, frames[len(frames) // 2])


def _one_frame(frame: Frame) -> NDArray[np.uint8]:
    values, valid, _ = assemble([[frame]], frame.image.source.name)
    band = replace(frame.meaning.band(), window=frame.window)
    return to_grey(Scan(values, valid, (band,), unit=frame.unit, inverted=frame.image.inverted), 0, 0)
