"""The settings of a figure."""

import math
from dataclasses import dataclass
from typing import Literal

from ...formats.runtime.parameters import Parameters, option

MM_PER_INCH = 25.4
MOST_PANELS = 26


@dataclass(frozen=True)
class FigureStyle(Parameters):
    """The size of a figure, and what is drawn besides its images."""

    width: float = option(
        180.0,
        "The width in print. A journal's column is about 85 mm, and its page 180.",
        unit="mm",
        minimum=20,
        maximum=1200,
        metavar="MM",
    )
    dpi: int = option(
        300, "Dots per inch, for PNG and TIFF.", label="DPI", minimum=30, maximum=2400, metavar="N"
    )
    columns: int | None = option(
        None, "How many panels stand in a row.", minimum=1, maximum=MOST_PANELS, metavar="N"
    )
    font_size: float = option(
        7.0, "The size of the text in print.", unit="pt", minimum=3, maximum=40, metavar="PT"
    )
    letters: Literal["lower", "upper", "none"] = option(
        "lower", "The case of the panels' letters.", label="Panel letters"
    )
    titles: bool = option(True, "Write what each panel shows above it.")
    keys: bool = option(True, "Add colour bars and legends.", label="Colour bars and legends")
    scale_bars: bool = option(True, "Add a scale bar where the pixel size is known.")
    orientation: bool = option(
        False, "Add the letters of the patient's directions.", label="Orientation letters"
    )
    labels: Literal["names", "values", "none"] = option(
        "names", "What is written beside an ROI: its name, its mean ± SD too, or nothing.", label="ROI labels"
    )

    def columns_for(self, count: int) -> int:
        """How many of `count` panels stand in a row. By default, so that the figure fits a page."""
        return min(
            count, self.columns or (count if count <= 3 else 4 if count in (7, 8) else math.ceil(count**0.5))
        )
