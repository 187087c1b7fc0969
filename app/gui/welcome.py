"""What an empty window shows."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QVBoxLayout, QWidget

from .opening import Opener
from .theme import icon
from .widgets.controls import button, label, row

_RECENT_SHOWN = 4


class Welcome(QFrame):
    """Says what to do next, and offers the demo and the recent scans."""

    def __init__(self, opener: Opener) -> None:
        super().__init__()
        self.setObjectName("welcome")
        logo = QLabel()
        logo.setPixmap(icon("tomochrome").pixmap(72, 72))
        logo.setFixedHeight(76)
        self.demo_button = button(
            "Try the demo", "Open a simulated head at four tube voltages.", opener.open_demo, primary=True
        )
        self.files_button = button("Open files…", "Several files become bands.", opener.ask_files)
        self.folder_button = button("Open a folder…", "A folder of DICOM or TIFF slices.", opener.ask_folder)
        parts: list[QWidget] = [
            logo,
            label("Tomochrome", "display"),
            label("Drop scans or a folder here. Several files become the bands of one scan."),
            row(self.files_button, self.folder_button, self.demo_button),
            label("DICOM, TIFF, NIfTI, NRRD, ENVI, HDF5, MATLAB, NumPy, raw, GE and EMI tapes", "note"),
        ]
        recent = opener.recent()[:_RECENT_SHOWN]
        if recent:
            parts.append(label("Recent", "heading"))
        for source in recent:
            tip = "\n".join(map(str, map(Path, source.paths[:12])))
            parts.append(button(source.label.replace("&", "&&"), tip, lambda s=source: opener.reopen(s)))
            parts[-1].setProperty("role", "link")
        card = QWidget(self)
        card.setMaximumWidth(520)
        column = QVBoxLayout(card)
        column.setSpacing(12)
        for part in (*parts, label("A research tool, not a medical device.", "note")):
            if isinstance(part, QLabel):
                part.setWordWrap(False)
                part.setAlignment(Qt.AlignmentFlag.AlignHCenter)
            column.addWidget(part)
        layout = QVBoxLayout(self)
        layout.addStretch(2)
        layout.addWidget(card, 0, Qt.AlignmentFlag.AlignHCenter)
        layout.addStretch(3)
