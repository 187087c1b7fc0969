"""Reading a scattering measurement: an NPZ file, or the Institut Fresnel's text and MATLAB layouts."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..documents.text import parse_table, read_text
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .archive import is_archive, leading_bytes
from .fields import ARCHIVE, Fields
from .incident import LEAST_COHERENCE, coherence

LIGHT_SPEED = 299_792_458.0

_MAX_TEXT_BYTES = 128 * 2**20
_MAX_VALUES = 2**24
# The databases name the polarisation in the file's name: rectTE_8f, FoamDielExtTM.
_TE, _TM = (re.compile(f"(?<![A-Z]){word}(?![A-Za-z])") for word in ("TE", "TM"))


def read_fields(
    path: str | Path,
    radii: tuple[float, float] | None = None,
    view_step: float | None = None,
    receiver_step: float | None = None,
) -> Fields:
    """Read a measurement, going by the file's content.

    Args:
        path: the file.
        radii: for Fresnel text, the distances of the source and of the receivers from the axis, in metres.
        view_step: for Fresnel text, the degrees between views. By default they fill the circle.
        receiver_step: for Fresnel text, the degrees between receivers. By default it is found.
    """
    path = Path(path)
    if is_archive(path):
        arrays: dict[str, Any] = ARCHIVE.read(path)
        return Fields(**arrays, name=path.name)
    if leading_bytes(path).startswith(b"MATLAB"):
        return _read_matlab(path)
    return _read_text(path, radii, view_step, receiver_step)


def _read_matlab(path: Path) -> Fields:
    from ..arrays.matlab5 import variables

    try:
        data = variables(path)
        total, incident = (np.transpose(data[name])[None] for name in ("uM/GT", "uin"))
        receivers = np.stack([data["SP/x"], data["SP/z"]], axis=-1).reshape(*total.shape[1:], 2)
        frequency, sources = 1e9 * float(data["simP/GHz_oi"].item()), data["simP/EmitterPos"]
    except Exception as error:  # A damaged file and a missing variable fail in many ways.
        raise TomochromeError(
            f"{path}: this MATLAB file is not a Fresnel extract with uM.GT, uin, SP and simP. "
            "Save the measurement as an NPZ file."
        ) from error
    return Fields(
        frequencies=np.array([frequency]),
        speed=LIGHT_SPEED,
        sources=sources,
        receivers=receivers,
        total=total,
        incident=incident,
        name=path.name,
    )


def _read_text(
    path: Path, radii: tuple[float, float] | None, view_step: float | None, receiver_step: float | None
) -> Fields:
    try:
        text = read_text(path, _MAX_TEXT_BYTES)
    except TomochromeError as error:
        raise TomochromeError(
            f"{path}: this is neither an NPZ file of fields nor a Fresnel text or MATLAB file."
        ) from error
    table = parse_table(text, path, columns=7)
    if radii is None:
        raise TomochromeError(
            f"{path}: Fresnel text does not say where the antennas were. Give "
            f"{named('radii', ('SOURCE', 'RECEIVER'))} in metres."
        )
    rows = table.values
    if (wrong := ((rows[:, :2] % 1 != 0) | (rows[:, :2] < 0)).any(axis=1) | (rows[:, 2] <= 0)).any():
        raise TomochromeError(
            f"{path}: line {table.lines[wrong.argmax()]} does not begin with a view number, a receiver "
            "number and a frequency in GHz."
        )
    (views, view), (numbers, receiver), (gigahertz, frequency) = (
        np.unique(rows[:, column], return_inverse=True) for column in range(3)
    )
    shape = len(gigahertz), len(views), len(numbers)
    if shape[0] * shape[1] * shape[2] > _MAX_VALUES:
        raise TomochromeError(f"{path}: its first three columns are not views, receivers and frequencies.")
    _, first = np.unique(np.ravel_multi_index((frequency, view, receiver), shape), return_index=True)
    if len(first) < len(rows):
        line = table.lines[np.setdiff1d(np.arange(len(rows)), first)[0]]
        raise TomochromeError(f"{path}: line {line} repeats an earlier view, receiver and frequency.")
    total, incident = np.full((2, *shape), np.nan, complex)
    total[frequency, view, receiver] = rows[:, 3] - 1j * rows[:, 4]
    incident[frequency, view, receiver] = rows[:, 5] - 1j * rows[:, 6]
    views, numbers = views - min(views[0], 1), numbers - min(numbers[0], 1)
    facing = views[:, None] * (view_step or 360 / (views[-1] + 1))

    def placed(angles: Any) -> Fields:
        return Fields(
            frequencies=gigahertz * 1e9,
            speed=LIGHT_SPEED,
            sources=_on_circle(radii[0], facing[:, 0]),
            receivers=_on_circle(radii[1], np.broadcast_to(angles, shape[1:])),
            total=total,
            incident=incident,
            te=bool(_TE.search(path.stem)) and not _TM.search(path.stem),
            name=path.name,
        )

    # Receivers count from the first source, from each view's source, or along an arc that faces it.
    # The phase of the incident field tells which, and tells the step: the two databases use 5° and 1°.
    layouts = [
        placed(angles)
        for step in ([receiver_step] if receiver_step else [360 / (numbers[-1] + 1), 1, 5])
        for angles in (
            numbers * step,
            facing + numbers * step,
            facing + 180 + (numbers - numbers.mean()) * step,
        )
    ]
    # Any one frequency may be spoilt, so the second has a say too.
    asked = range(min(2, len(gigahertz)))
    matches = [max(coherence(way, n) for way in (one, one.conjugated()) for n in asked) for one in layouts]
    if max(matches) < LEAST_COHERENCE:
        raise TomochromeError(
            f"{path}: the incident field does not fit antennas at {radii[0]:g} m and {radii[1]:g} m. Check "
            f"{named('radii')}, or give {named('view_step')} and {named('receiver_step')}."
        )
    return layouts[int(np.argmax(matches))]


def _on_circle(radius: float, degrees: Any) -> Any:
    return radius * np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=-1)
