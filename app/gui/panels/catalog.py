"""Every panel, as data. A panel's module is imported when it is first opened."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ....processing.operations import plugged_operations

GROUPS = ("Start here", "View", "Measure", "Process", "Reconstruct", "Repeat, report")
"""The rail's headings, in order."""
_PLUGGED = "Plug-ins"


@dataclass(frozen=True)
class PanelInfo:
    """One panel.

    Attributes:
        name: its 1980 name, or one in that style. In lower case, the module that defines ``PANEL``.
        words: what it is, in a word or two.
        summary: one sentence, for the tooltip and MENU.
        page: its page of the manual.
        on_rail: False for a panel that is opened from LOOK.
        group: the task under which the rail lists it, one of `GROUPS`.
        found_by: the field's words for what it does, parted by commas. The command line finds it by them.
        keeps_preview: it works on the image on show, so opening it keeps another panel's preview as a scan.
    """

    name: str
    words: str
    summary: str
    page: str
    on_rail: bool = True
    group: str = "Process"
    found_by: str = ""
    keeps_preview: bool = False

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
        if self.group == _PLUGGED:
            return import_module(".plugged", __package__).panel_for(plugged_operations()[self.name.lower()])
        return import_module("." + self.name.lower(), __package__).PANEL


LOOK = PanelInfo("LOOK", "Scans", "List the open scans, with their bands and headers.", "window", False)

PANELS = {
    info.name: info
    for info in (
        PanelInfo(
            "CONMAP",
            "Contrast",
            "Map values to grey levels, by dragging a curve.",
            "contrast",
            group="Start here",
            found_by="window/level, window, level, width, preset, LUT, colour map, color map, brightness",
            keeps_preview=True,
        ),
        PanelInfo(
            "PCAT",
            "Components",
            "Find, show and export the principal components.",
            "components",
            group="Start here",
            found_by="PCA, principal components, MNF, explained variance, eigenvalues, composite, RGB, IHS",
        ),
        PanelInfo(
            "SAVE",
            "Export",
            "Write the values, or the picture as seen.",
            "window",
            group="Start here",
            found_by="export, DICOM, NIfTI, NRRD, TIFF, PNG, screenshot, picture",
            keeps_preview=True,
        ),
        PanelInfo(
            "FIGURE",
            "For print",
            "Make the panes into a figure for a journal.",
            "figure",
            group="Start here",
            found_by="figure, publication, PDF, SVG, scale bar, colour bar, color bar, panel letters, DPI",
            keeps_preview=True,
        ),
        PanelInfo(
            "VOLUME",
            "MPR, fusion",
            "Slabs, oblique planes, and one scan in colour over another.",
            "volume",
            group="View",
            found_by="slab, oblique, reformat, fusion, fuse, opacity",
            keeps_preview=True,
        ),
        PanelInfo(
            "STANDBY",
            "Auto contrast",
            "Set the contrast from the mean and deviation.",
            "contrast",
            group="View",
            found_by="auto window, stretch",
            keeps_preview=True,
        ),
        PanelInfo(
            "MAG",
            "Magnify",
            "Magnify about a centre.",
            "contrast",
            group="View",
            found_by="magnify, enlarge, interpolate",
        ),
        PanelInfo(
            "STEREO",
            "Depth",
            "See a stack of slices in depth.",
            "routines",
            group="View",
            found_by="stereo pair, anaglyph, 3-D",
        ),
        PanelInfo(
            "REGIONS",
            "ROIs",
            "One table of all ROIs, rulers and angles; their spectra; save and load them.",
            "regions",
            group="Measure",
            found_by="ROI, ROI manager, measure, mean, SD, statistics, spectral curve",
            keeps_preview=True,
        ),
        PanelInfo(
            "SEGMENT",
            "3-D regions",
            "Make a region by threshold, seed, brush or clustering, and find its volume.",
            "segmenting",
            group="Measure",
            found_by="segmentation, threshold, region growing, magic wand, brush, paint, sphere, union, "
            "difference, grow, shrink, dilate, erode, clustering, k-means, mask, label map",
            keeps_preview=True,
        ),
        PanelInfo(
            "QUALITY",
            "NPS, MTF",
            "Measure noise, resolution and contrast on a phantom.",
            "quality",
            group="Measure",
            found_by="image quality, noise power spectrum, NPS, MTF, TTF, resolution, CNR, phantom",
            keeps_preview=True,
        ),
        PanelInfo(
            "HISTOPIX",
            "Histogram",
            "Plot and tabulate a band's values.",
            "routines",
            group="Measure",
            found_by="histogram, percentile",
            keeps_preview=True,
        ),
        PanelInfo(
            "JOINT",
            "Scatter plot",
            "Plot one band against another, and lasso pixels.",
            "routines",
            group="Measure",
            found_by="scatter plot, joint histogram, 2-D histogram, lasso",
        ),
        PanelInfo(
            "RELIEFMP",
            "Profile",
            "Plot the values along a line.",
            "routines",
            group="Measure",
            found_by="line profile, plot profile",
            keeps_preview=True,
        ),
        PanelInfo(
            "MATERIALS",
            "Decompose",
            "Make material and monoenergetic images.",
            "materials",
            group="Process",
            found_by="VMI, virtual monoenergetic image, keV, VNC, virtual non-contrast, Zeff, "
            "effective atomic number, iodine map, electron density, dual-energy, spectral CT, "
            "decomposition, overlay, calibration, calibrate, phantom, fat fraction, virtual non-calcium, "
            "VNCa, mass density, proton stopping power, SPR, spectrum, tin filter",
        ),
        PanelInfo(
            "DENOISE",
            "Less noise",
            "Denoise the bands together, keeping edges and spectral differences.",
            "denoising",
            group="Process",
            found_by="denoise, noise reduction, non-local means, NLM, smooth",
        ),
        PanelInfo(
            "REGISTER",
            "Align",
            "Correct motion between the bands.",
            "registration",
            group="Process",
            found_by="registration, motion correction, align",
        ),
        PanelInfo(
            "TOOLS",
            "Filter, crop",
            "Filter, crop, flip or rotate a scan, or sum its bands.",
            "everyday",
            found_by="Gaussian, median, filter, blur, crop, flip, mirror, rotate, weighted sum, mixed image",
        ),
        PanelInfo(
            "ADDSUB",
            "Arithmetic",
            "Add, subtract, multiply or divide two images.",
            "routines",
            group="Process",
            found_by="subtraction, ratio, image calculator, blend",
        ),
        PanelInfo(
            "EDGE",
            "Edges",
            "Extract or enhance edges, and draw contours.",
            "routines",
            group="Process",
            found_by="sharpen, gradient, contours",
        ),
        PanelInfo(
            "RECON",
            "Projections",
            "Make images from projections.",
            "reconstruction",
            group="Reconstruct",
            found_by="reconstruction, FBP, back-projection, sinogram, cone beam, FDK, CBCT",
        ),
        PanelInfo(
            "INVERSE",
            "Waves, fields",
            "Ultrasound, scattering, impedance and fibres.",
            "scattering",
            group="Reconstruct",
            found_by="ultrasound, inverse scattering, EIT, impedance, fibre diffraction",
        ),
        PanelInfo(
            "HISTORY",
            "Recipes",
            "Undo to any step, and save or run a recipe.",
            "recipes",
            group="Repeat, report",
            found_by="recipe, macro, steps",
        ),
        PanelInfo(
            "BATCH",
            "Cohorts",
            "Run a recipe over many studies.",
            "batch",
            group="Repeat, report",
            found_by="cohort, cluster",
        ),
        PanelInfo(
            "REPORT",
            "Web page",
            "Write a study up as one HTML file.",
            "materials",
            group="Repeat, report",
            found_by="HTML",
        ),
        PanelInfo(
            "BANDS",
            "Arrange",
            "Rename, reorder, drop and merge bands.",
            "window",
            False,
            found_by="merge, reorder, energies",
        ),
        PanelInfo(
            "CONVERT",
            "Size and unit",
            "Choose slices, or give a spacing or unit.",
            "window",
            False,
            found_by="spacing, pixel size, unit, substack",
        ),
    )
}
PANELS |= {
    name.upper(): PanelInfo(name.upper(), "Plug-in", operation.summary, "plugins", group=_PLUGGED)
    for name, operation in plugged_operations().items()
    if name.upper() not in (*PANELS, LOOK.name)
}
