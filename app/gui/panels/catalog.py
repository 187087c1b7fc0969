"""Every panel, as data. A panel's module is imported when it is first opened."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class PanelInfo:
    """One panel.

    Attributes:
        name: its 1980 name, or one in that style. In lower case, the module that defines ``PANEL``.
        words: what it is, in a word or two.
        summary: one sentence, for the tooltip and MENU.
        page: its page of the manual.
        on_rail: False for a panel that is opened from LOOK.
    """

    name: str
    words: str
    summary: str
    page: str
    on_rail: bool = True

    @property
    def title(self) -> str:
        """``CONMAP · Contrast``."""
        return f"{self.name} · {self.words}"

    @property
    def section(self) -> str:
        """Its place in the manual: the heading that starts with its name, if its page has one."""
        return f"{self.page}#{self.name.lower()}"

    def panel_class(self) -> Any:
        """Import the panel."""
        return import_module("." + self.name.lower(), __package__).PANEL


LOOK = PanelInfo("LOOK", "Scans", "List the open scans, with their bands and headers.", "window", False)

PANELS = {
    info.name: info
    for info in (
        PanelInfo("CONMAP", "Contrast", "Map values to grey levels, by dragging a curve.", "contrast"),
        PanelInfo("PCAT", "Components", "Find, show and export the principal components.", "components"),
        PanelInfo("SAVE", "Export", "Write the values, or the picture as seen.", "window"),
        PanelInfo("STANDBY", "Auto contrast", "Set the contrast from the mean and deviation.", "contrast"),
        PanelInfo("MAG", "Magnify", "Magnify about a centre.", "contrast"),
        PanelInfo("REGIONS", "Measure", "Name, measure, save and load regions.", "regions"),
        PanelInfo("ADDSUB", "Arithmetic", "Add, subtract, multiply or divide two images.", "routines"),
        PanelInfo("EDGE", "Edges", "Extract or enhance edges, and draw contours.", "routines"),
        PanelInfo("HISTOPIX", "Histogram", "Plot and tabulate a band's values.", "routines"),
        PanelInfo("JOINT", "Scatter plot", "Plot one band against another, and lasso pixels.", "routines"),
        PanelInfo("RELIEFMP", "Profile", "Plot the values along a line.", "routines"),
        PanelInfo("STEREO", "Depth", "See a stack of slices in depth.", "routines"),
        PanelInfo("REGISTER", "Align", "Correct motion between the bands.", "registration"),
        PanelInfo("MATERIALS", "Decompose", "Make material and monoenergetic images.", "materials"),
        PanelInfo("RECON", "Reconstruct", "Make images from projections.", "reconstruction"),
        PanelInfo("INVERSE", "Waves, fields", "Ultrasound, scattering, impedance and fibres.", "scattering"),
        PanelInfo("HISTORY", "Recipes", "Undo to any step, and save or run a recipe.", "recipes"),
        PanelInfo("BATCH", "Cohorts", "Run a recipe over many studies.", "batch"),
        PanelInfo("REPORT", "Web page", "Write a study up as one HTML file.", "materials"),
        PanelInfo("BANDS", "Arrange", "Rename, reorder, drop and merge bands.", "window", False),
        PanelInfo("CONVERT", "Size and unit", "Choose slices, or give a spacing or unit.", "window", False),
    )
}
