"""An axial slice of a head at about the level of the basal ganglia, face up. Lengths are in mm."""

import numpy as np
from numpy.typing import NDArray

from .canvas import Canvas, Field, Knot, curve
from .tissues import LESIONS

# The inner table's distance from the centre every 15 degrees, from the forehead to the occiput.
_VAULT = np.array([82, 81.3, 78, 72.5, 67.3, 65.3, 66.3, 69, 73, 77.5, 81.5, 84.5, 85])
_HARMONICS = np.fft.rfft(np.concatenate([_VAULT, _VAULT[-2:0:-1]])).real[:9] / 12
_SULCI = 46


def draw_head(canvas: Canvas, height: float) -> None:
    """Draw the slice that lies `height` above the middle one."""
    angle = np.arctan2(canvas.x, -canvas.y)
    table = np.linspace(-np.pi, np.pi, 721)
    vault = _vault(table, height).astype(np.float32)[np.rint((angle + np.pi) * (360 / np.pi)).astype(int)]
    outside = np.hypot(canvas.x, canvas.y) - vault + 0.25 * canvas.ripple(45, height, 1)
    _holder(canvas)
    _scalp_and_skull(canvas, outside, np.abs(angle), height)
    _brain(canvas, outside, height)
    _lesions(canvas, height)
    _inner_ridges(canvas, outside)


def _vault(angle: NDArray[np.float64], height: float) -> NDArray[np.float64]:
    radius = np.cos(np.multiply.outer(angle, np.arange(len(_HARMONICS)))) @ _HARMONICS - _HARMONICS[0] / 2
    return (radius + 0.9 * np.sin(2 * angle)) * np.sqrt(1 - ((height + 6) / 80) ** 2)


def _bump(angle: Field, degrees: float, width: float) -> Field:
    return np.exp(-(((np.degrees(angle) - degrees) / width) ** 2))


def _holder(canvas: Canvas) -> None:
    shell = canvas.ellipse(0, 12, 98, 100)
    canvas.paint("foam", np.maximum(np.abs(shell + 7) - 7, 38 - canvas.y))
    canvas.paint("holder", np.maximum(np.abs(shell) - 1.4, 8 - canvas.y))


def _scalp_and_skull(canvas: Canvas, outside: Field, angle: Field, height: float) -> None:
    temple = _bump(angle, 72, 24)
    thickness = 6.6 - 2.8 * temple + 2.4 * _bump(angle, 0, 24) + 2.2 * _bump(angle, 180, 14)
    beyond = outside - thickness
    muscle = temple * float(np.clip(5 - 0.15 * height, 1.5, 8))
    scalp = beyond - muscle + 0.15 * canvas.ripple(25, height, 2)
    canvas.paint("skin", scalp - 5.4)
    canvas.paint("fat", scalp - 3.8)
    canvas.paint("muscle", scalp - 0.9)
    canvas.paint("bone", beyond)
    marrow = np.abs(outside - thickness / 2) - (thickness / 2 - 2.1)
    canvas.paint("diploe", marrow + 0.3 * canvas.ripple(5, height, 3), edge=1.8)
    if height < -8:
        front, size = -float(_vault(np.zeros(1), height)[0]) - 4.4, min(1.0, (-8 - height) / 14)
        cells = [[(2 + 2 * size, front, 2.6 * size), (8 + 12 * size, front + 2.6 * size, 2.0 * size)]]
        sinus = canvas.strokes(cells, mirrored=True) + 0.35 * canvas.ripple(9, height, 4)
        canvas.paint("air", np.maximum(sinus, np.abs(outside - thickness / 2) - (thickness / 2 - 1.4)))


def _brain(canvas: Canvas, outside: Field, height: float) -> None:
    wobble = canvas.ripple(13, height, 5)
    sylvian = [
        curve((62, -25, 1.5), (52, -20, 1.0), (44, -19, 1.2), (41, -13, 1.3)),
        curve((38, -24, 0.3), (42, -13, 1.2), (43, -2, 0.8), (39, 12, 0.2)),
    ]
    midline = [[(0, -86, 1.5), (0, -42, 0.7)], [(0, 30, 1.8), (0, 44, 0.9), (0, 88, 1.2)]]
    clefts = np.minimum(canvas.strokes(sylvian + midline, mirrored=True), canvas.strokes(_sulci(height)))
    surface = np.minimum(clefts + 0.2 * wobble, -outside - 1.0)
    # The logarithm rounds the crowns of the gyri, where a sulcus meets the surface.
    crowns = -1.1 * np.logaddexp(-(clefts + 0.2 * wobble) / 1.1, np.minimum(outside + 0.6, 20) / 1.1)
    canvas.paint("grey matter", outside)
    canvas.paint("white matter", 4.0 + 0.5 * wobble - surface, edge=2.5)
    canvas.paint("grey matter", _deep_nuclei(canvas, height) + 0.4 * wobble, edge=3)
    canvas.paint("fluid", np.maximum(crowns, outside + 0.9), edge=1.8)
    canvas.paint("fluid", _ventricles(canvas, height) + 0.25 * canvas.ripple(22, height, 6), edge=1.5)
    canvas.paint("dura", canvas.strokes([[(0, -81, 0.4), (0, -56, 0.1)], [(0, 42, 0.2), (0, 80, 0.6)]]))


def _sulci(height: float) -> list[list[Knot]]:
    """Winding clefts that run in from the surface and out from the midline, and drift with height."""
    random = np.random.default_rng(7)
    angles = (np.arange(_SULCI) + random.uniform(0.2, 0.8, _SULCI)) * 2 * np.pi / _SULCI
    radii = _vault(angles, height)
    starts = [(r * np.sin(a), -r * np.cos(a), a + np.pi, 1.0) for a, r in zip(angles, radii, strict=True)]
    starts = [start for start in starts if abs(start[0]) > 9]
    for y in (-67, -57, -47, 45, 57, 68):
        starts += [(0, y + random.uniform(-3, 3), side * np.pi / 2, 0.55) for side in (-1, 1)]
    lines = []
    for x, y, heading, scale in starts:
        phase, drift = random.uniform(0, 2 * np.pi, (2, 5)), height / 9
        step = scale * (3.7 + 1.5 * np.sin(phase[1, 0] + drift))
        width = random.uniform(0.0, 0.8)
        line = [(x, y, width)]
        for k, turn in enumerate(0.65 * np.sin(phase[0, :4] + drift), 1):
            x, y = x + step * np.sin(heading + turn), y - step * np.cos(heading + turn)
            line.append((x, y, width - 0.17 * k))
        lines.append(line)
    return lines


def _deep_nuclei(canvas: Canvas, height: float) -> Field:
    caudate = [(15, -26, 4.6), (12, -16, 3.6)]
    lentiform = curve((26, -19, 3.5), (26, -8, 8.0), (31, 7, 2.5))
    thalamus = [(9, 1, 6.0), (12, 14, 8.5)]
    fading = 5 * (height / 18) ** 2
    return canvas.strokes([caudate, lentiform, thalamus], mirrored=True) + fading


def _ventricles(canvas: Canvas, height: float) -> Field:
    # Going up, the horns grow together into the bodies; going down, only the third ventricle stays.
    rise = float(np.clip(height / 15, -1, 1))
    up, shrink = max(rise, 0), 2.2 * max(-rise, 0) ** 2
    frontal = curve((15, -36, 1.8), (8, -31, 4.2), (4, -22, 3.2 + up), (3 + 2 * up, -11, 1.2 + 3.5 * up))
    atrium = curve(
        (17 - 8 * up, 25 - 6 * up, 1.5 + 3 * up), (22 - 5 * up, 30, 5.5), (19, 41, 2.6), (16, 52, 0.3)
    )
    body = [(5, -11, 10 * up - 5.5), (8, 19, 10 * up - 5.5)]
    lateral = canvas.strokes([frontal, atrium, body], mirrored=True) + shrink
    third = canvas.strokes([curve((0, -8, 0.8), (0, 3, 2.2), (0, 16, 1.2))]) + 5 * up
    return np.minimum(lateral, third)


def _lesions(canvas: Canvas, height: float) -> None:
    for seed, lesion in enumerate(LESIONS.values(), 10):
        x, y = lesion.place
        distance = np.sqrt((canvas.x - x) ** 2 + (canvas.y - y) ** 2 + height**2) - lesion.radius
        shape = distance + 0.09 * lesion.radius * np.clip(canvas.ripple(16, height, seed), -2, 2)
        canvas.paint("oedema", shape - 2.2, edge=4)
        canvas.paint(lesion.name, shape, edge=2)


def _inner_ridges(canvas: Canvas, outside: Field) -> None:
    """The frontal crest and the occipital protuberance, where the falx is anchored."""
    inside = np.flatnonzero(outside[:, outside.shape[1] // 2] < 0)
    front, back = canvas.y[inside[[0, -1]], 0].tolist()
    ridges = [[(0, front + 0.2, 1.6), (0, front + 4, 0.3)], [(0, back + 1.4, 3.4), (0, back - 3, 0.8)]]
    canvas.paint("bone", canvas.strokes(ridges))
