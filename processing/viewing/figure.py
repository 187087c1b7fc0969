"""A figure for a journal: scenes in a grid, at a width in mm, with real text."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...formats.model.steps import Step, joined_histories
from ...formats.products import SavesItself, require_suffix
from ...formats.products.picture_notes import STEPS_KEY, steps_text
from ...formats.products.staging import Staging
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import track
from .figure_style import MM_PER_INCH, MOST_PANELS, FigureStyle
from .frame import Frame
from .scene import Scene
from .view import Pixels

FIGURE_SUFFIXES = (".png", ".tif", ".tiff", ".pdf", ".svg")

_MOST_PIXELS = 2**28
_NARROWEST_PANEL_MM = 12


@dataclass(frozen=True, eq=False)
class Figure(SavesItself):
    """Scenes with their loaded frames. Make one with `of`, and `save` it as PNG, TIFF, PDF or SVG."""

    panels: tuple[tuple[Scene, Frame], ...]
    style: FigureStyle
    steps: tuple[Step, ...] = ()

    @classmethod
    def of(cls, scenes: Sequence[Scene], style: FigureStyle | None = None) -> "Figure":
        """Read the pixels of `scenes`, which become the panels in reading order."""
        style = style or FigureStyle()
        if not 0 < len(scenes) <= MOST_PANELS:
            raise TomochromeError(f"A figure has 1 to {MOST_PANELS} panels, not {len(scenes)}.")
        if style.width / (columns := style.columns_for(len(scenes))) < _NARROWEST_PANEL_MM:
            raise TomochromeError(
                f"{columns} panels do not fit in {style.width:g} mm. "
                f"Raise {named('width')}, or lower {named('columns')}."
            )
        scenes = [scene.for_export() for scene in scenes]
        panels = tuple((scene, scene.subject.load()) for scene in track(scenes, "Reading the panels"))
        return cls(panels, style, joined_histories(scene.scan.steps for scene in scenes if scene.scan))

    @property
    def warnings(self) -> list[str]:
        """Why a panel may mislead."""
        from .figure_drawing import labels_left_out

        warnings = list(dict.fromkeys(warning for _, frame in self.panels for warning in frame.warnings))
        if count := labels_left_out(self.panels, self.style):
            warnings.append(
                f"There is no room for {count} of the labels. "
                f"Raise {named('width')}, or lower {named('font_size')}."
            )
        return warnings

    @property
    def size(self) -> tuple[float, float]:
        """(width, height) in mm."""
        from .figure_drawing import lay_out

        return self.style.width, lay_out(self.panels, self.style).height

    def pixels(self, dpi: float | None = None) -> Pixels:
        """As sRGB (row, column, 3), by default at the style's DPI."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        from ...formats.products.printing import fit_fonts, print_settings
        from .figure_drawing import draw_figure

        dpi = dpi or self.style.dpi
        columns, rows = (round(side / MM_PER_INCH * dpi) for side in self.size)
        if columns * rows > _MOST_PIXELS:
            raise TomochromeError(f"The figure would have {columns} × {rows} pixels. Lower {named('dpi')}.")
        with print_settings():
            figure = draw_figure(self.panels, self.style, vector=False)
            figure.set_dpi(dpi)
            # The canvas rounds its size down.
            figure.set_size_inches((columns + 1e-3) / dpi, (rows + 1e-3) / dpi)
            fit_fonts(figure)
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
            return np.array(canvas.buffer_rgba())[..., :3]

    def stage(self, path: Path, staging: Staging) -> None:
        suffix = require_suffix(path, FIGURE_SUFFIXES, "a figure")
        if suffix in (".pdf", ".svg"):
            from ...formats.products.printing import print_settings, write_figure
            from .figure_drawing import draw_figure

            with print_settings():
                write_figure(
                    draw_figure(self.panels, self.style, vector=True),
                    staging.file(path),
                    suffix[1:],
                    self.steps,
                )
        else:
            self._write_pixels(staging.file(path), suffix == ".png", self.style.dpi)

    def _write_pixels(self, file: Path | io.BytesIO, as_png: bool, dpi: int) -> None:
        from PIL import Image, PngImagePlugin

        image, history = Image.fromarray(self.pixels(dpi)), steps_text(self.steps)
        if as_png:
            text = PngImagePlugin.PngInfo()
            text.add_text(STEPS_KEY, history, zip=True)
            image.save(file, "PNG", dpi=(dpi, dpi), pnginfo=text)
        else:
            image.save(file, "TIFF", dpi=(dpi, dpi), description=history, compression="tiff_lzw")

    def _repr_png_(self) -> bytes:
        self._write_pixels(file := io.BytesIO(), True, 130)
        return file.getvalue()
