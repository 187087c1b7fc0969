"""Writing a matplotlib figure with real text, in any script."""

import contextlib
import logging
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..model.steps import Step
from .fonts import drawable, families_for
from .picture_notes import STEPS_KEY, steps_text

# Labels come from file headers, so a $ is no formula; and text in an SVG or a PDF stays editable.
_SETTINGS = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tomochrome",
    "pdf.fonttype": 42,
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
# matplotlib's settings are global.
_LOCK = threading.RLock()

for _chatty in ("matplotlib", "fontTools"):
    logging.getLogger(_chatty).setLevel(logging.ERROR)


@contextlib.contextmanager
def print_settings() -> Iterator[None]:
    """Make and write figures within this."""
    with _LOCK, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():  # pyright: ignore[reportArgumentType]
        # Such as a log axis with nothing on it. A missing font gets a warning of our own.
        warnings.filterwarnings("ignore", "(?!No installed font)")
        yield


def fit_fonts(figure: Figure) -> None:
    """Make every text of `figure` fit to be drawn, in fonts that have its characters."""
    for text in figure.findobj(Text):
        text.set_text(words := drawable(text.get_text()))
        if not words.isascii():
            text.set_fontfamily(families_for(words))


def write_figure(figure: Figure, file: Path | BinaryIO, kind: str, steps: Sequence[Step]) -> None:
    """Write `figure` as `kind` ``"png"``, ``"svg"`` or ``"pdf"``, with the `steps` behind it."""
    fit_fonts(figure)
    history = steps_text(steps)
    notes = {
        "png": {STEPS_KEY: history},
        "svg": {"Date": None, "Description": history},
        "pdf": {"CreationDate": None, "Subject": history},
    }
    figure.savefig(file, format=kind, metadata=notes[kind], dpi="figure")
