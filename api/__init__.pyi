# Made by scripts/generate.py. Do not edit.
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import formats as formats, processing as processing
from .inputs import PathLike, ScanLike

from .formats import Band as Band
from .formats import Geometry as Geometry
from .formats import Picture as Picture
from .formats import Scan as Scan
from .formats import Step as Step
from .formats import Table as Table
from .formats import save_products as save_products
from .formats import write as write
from .formats.model.band import Filter as Filter
from .formats.model.band import Kind as Kind
from .formats.model.summary import slice_facts as slice_facts
from .formats.model.summary import summarise as summarise
from .formats.model.summary import tags as tags
from .formats.model.volume import volume_from_slices as volume_from_slices
from .formats.products.plot import Plot as Plot
from .formats.products.plot import Series as Series
from .formats.registry.declarations import Evidence as Evidence
from .formats.registry.declarations import Reader as Reader
from .formats.registry.declarations import Writer as Writer
from .formats.registry.options import ReadOptions as ReadOptions
from .formats.runtime.errors import ChoiceNeededError as ChoiceNeededError
from .formats.runtime.errors import TomochromeError as TomochromeError
from .formats.runtime.errors import UnknownFormatError as UnknownFormatError
from .formats.runtime.parameters import Parameters as Parameters
from .formats.runtime.parameters import REQUIRED as REQUIRED
from .formats.runtime.parameters import named as named
from .formats.runtime.parameters import option as option
from .formats.runtime.plugins import PluginWarning as PluginWarning
from .processing.contrast import Contrast as Contrast
from .processing.contrast.maps import ContrastMap
from .processing.inverse.impedance.settings import Inclusion
from .processing.materials.matrix import AttenuationMatrix
from .processing.materials.phantom.inserts import InsertTable
from .processing.materials.scanner import ScannerCalibration
from .processing.materials.spectrum_table import SpectrumTable
from .processing.operation import Extra as Extra
from .processing.operation import Operation as Operation
from .processing.operation import Result as Result
from .processing.operations import operation_names as operation_names
from .processing.operations import run as run
from .processing.recipes.recipe import Recipe as Recipe
from .processing.regions import Region as Region
from .processing.regions import RegionSet as RegionSet
from .processing.regions import measure_region as measure_region
from .processing.regions.masks import Mask as Mask
from .processing.spectral import ComponentTransform as ComponentTransform
from .processing.spectral import Components as Components
from .processing.spectral import principal_components as principal_components
from .processing.tomography.values import Center
from .processing.tomography.values import Numbers
from .processing.tomography.values import Reference
from .processing.tomography.wedge import StepWedge
from .samples import demo as demo
from .viewing import view as view

__version__: str

def read(
    path: PathLike | Sequence[PathLike],
    *more: PathLike,
    axes: str | None = None,
    slices_as_bands: bool = False,
    kvp: float | Iterable[float] = (),
    format: str | None = None,
    series: int | str | None = None,
    dataset: str | None = None,
    row_table: PathLike | None = None,
    pixel_offset: int = 0,
    raw_shape: int | Iterable[int] = (),
    raw_type: str = 'int16',
    raw_offset: int = 0,
    raw_big_endian: bool = False,
    resample: bool = True,
    by_energy: bool = False,
    judge_start: bool = True,
) -> Scan:
    """Read a file or folder, whose content decides its format.

    Several become the bands of one scan, in the order given. The keywords are the fields of
    `ReadOptions`, such as ``axes="BYX"``, ``kvp=(80, 120)`` or ``dataset="volume"``.

    Raises:
        UnknownFormatError: no reader knows the content. It may be raw binary.
        ChoiceNeededError: the input holds several scans, and an option must pick one.
        TomochromeError: any other bad input.
    """

def addsub(
    a: ScanLike,
    b: ScanLike,
    /,
    *,
    op: Literal['add', 'subtract', 'multiply', 'divide', 'log-ratio'],
    weights: Iterable[float] = (1.0, 1.0),
    bands: Iterable[int] | None = None,
    raw: bool = False,
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'none',
) -> Result:
    """ADDSUB: add, subtract, multiply or divide two scans or bands, with weights.

    Args:
        op: What to do with w1 A and w2 B.
        weights: The weights of A and B.
        bands: One band of A and one of B, which may be the same scan. By default, band by band. From 0.
        raw: Multiply and divide CT numbers as they are, not as attenuation (value minus air).
        mask: Make the result invalid outside this mask of A. Use auto to hide the noise of a ratio in air.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def bands(
    scan: ScanLike,
    /,
    *,
    from_slices: bool = False,
    keep: int | Iterable[int] = (),
    drop: int | Iterable[int] = (),
    kvp: float | Iterable[float] = (),
    kev: float | Iterable[float] = (),
    labels: str | Iterable[str] = (),
) -> Result:
    """Reorder, drop or rename bands, give their energies, or make them from slices.

    Args:
        from_slices: First take the slices as bands.
        keep: The bands to keep, in their new order. By default all. From 0.
        drop: The bands to leave out. From 0.
        kvp: The tube voltage of each band that is left. In kVp.
        kev: The photon energy of each band that is left. In keV.
        labels: The name of each band that is left. An empty one stays as it is.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def calibrate(
    scan: ScanLike,
    /,
    *,
    energies: float | Iterable[float] = (),
    bins: str | Iterable[str] = (),
    filters: str | Iterable[str] = (),
    spectra: SpectrumTable | PathLike | ArrayLike | Iterable[SpectrumTable | PathLike | ArrayLike] = (),
    detector: Literal['integrating', 'counting', 'none'] | None = None,
    tube_aluminium: float | None = None,
    diameter: float | None = None,
    values: Literal['auto', 'hu', 'attenuation'] = 'auto',
    per_cm: float | None = None,
    inserts: InsertTable | PathLike | ArrayLike,
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
) -> Result:
    """Fit a scanner's beams to a phantom with known inserts, and report the errors.

    Args:
        energies: Each band's energy, in place of its own or of its modelled spectrum. In keV.
        bins: Each band's range of energies on a photon-counting detector, such as 21-26, in place of its
            own. In keV.
        filters: Each band's added filter in mm, in place of the file's: none, Sn:0.6, or Al:2+Cu:0.1. Au
            and Sn alone are the halves of a split filter.
        spectra: The photons that leave the tube, in place of the modelled ones: a column of keV, then a
            column for each band. Or a file for each band.
        detector: Whether the detector integrates energy or counts photons; by default bins count, and
            others integrate. Choose none if a table of spectra holds the detector's response already.
        tube_aluminium: The tube's own filtration, as aluminium. By default 9 mm, as in a clinic; micro-CT
            has about 1. In mm.
        diameter: The body's water-equivalent diameter, which hardens the beam. By default (auto) it is
            measured on each slice. In cm.
        values: What the values are, if the file has no unit.
        per_cm: The value that stands for an attenuation of 1/cm.
        inserts: A row for each insert: its name, then its density in g/cm³ and a column of mass percent for
            each element, or its material and concentration in mg/ml of water.
        regions: Regions named for the table's rows. Without them, the inserts are found and matched to the
            rows.

    Returns:
        A `Result`, with `main` and `report`.
        product('table'): Each insert's true values, and those read with it left out.
        product('found'): The regions that were measured, to check or to reuse.
    """

def cluster(
    scan: ScanLike,
    /,
    *,
    classes: int = 5,
    components: int | None = None,
    smooth: float = 1.0,
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
) -> Result:
    """Cluster the components into classes with no training (k-means). Each class is a region.

    Args:
        classes: How many classes to find.
        components: How many principal components to use. By default, those with more signal than noise.
        smooth: Blur by this SD first, so that noise does not scatter the classes; 0 for none. In pixels.
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.

    Returns:
        A `Result`, with `main` and `report`.
        product('label_map'): Each pixel's class, from 1; 0 outside the mask.
        product('table'): Each class's size and its figures in each band.
    """

def composite(
    scan: ScanLike,
    /,
    *,
    kind: Literal['ihs', 'rgb'] = 'ihs',
    bands: int | Iterable[int] = (),
    slice: int | None = None,
    saturation: float = 1.0,
    smoothing: float = 1.0,
    legend: bool = True,
) -> Result:
    """A colour picture of the bands (RGB) or of their components (IHS), with a legend.

    Args:
        kind: ihs: the first component as grey and two more as colour (of bands, their principal
            components). rgb: three bands as red, green and blue.
        bands: For rgb, two or three bands; by default the low, middle and high energy. For ihs, the one or
            two components that give the colour; by default the second and third. From 0.
        slice: The slice; by default the middle one. From 0.
        saturation: Above 1, smaller differences take colour.
        smoothing: For ihs, a blur of the colour alone, against noise. In pixels.
        legend: Add the legend on the right.

    Returns:
        A `Result`, with `main` and `report`.
    """

def conmap(
    scan: ScanLike,
    /,
    *,
    maps: ContrastMap | PathLike | ArrayLike | Iterable[ContrastMap | PathLike | ArrayLike] = (),
    preset: str | None = None,
    contrast: Contrast | PathLike | ArrayLike | None = None,
    band: int | None = None,
    band_maps: Contrast | PathLike | ArrayLike | Iterable[Contrast | PathLike | ArrayLike] = (),
) -> Result:
    """Map values to grey levels through a stack of contrast maps.

    Args:
        maps: A map, applied in the order given: linear, window, delta, three-stage, curve, identify,
            reverse, shift, slice. Example: linear:center=40,width=80.
        preset: Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.
        contrast: Start from a saved map.
        band: Map this band alone. From 0.
        band_maps: Start each band from a saved map of its own.

    Returns:
        A `Result`, with `scan` and `report`.
        product('save_map'): The stack, as a map file for conmap and its panel.
    """

def contours(
    source: ScanLike,
    under: ScanLike,
    /,
    *,
    maps: ContrastMap | PathLike | ArrayLike | Iterable[ContrastMap | PathLike | ArrayLike] = (),
    preset: str | None = None,
    contrast: Contrast | PathLike | ArrayLike | None = None,
    step: float | None = None,
    smooth: float = 1.0,
    bands: Iterable[int] = (0, 0),
    slice: int | None = None,
) -> Result:
    """EDGE: draw the contours of one scan over another, or over itself.

    Args:
        maps: A map, applied in the order given: linear, window, delta, three-stage, curve, identify,
            reverse, shift, slice. Example: linear:center=40,width=80.
        preset: Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.
        contrast: Start from a saved map.
        step: A contour midway between each two multiples of this. By default, wherever the level changes.
            In the scan's unit.
        smooth: With a level step: blur first, so that noise draws no contours of its own. In pixels.
        bands: The band that gives the contours, and the band under them. From 0.
        slice: The slice. By default, the middle one. From 0.

    Returns:
        A `Result`, with `main` and `report`.
    """

def convert(
    scan: ScanLike,
    /,
    *,
    unit: Literal['keep', 'hu', 'emi'] = 'keep',
    slices: int | Iterable[int] | None = None,
    slice_spacing: float | None = None,
    pixel_size: float | None = None,
) -> Result:
    """Write a scan in another format; choose slices, give its spacing, or change EMI numbers to HU.

    Args:
        unit: The CT scale to convert to. One EMI number is 2 HU.
        slices: The slices to keep. By default all. From 0.
        slice_spacing: The distance between the input's slices, where the file does not say. In mm.
        pixel_size: The side of a pixel, where the file does not say. In mm.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def crop(
    scan: ScanLike,
    /,
    *,
    region: Region | PathLike | None = None,
    rows: Iterable[int] | None = None,
    columns: Iterable[int] | None = None,
    slices: Iterable[int] | None = None,
) -> Result:
    """Crop to some rows, columns and slices, or round an ROI.

    Args:
        region: Keep the rows and columns that this region spans: a regions file, a mask image or a shape.
        rows: The first and last row to keep, counted from 0.
        columns: The first and last column to keep, counted from 0.
        slices: The first and last slice to keep. From 0.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def curves(
    scan: ScanLike,
    /,
    *,
    energies: float | Iterable[float] = (),
    bins: str | Iterable[str] = (),
    filters: str | Iterable[str] = (),
    spectra: SpectrumTable | PathLike | ArrayLike | Iterable[SpectrumTable | PathLike | ArrayLike] = (),
    detector: Literal['integrating', 'counting', 'none'] | None = None,
    tube_aluminium: float | None = None,
    calibration: ScannerCalibration | PathLike | ArrayLike | None = None,
    diameter: float | None = None,
    values: Literal['auto', 'hu', 'attenuation'] = 'auto',
    per_cm: float | None = None,
    basis: str | Iterable[str] = (),
    conserve_volume: bool = False,
    densities: float | Iterable[float] = (),
    matrix: AttenuationMatrix | PathLike | ArrayLike | None = None,
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    concentrations: float | Iterable[float] = (),
    non_negative: bool = False,
    denoise: int = 0,
    joint_denoise: bool = False,
    rois: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region],
    kev: float | Iterable[float] = (),
) -> Result:
    """Each ROI's spectral curve: its mean and SD in the VMIs from 40 to 140 keV.

    Args:
        energies: Each band's energy, in place of its own or of its modelled spectrum. In keV.
        bins: Each band's range of energies on a photon-counting detector, such as 21-26, in place of its
            own. In keV.
        filters: Each band's added filter in mm, in place of the file's: none, Sn:0.6, or Al:2+Cu:0.1. Au
            and Sn alone are the halves of a split filter.
        spectra: The photons that leave the tube, in place of the modelled ones: a column of keV, then a
            column for each band. Or a file for each band.
        detector: Whether the detector integrates energy or counts photons; by default bins count, and
            others integrate. Choose none if a table of spectra holds the detector's response already.
        tube_aluminium: The tube's own filtration, as aluminium. By default 9 mm, as in a clinic; micro-CT
            has about 1. In mm.
        calibration: What 'calibrate' found for this scanner and protocol.
        diameter: The body's water-equivalent diameter, which hardens the beam. By default (auto) it is
            measured on each slice. In cm.
        values: What the values are, if the file has no unit.
        per_cm: The value that stands for an attenuation of 1/cm.
        basis: The materials: elements, formulas or tissues (water iodine bone), or 'photoelectric compton'.
            By default water and iodine, or with volume conserved, fat, soft tissue and iodine. With a
            matrix, which of its rows to use.
        conserve_volume: Let the materials' volumes add up to the voxel's, so that two bands give three
            materials.
        densities: Each pure material's density, for conserving volume, in place of the tabulated ones. In
            g/ml.
        matrix: A row per material: its name, then its mass attenuation in cm²/g in each band.
        regions: Take the basis from regions named for their materials: a regions file, or shapes such as
            circle:ROW,COLUMN,RADIUS:NAME.
        concentrations: What each region holds: first the solvent, then what is dissolved in it. Without
            them, the regions are pure and the result is in %. In mg/ml.
        non_negative: Allow no amount below zero.
        denoise: Smooth the later principal components over this radius, guided by the first; 0 for none. In
            pixels.
        joint_denoise: First denoise the bands jointly, as the denoise command does. Quieter than a radius,
            and slower.
        rois: The regions to measure: regions files, mask images, or shapes such as
            circle:ROW,COLUMN,RADIUS.
        kev: The energies. By default 40 to 140 in steps of 5. In keV.

    Returns:
        A `Result`, with `main` and `report`.
        product('plot'): The curves, as PNG or SVG.
        product('table'): A row for each region and energy.
    """

def decompose(
    scan: ScanLike,
    /,
    *,
    energies: float | Iterable[float] = (),
    bins: str | Iterable[str] = (),
    filters: str | Iterable[str] = (),
    spectra: SpectrumTable | PathLike | ArrayLike | Iterable[SpectrumTable | PathLike | ArrayLike] = (),
    detector: Literal['integrating', 'counting', 'none'] | None = None,
    tube_aluminium: float | None = None,
    calibration: ScannerCalibration | PathLike | ArrayLike | None = None,
    diameter: float | None = None,
    values: Literal['auto', 'hu', 'attenuation'] = 'auto',
    per_cm: float | None = None,
    basis: str | Iterable[str] = (),
    conserve_volume: bool = False,
    densities: float | Iterable[float] = (),
    matrix: AttenuationMatrix | PathLike | ArrayLike | None = None,
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    concentrations: float | Iterable[float] = (),
    non_negative: bool = False,
    denoise: int = 0,
    joint_denoise: bool = False,
    remove: str | Iterable[str] = (),
    keep_bone: bool = False,
    overlay_slice: int | None = None,
    overlay_materials: str | Iterable[str] = (),
    overlay_range: Iterable[float] | None = None,
) -> Result:
    """Split the bands into basis materials, in mg/ml.

    Args:
        energies: Each band's energy, in place of its own or of its modelled spectrum. In keV.
        bins: Each band's range of energies on a photon-counting detector, such as 21-26, in place of its
            own. In keV.
        filters: Each band's added filter in mm, in place of the file's: none, Sn:0.6, or Al:2+Cu:0.1. Au
            and Sn alone are the halves of a split filter.
        spectra: The photons that leave the tube, in place of the modelled ones: a column of keV, then a
            column for each band. Or a file for each band.
        detector: Whether the detector integrates energy or counts photons; by default bins count, and
            others integrate. Choose none if a table of spectra holds the detector's response already.
        tube_aluminium: The tube's own filtration, as aluminium. By default 9 mm, as in a clinic; micro-CT
            has about 1. In mm.
        calibration: What 'calibrate' found for this scanner and protocol.
        diameter: The body's water-equivalent diameter, which hardens the beam. By default (auto) it is
            measured on each slice. In cm.
        values: What the values are, if the file has no unit.
        per_cm: The value that stands for an attenuation of 1/cm.
        basis: The materials: elements, formulas or tissues (water iodine bone), or 'photoelectric compton'.
            By default water and iodine, or with volume conserved, fat, soft tissue and iodine. With a
            matrix, which of its rows to use.
        conserve_volume: Let the materials' volumes add up to the voxel's, so that two bands give three
            materials.
        densities: Each pure material's density, for conserving volume, in place of the tabulated ones. In
            g/ml.
        matrix: A row per material: its name, then its mass attenuation in cm²/g in each band.
        regions: Take the basis from regions named for their materials: a regions file, or shapes such as
            circle:ROW,COLUMN,RADIUS:NAME.
        concentrations: What each region holds: first the solvent, then what is dissolved in it. Without
            them, the regions are pure and the result is in %. In mg/ml.
        non_negative: Allow no amount below zero.
        denoise: Smooth the later principal components over this radius, guided by the first; 0 for none. In
            pixels.
        joint_denoise: First denoise the bands jointly, as the denoise command does. Quieter than a radius,
            and slower.
        remove: What the non-contrast image takes away; by default the materials with a K edge.
        keep_bone: In the non-contrast image, tell bone from the contrast agent and leave it as it is.
        overlay_slice: The slice that the overlay shows; by default the middle one. From 0.
        overlay_materials: What the overlay colours; by default every material but water.
        overlay_range: The amounts at which the overlay's colours begin and are full.

    Returns:
        A `Result`, with `scan` and `report`.
        product('residual'): What the basis leaves unexplained.
        product('non_contrast'): The virtual non-contrast image (VNC).
        product('non_calcium'): The virtual non-calcium image, from a basis with bone mineral.
        product('fat_fraction'): Fat as a percentage of the soft tissue, with volume conserved.
        product('atomic_number'): The effective atomic number (Zeff).
        product('electron_density'): The electron density, relative to water.
        product('mass_density'): The mass density, relative to water.
        product('stopping_power'): The proton stopping power, relative to water.
        product('overlay'): The materials in colour on the anatomy, with a legend.
        product('spectra_plot'): Each band's spectrum within the body.
    """

def denoise(
    scan: ScanLike,
    /,
    *,
    strength: float = 1.0,
) -> Result:
    """Denoise the bands together, by the noise that they show, keeping edges and spectral differences.

    Args:
        strength: 1 suits the noise that is measured in each slice. At 0.7, 30% of the noise is left in,
            with its texture. Above 1, larger differences are taken for noise.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def edge(
    scan: ScanLike,
    /,
    *,
    mode: Literal['extract', 'enhance', 'outline', 'sobel', 'unsharp'],
    range: float | None = None,
    step: float | None = None,
    reverse: bool = False,
    sigma: float = 2.0,
    amount: float = 1.0,
) -> Result:
    """EDGE: extract, enhance or outline edges.

    Args:
        mode: The filter.
        range: An edge value beyond ± this becomes 0 and the rest fills the display, so that faint edges
            show. In the scan's unit.
        step: For outline: round the values to multiples of this first, which draws contours. In the scan's
            unit.
        reverse: For outline: black lines on white.
        sigma: For unsharp: the deviation of the blur. In pixels.
        amount: For unsharp: how much detail is added.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def fibre(
    molecule: PathLike | Result | Any,
    /,
    *,
    axis: Literal['auto', 'x', 'y', 'z'] = 'auto',
    repeat: float | None = None,
    lines: int = 10,
    resolution: float = 3.0,
    measured: float | Iterable[float] = (),
    size: int = 512,
) -> Result:
    """Fibre diffraction: the layer lines, pattern and axial Patterson of a molecule.

    Args:
        axis: The fibre's axis. With auto it is found, and one repeat is cut out; else all atoms count.
        repeat: The length c after which the fibre repeats. By default it is found from the helix. In Å.
        lines: The highest layer line.
        resolution: Each line is followed out to R = 1 / this. In Å.
        measured: Measured integrals of lines 1 to 10, to compare the model with.
        size: Of the pattern. In pixels.

    Returns:
        A `Result`, with `scan` and `report`.
        product('patterson'): The axial Patterson, as PNG, SVG or CSV.
        product('layer_lines'): The intensity along each layer line, as PNG, SVG or CSV.
        product('integrals'): Each layer line's integral.
    """

def figure(
    scan: ScanLike,
    /,
    *,
    width: float = 180.0,
    dpi: int = 300,
    columns: int | None = None,
    font_size: float = 7.0,
    letters: Literal['lower', 'upper', 'none'] = 'lower',
    titles: bool = True,
    keys: bool = True,
    scale_bars: bool = True,
    orientation: bool = False,
    labels: Literal['names', 'values', 'none'] = 'names',
    maps: ContrastMap | PathLike | ArrayLike | Iterable[ContrastMap | PathLike | ArrayLike] = (),
    preset: str | None = None,
    contrast: Contrast | PathLike | ArrayLike | None = None,
    plane: Literal['axial', 'coronal', 'sagittal'] = 'axial',
    slice: int | None = None,
    slab: Literal['max', 'min', 'mean'] | None = None,
    thickness: float | None = None,
    tilt: float = 0.0,
    swivel: float = 0.0,
    panels: str | Iterable[str] = (),
    colours: str | None = None,
    regions: RegionSet | PathLike | Region | Iterable[Region] | ArrayLike | None = None,
) -> Result:
    """Make a figure for a journal, with colour bars, legends, scale bars, ROIs and panel letters.

    Args:
        width: The width in print. A journal's column is about 85 mm, and its page 180. In mm.
        dpi: Dots per inch, for PNG and TIFF.
        columns: How many panels stand in a row.
        font_size: The size of the text in print. In pt.
        letters: The case of the panels' letters.
        titles: Write what each panel shows above it.
        keys: Add colour bars and legends.
        scale_bars: Add a scale bar where the pixel size is known.
        orientation: Add the letters of the patient's directions.
        labels: What is written beside an ROI: its name, its mean ± SD too, or nothing.
        maps: A map, applied in the order given: linear, window, delta, three-stage, curve, identify,
            reverse, shift, slice. Example: linear:center=40,width=80.
        preset: Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.
        contrast: Start from a saved map.
        plane: The direction of the plane.
        slice: The plane to draw. By default the middle one. From 0.
        slab: Project a slab round it: max (MIP), min (MinIP) or mean.
        thickness: The slab's thickness. By default the whole scan. In mm.
        tilt: Make the plane oblique, about the picture's horizontal axis. In °.
        swivel: Make the plane oblique, about the picture's vertical axis. In °.
        panels: What each panel shows: a band's number, pc1, pc2 … for a principal component, or rgb or ihs
            for a composite. By default every band.
        colours: The bands' colour map: grey, viridis, magma, inferno, cividis, coolwarm.
        regions: ROIs, rulers and text to draw.

    Returns:
        A `Result`, with `main` and `report`.
    """

def filter(
    scan: ScanLike,
    /,
    *,
    gaussian: float | None = None,
    median: int | None = None,
    three_d: bool = False,
) -> Result:
    """Smooth with a Gaussian or median filter, within each slice or in 3-D.

    Args:
        gaussian: Blur with a Gaussian of this SD. In pixels.
        median: Take the median of a square with this side, which is odd. In pixels.
        three_d: Filter across the slices too: a Gaussian as wide in mm as within them, or the median of a
            cube.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def flip(
    scan: ScanLike,
    /,
    *,
    direction: Literal['horizontal', 'vertical', 'slices'] = 'horizontal',
) -> Result:
    """Flip (mirror) the image. Its orientation and positions follow.

    Args:
        direction: Swap left and right, swap top and bottom, or reverse the order of the slices.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def fuse(
    grey: ScanLike,
    colour: ScanLike,
    /,
    *,
    width: float = 180.0,
    dpi: int = 300,
    columns: int | None = None,
    font_size: float = 7.0,
    letters: Literal['lower', 'upper', 'none'] = 'lower',
    titles: bool = True,
    keys: bool = True,
    scale_bars: bool = True,
    orientation: bool = False,
    labels: Literal['names', 'values', 'none'] = 'names',
    maps: ContrastMap | PathLike | ArrayLike | Iterable[ContrastMap | PathLike | ArrayLike] = (),
    preset: str | None = None,
    contrast: Contrast | PathLike | ArrayLike | None = None,
    plane: Literal['axial', 'coronal', 'sagittal'] = 'axial',
    slice: int | None = None,
    slab: Literal['max', 'min', 'mean'] | None = None,
    thickness: float | None = None,
    tilt: float = 0.0,
    swivel: float = 0.0,
    band: int = 0,
    over_band: int = 0,
    range: Iterable[float] | None = None,
    colours: str = 'inferno',
    opacity: float = 0.5,
) -> Result:
    """Draw one scan in colour over another in grey, with their colour bars.

    Args:
        width: The width in print. A journal's column is about 85 mm, and its page 180. In mm.
        dpi: Dots per inch, for PNG and TIFF.
        columns: How many panels stand in a row.
        font_size: The size of the text in print. In pt.
        letters: The case of the panels' letters.
        titles: Write what each panel shows above it.
        keys: Add colour bars and legends.
        scale_bars: Add a scale bar where the pixel size is known.
        orientation: Add the letters of the patient's directions.
        labels: What is written beside an ROI: its name, its mean ± SD too, or nothing.
        maps: A map, applied in the order given: linear, window, delta, three-stage, curve, identify,
            reverse, shift, slice. Example: linear:center=40,width=80.
        preset: Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.
        contrast: Start from a saved map.
        plane: The direction of the plane.
        slice: The plane to draw. By default the middle one. From 0.
        slab: Project a slab round it: max (MIP), min (MinIP) or mean.
        thickness: The slab's thickness. By default the whole scan. In mm.
        tilt: Make the plane oblique, about the picture's horizontal axis. In °.
        swivel: Make the plane oblique, about the picture's vertical axis. In °.
        band: The band of the grey scan. From 0.
        over_band: The band of the coloured scan. From 0.
        range: The values at the two ends of the colour map. Lower ones take no colour.
        colours: The colour map: grey, viridis, magma, inferno, cividis, coolwarm.
        opacity: How much the colour hides the grey.

    Returns:
        A `Result`, with `main` and `report`.
    """

def heart(
    sinogram: ScanLike,
    /,
    *,
    center: Center | PathLike | ArrayLike | None = None,
    size: int | None = None,
    water: Region | PathLike | None = None,
    angles: Numbers | PathLike | ArrayLike | None = None,
    layout: Literal['auto', 'projections', 'sinograms', 'transposed'] = 'auto',
    transmission: bool = False,
    flats: Reference | PathLike | ArrayLike | None = None,
    darks: Reference | PathLike | ArrayLike | None = None,
    open_beam: float | None = None,
    stripes: int = 0,
    pitch: float | None = None,
    source_distance: float | None = None,
    detector_distance: float | None = None,
    axis_along: Literal['auto', 'columns', 'rows'] = 'auto',
    tilt: float | None = None,
    reverse: bool = False,
    binning: int = 1,
    every: int = 1,
    arc: float | None = None,
    method: Literal['joint', 'fill', 'subtract', 'gate'] = 'joint',
    phases: int = 18,
    times: Numbers | PathLike | ArrayLike | None = None,
    r_peaks: Numbers | PathLike | ArrayLike | None = None,
    region: Region | PathLike | None = None,
    filter: Literal['ramp', 'shepp-logan', 'cosine', 'hamming', 'hann'] = 'hann',
    band: int = 0,
) -> Result:
    """Reconstruct each phase of a beating heart from ECG-gated views.

    Args:
        center: The detector column of the axis, counted from 0; by default the middle. auto finds it, with
            the axis's direction and tilt and the sense of rotation.
        size: The image's width; by default the detector's. In pixels.
        water: Give HU, taking this region of the image as water: circle:ROW,COLUMN,RADIUS or a regions
            file.
        angles: The views' angles: a text or NPY file, START:STOP without its end, or FIRST..LAST with it.
            By default the file's own, else 0:180, or 0:360 for a cone. In degrees.
        layout: What each image of the input is: a projection (slice, detector), a sinogram (angle,
            detector) or a transposed one. By default a single image is a sinogram and a stack is
            projections.
        transmission: The values are intensities, so take their logarithm.
        flats: Frames of the open beam. They imply intensities.
        darks: Frames with the beam off. They imply intensities.
        open_beam: The intensity with no object, if there are no flats; by default judged from the
            detector's ends.
        stripes: Remove stripes up to this wide, which reconstruct as rings. In columns.
        pitch: The distance between columns, at the detector. Values are then per mm. In mm.
        source_distance: From the source to the axis, for a fan or a cone. In mm.
        detector_distance: From the source to the flat detector. In mm.
        axis_along: The way that the rotation axis lies in a projection. By default along the columns, which
            is upright, unless the axis is to be found.
        tilt: How far the axis leans in a projection. It is positive if its column rises with the row. In
            degrees.
        reverse: The object turns the other way, so change the sign of every angle.
        binning: Average squares of this many detector pixels across. The voxels grow with them. In pixels.
        every: Use only every Nth view. In views.
        arc: Use only the views within this angle of the first. In degrees.
        method: joint fits all phases together, with the chest still; gate uses each phase's views alone;
            subtract is the method of 1980, and fill its variant that does not blank the heart to air.
        phases: How many equal parts a beat is cut into.
        times: When each view was taken: a file, START:STOP or FIRST..LAST. In s.
        r_peaks: When each beat began: a file, or a list with commas. In s.
        region: The part of the image in which the heart moves: circle:ROW,COLUMN,RADIUS or a regions file.
        filter: The ramp filter's window, from the sharpest to the smoothest.
        band: The band to use. From 0.

    Returns:
        A `Result`, with `scan` and `report`.
        product('cine'): The middle slice's phases as a loop.
    """

def histopix(
    scan: ScanLike,
    /,
    *,
    band: int | None = None,
    slice: int | None = None,
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    bins: int = 256,
    range: Iterable[float] | None = None,
    log: bool = False,
) -> Result:
    """HISTOPIX: the histogram of a slice or a volume.

    Args:
        band: The band to count. By default, each band. From 0.
        slice: The slice to count. By default, the volume. From 0.
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.
        bins: The number of bins.
        range: The values that the bins span. By default, all. In the scan's unit.
        log: Plot the counts on a logarithmic axis.

    Returns:
        A `Result`, with `main` and `report`.
        product('table'): The count and the percentage in each bin.
    """

def impedance(
    electrodes: PathLike | Result | Any,
    /,
    *,
    reference: PathLike | None = None,
    method: Literal['edges', 'smooth', 'linear'] = 'edges',
    regularisation: float = 1.0,
    depth: float | None = None,
    size: int = 256,
    iterations: int = 40,
) -> Result:
    """Impedance imaging: conductivity from electrode voltages, against a reference.

    Args:
        reference: A measurement without the object, where the input does not hold one.
        method: Gauss-Newton that keeps edges, or that smooths them; or one linear step.
        regularisation: Scales the automatic smoothing: more for a flatter image. In ×.
        depth: The depth of the liquid, which turns the sheet's conductance into S/m. In m.
        size: Pixels across the disc. In pixels.
        iterations: The most steps to try.

    Returns:
        A `Result`, with `scan` and `report`.
        product('convergence'): The residual at each step, as PNG, SVG or CSV.
        product('visibility'): How much of an object's contrast would show at each place, in per cent.
    """

def impedance_profile(
    modes: PathLike | Result | Any,
    /,
    *,
    radius: float = 1.0,
    layers: int | None = None,
    boundaries: float | Iterable[float] = (),
    tolerance: float = 3.0,
    size: int = 256,
) -> Result:
    """Recover the layers of a round object from the currents of many voltage patterns.

    Args:
        radius: Of the disc. In m.
        layers: How many layers to look for. By default the fewest that explain the data.
        boundaries: The radii between layers, if known, as rising fractions of the disc's.
        tolerance: The greatest misfit that counts as an answer. In %.
        size: Pixels across the disc. In pixels.

    Returns:
        A `Result`, with `scan` and `report`.
        product('profile'): The conductivity along a radius, as PNG, SVG or CSV.
    """

def impedance_projections(
    *,
    core_radius: float = 0.5,
    core_conductivity: float = 4.0,
    conductivity: float = 1.0,
    twin_radius: float = 0.65,
    size: int = 256,
) -> Result:
    """Show why CT fails on resistance projections: two different cores give one image.

    Args:
        core_radius: As a fraction of the disc's radius.
        core_conductivity: Of the core. In S/m.
        conductivity: Around the core. In S/m.
        twin_radius: The radius of a second core, made to give the same projections.
        size: Pixels across the disc. In pixels.

    Returns:
        A `Result`, with `scan` and `report`.
        product('profile'): The four images along a diameter, as PNG, SVG or CSV.
        product('modes'): What the two discs draw in each mode, as PNG, SVG or CSV.
    """

def joint(
    scan: ScanLike,
    /,
    *,
    bands: Iterable[int] = (0, 1),
    slice: int | None = None,
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    bins: int = 256,
    x_range: Iterable[float] | None = None,
    y_range: Iterable[float] | None = None,
    log: bool = True,
    white: float | None = None,
    principal_axes: bool = False,
    lasso: float | Iterable[float] = (),
    name: str = 'Selection',
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
) -> Result:
    """JOINT: the joint histogram of two bands, and the pixels inside a lasso on it.

    Args:
        bands: The bands along x and y. From 0.
        slice: The slice to count. By default, the volume. From 0.
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.
        bins: The number of bins along each axis.
        x_range: The values that x spans. By default, all. In the scan's unit.
        y_range: The values that y spans. By default, all. In the scan's unit.
        log: Brightness follows the logarithm of the count.
        white: The count shown white. By default, the greatest. In pixels.
        principal_axes: Draw the principal axes, two deviations each way from the mean.
        lasso: Select the pixels whose values lie in this polygon on the plot.
        name: The name of the region that the lasso selects.
        regions: Show where the pixels of these regions of the image lie in the plot.

    Returns:
        A `Result`, with `main` and `report`.
        product('table'): The centre and the count of each bin that holds any pixel.
        product('selection'): The pixels in the lasso, as a regions file that serves as a mask.
        product('selection_image'): The same as an image: 1 in the lasso and 0 elsewhere.
    """

def mag(
    scan: ScanLike,
    /,
    *,
    factor: float = 2.0,
    center: Iterable[float] | None = None,
    sampling: Literal['nearest', 'linear', 'cubic'] = 'linear',
    whole: bool = False,
) -> Result:
    """Magnify about a centre.

    Args:
        factor: The magnification. Below 1 it reduces. In ×.
        center: The row and column that come to the middle. By default the middle stays. In px.
        sampling: How values between pixels are found.
        whole: Resize the matrix to hold the whole image.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def measure(
    scan: ScanLike,
    /,
    *,
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region],
    slice: int | None = None,
) -> Result:
    """Measure ROIs (area, volume, mean and SD in each band, and the spectrum), distances and angles.

    Args:
        regions: Regions files (FILE.json or FILE.json:NAME), mask images, or shapes such as
            circle:ROW,COLUMN,RADIUS[@SLICE][:NAME] or ruler:ROW,COLUMN,ROW,COLUMN.
        slice: Measure on this slice only. By default, wherever each region lies. From 0.

    Returns:
        A `Result`, with `main` and `report`.
        product('plot'): The spectra, as PNG or SVG.
        product('table'): A row for each region and band.
        product('save_regions'): The regions, as a regions file, or .zip or .roi for ImageJ.
    """

def measure_kernel(
    *,
    views: int = 24,
    size: int = 100,
    point: float = 2.0,
) -> Result:
    """Measure the kernel that sharpens plain summation, as was done in 1977.

    Args:
        views: How many views, over 180 degrees.
        size: The field's width. In pixels.
        point: The point's width. In pixels.

    Returns:
        A `Result`, with `main` and `report`.
    """

def merge(
    a: ScanLike,
    b: ScanLike,
    /,
    *,
    pixel_for_pixel: bool = False,
) -> Result:
    """Join the bands of two scans, on the first one's grid.

    Args:
        pixel_for_pixel: Pair the pixels as they are, even if the scans lie apart.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def monoenergetic(
    scan: ScanLike,
    /,
    *,
    energies: float | Iterable[float] = (),
    bins: str | Iterable[str] = (),
    filters: str | Iterable[str] = (),
    spectra: SpectrumTable | PathLike | ArrayLike | Iterable[SpectrumTable | PathLike | ArrayLike] = (),
    detector: Literal['integrating', 'counting', 'none'] | None = None,
    tube_aluminium: float | None = None,
    calibration: ScannerCalibration | PathLike | ArrayLike | None = None,
    diameter: float | None = None,
    values: Literal['auto', 'hu', 'attenuation'] = 'auto',
    per_cm: float | None = None,
    basis: str | Iterable[str] = (),
    conserve_volume: bool = False,
    densities: float | Iterable[float] = (),
    matrix: AttenuationMatrix | PathLike | ArrayLike | None = None,
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    concentrations: float | Iterable[float] = (),
    non_negative: bool = False,
    denoise: int = 0,
    joint_denoise: bool = False,
    kev: float | Iterable[float],
) -> Result:
    """Work out the image at any one photon energy.

    Args:
        energies: Each band's energy, in place of its own or of its modelled spectrum. In keV.
        bins: Each band's range of energies on a photon-counting detector, such as 21-26, in place of its
            own. In keV.
        filters: Each band's added filter in mm, in place of the file's: none, Sn:0.6, or Al:2+Cu:0.1. Au
            and Sn alone are the halves of a split filter.
        spectra: The photons that leave the tube, in place of the modelled ones: a column of keV, then a
            column for each band. Or a file for each band.
        detector: Whether the detector integrates energy or counts photons; by default bins count, and
            others integrate. Choose none if a table of spectra holds the detector's response already.
        tube_aluminium: The tube's own filtration, as aluminium. By default 9 mm, as in a clinic; micro-CT
            has about 1. In mm.
        calibration: What 'calibrate' found for this scanner and protocol.
        diameter: The body's water-equivalent diameter, which hardens the beam. By default (auto) it is
            measured on each slice. In cm.
        values: What the values are, if the file has no unit.
        per_cm: The value that stands for an attenuation of 1/cm.
        basis: The materials: elements, formulas or tissues (water iodine bone), or 'photoelectric compton'.
            By default water and iodine, or with volume conserved, fat, soft tissue and iodine. With a
            matrix, which of its rows to use.
        conserve_volume: Let the materials' volumes add up to the voxel's, so that two bands give three
            materials.
        densities: Each pure material's density, for conserving volume, in place of the tabulated ones. In
            g/ml.
        matrix: A row per material: its name, then its mass attenuation in cm²/g in each band.
        regions: Take the basis from regions named for their materials: a regions file, or shapes such as
            circle:ROW,COLUMN,RADIUS:NAME.
        concentrations: What each region holds: first the solvent, then what is dissolved in it. Without
            them, the regions are pure and the result is in %. In mg/ml.
        non_negative: Allow no amount below zero.
        denoise: Smooth the later principal components over this radius, guided by the first; 0 for none. In
            pixels.
        joint_denoise: First denoise the bands jointly, as the denoise command does. Quieter than a radius,
            and slower.
        kev: The photon energy. Several, parted by commas, give a band each. In keV.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def pcat(
    scan: ScanLike,
    /,
    *,
    method: Literal['pca', 'mnf', 'canonical'] = 'pca',
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    classes: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    transform: ComponentTransform | PathLike | ArrayLike | None = None,
    classic: bool = False,
    slice: int | None = None,
    colour_by: int | Iterable[int] = (),
    saturation: float = 1.0,
    reject: float | None = None,
    denoise: bool = False,
    check_registration: bool = True,
) -> Result:
    """Principal components, MNF or canonical analysis of the bands, with colour composites.

    Args:
        method: Order the components by variance (pca), by signal-to-noise ratio (mnf), or by how well they
            separate the classes (canonical).
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.
        classes: The classes of canonical analysis: a regions file, mask images, or shapes such as
            circle:ROW,COLUMN,RADIUS:NAME. Regions with one name are one class.
        transform: Apply this saved transform instead of fitting one.
        classic: Write 8-bit OUT1.DAT, OUT2.DAT ... into the folder OUT.
        slice: The slice that pictures show; by default the middle one. From 0.
        colour_by: The one or two components that colour the IHS composite; by default the second and third.
            From 0.
        saturation: Above 1, smaller differences take colour.
        reject: In the class map, give no class to pixels further than this from every class. In deviations.
        denoise: Denoise the bands jointly first, as the denoise operation does.
        check_registration: Warn if the bands seem to have moved against each other.

    Returns:
        A `Result`, with `scan` and `report`.
        product('composite'): The IHS composite: anatomy in grey, spectral differences in colour.
        product('rgb'): The low, middle and high energies as red, green and blue.
        product('sheet'): All components side by side.
        product('class_map'): Each pixel's nearest class, for canonical analysis.
        product('save_transform'): The transform, to apply to another study.
        product('folder'): Every component as TIFF and PNG, with the composites, sheet and transform.
    """

def pcat_denoise(
    scan: ScanLike,
    /,
    *,
    method: Literal['pca', 'mnf', 'canonical'] = 'pca',
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    classes: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    transform: ComponentTransform | PathLike | ArrayLike | None = None,
    keep: int | Iterable[int] = (0, 1),
) -> Result:
    """Rebuild the bands from their strongest components, which drops noise.

    Args:
        method: Order the components by variance (pca), by signal-to-noise ratio (mnf), or by how well they
            separate the classes (canonical).
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.
        classes: The classes of canonical analysis: a regions file, mask images, or shapes such as
            circle:ROW,COLUMN,RADIUS:NAME. Regions with one name are one class.
        transform: Apply this saved transform instead of fitting one.
        keep: The components to keep. From 0.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def pcat_inverse(
    scan: ScanLike,
    /,
    *,
    transform: ComponentTransform | PathLike | ArrayLike | None = None,
    keep: int | Iterable[int] = (),
) -> Result:
    """Turn components back into bands, with some dropped if asked.

    Args:
        transform: The transform that made the components, if their file does not carry it (as .npy does
            not).
        keep: The components to keep; by default all. From 0.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def pcat_listing(
    scan: ScanLike,
    /,
    *,
    ct_masking: bool = True,
) -> Result:
    """Principal components of .DAT frames, by the arithmetic of the program of 1980.

    Args:
        ct_masking: Leave out the wedge, and the pixels outside a CT circle of 320.

    Returns:
        A `Result`, with `main` and `report`.
    """

def picture(
    scan: ScanLike,
    /,
    *,
    maps: ContrastMap | PathLike | ArrayLike | Iterable[ContrastMap | PathLike | ArrayLike] = (),
    preset: str | None = None,
    contrast: Contrast | PathLike | ArrayLike | None = None,
    plane: Literal['axial', 'coronal', 'sagittal'] = 'axial',
    slice: int | None = None,
    slab: Literal['max', 'min', 'mean'] | None = None,
    thickness: float | None = None,
    tilt: float = 0.0,
    swivel: float = 0.0,
    band: int = 0,
    colours: str | None = None,
    wedge: bool = False,
    annotations: bool = False,
) -> Result:
    """Draw one plane as the window shows it.

    Args:
        maps: A map, applied in the order given: linear, window, delta, three-stage, curve, identify,
            reverse, shift, slice. Example: linear:center=40,width=80.
        preset: Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.
        contrast: Start from a saved map.
        plane: The direction of the plane.
        slice: The plane to draw. By default the middle one. From 0.
        slab: Project a slab round it: max (MIP), min (MinIP) or mean.
        thickness: The slab's thickness. By default the whole scan. In mm.
        tilt: Make the plane oblique, about the picture's horizontal axis. In °.
        swivel: Make the plane oblique, about the picture's vertical axis. In °.
        band: The band to draw. From 0.
        colours: The colour map: grey, viridis, magma, inferno, cividis, coolwarm.
        wedge: Add the labelled density wedge.
        annotations: Add the band, slice, scale bar and orientation letters.

    Returns:
        A `Result`, with `main` and `report`.
    """

def plan_heart(
    *,
    phases: int = 20,
    beats: int = 11,
    heart_rate: float = 60.0,
) -> Result:
    """Find the source speed at which every phase of the heart is seen from 180 degrees.

    Args:
        phases: How many equal parts a beat is cut into.
        beats: How many beats the scan lasts.
        heart_rate: How fast the heart beats. In per minute.

    Returns:
        A `Result`, with `main` and `report`.
    """

def project(
    scan: ScanLike,
    /,
    *,
    noise: float = 0.0,
    seed: int = 0,
    views: int | None = None,
    arc: float | None = None,
    fan: float = 0.0,
    offset: float = 0.0,
) -> Result:
    """Compute the sinograms of a scan, to try the reconstruction methods on it.

    Args:
        noise: The noise's deviation, relative to a slice's greatest line integral. In %.
        seed: Picks the noise.
        views: How many views; by default 360, or 24 for the objects of 1977.
        arc: The angle that they span; by default 180, or 360 for a fan. In degrees.
        fan: The angle across a fan beam; 0 for parallel rays. In degrees.
        offset: How far the axis is from the detector's middle. In columns.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def quality(
    scan: ScanLike,
    /,
    *,
    noise: Region | PathLike | None = None,
    edge: Region | PathLike | None = None,
    signal: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    background: Region | PathLike | None = None,
) -> Result:
    """Image quality: the noise power spectrum (NPS), the MTF from a round insert, and CNR against keV.

    Args:
        noise: A uniform region, for the SD and the noise power spectrum.
        edge: A region round one round insert, with a margin, for the MTF.
        signal: Regions whose CNR is wanted.
        background: What the CNR is taken against. By default the noise region.

    Returns:
        A `Result`, with `main` and `report`.
        product('nps'): The noise power spectra, as PNG, SVG or CSV.
        product('mtf'): The MTF curves, as PNG, SVG or CSV.
        product('cnr'): The CNR against keV, or by band, as PNG, SVG or CSV.
    """

def reconstruct(
    sinogram: ScanLike,
    /,
    *,
    method: Literal['fbp', 'cgls', 'sirt', 'tv', 'sum', 'three-tap', 'rings'] = 'fbp',
    filter: Literal['ramp', 'shepp-logan', 'cosine', 'hamming', 'hann'] = 'ramp',
    cutoff: float = 1.0,
    extend: bool = False,
    iterations: int | None = None,
    nonnegative: bool = True,
    strength: float = 0.03,
    prior: Literal['none', 'round', 'solid'] = 'none',
    film: Literal['none', 'positive', 'negative'] = 'none',
    exposure: float = 3.0,
    center: Center | PathLike | ArrayLike | None = None,
    size: int | None = None,
    water: Region | PathLike | None = None,
    angles: Numbers | PathLike | ArrayLike | None = None,
    layout: Literal['auto', 'projections', 'sinograms', 'transposed'] = 'auto',
    transmission: bool = False,
    flats: Reference | PathLike | ArrayLike | None = None,
    darks: Reference | PathLike | ArrayLike | None = None,
    open_beam: float | None = None,
    stripes: int = 0,
    pitch: float | None = None,
    source_distance: float | None = None,
    detector_distance: float | None = None,
    axis_along: Literal['auto', 'columns', 'rows'] = 'auto',
    tilt: float | None = None,
    reverse: bool = False,
    binning: int = 1,
    every: int = 1,
    arc: float | None = None,
    cone: bool = False,
    central_row: float | None = None,
    slices: Iterable[int] | None = None,
    rows: Iterable[int] | None = None,
    columns: Iterable[int] | None = None,
    energies: float | Iterable[float] = (),
    bins: str | Iterable[str] = (),
    filters: str | Iterable[str] = (),
    spectra: SpectrumTable | PathLike | ArrayLike | Iterable[SpectrumTable | PathLike | ArrayLike] = (),
    detector: Literal['integrating', 'counting', 'none'] | None = None,
    tube_aluminium: float | None = None,
    calibration: ScannerCalibration | PathLike | ArrayLike | None = None,
    water_correction: bool = False,
    basis: str | Iterable[str] = (),
    kev: float | Iterable[float] = (),
    sensor: str | None = None,
    wedge: StepWedge | PathLike | ArrayLike | None = None,
) -> Result:
    """Reconstruct slices from sinograms or projections, of a parallel, fan or cone beam.

    Args:
        method: Filtered back-projection; cgls, sirt or tv (total variation) for few views or a narrow arc;
            sum or three-tap as in 1977; or Dijkstra's rings.
        filter: The ramp filter's window, from the sharpest to the smoothest.
        cutoff: The filter's highest frequency, as a fraction of the detector's.
        extend: Fade the views out beyond the detector, for an object wider than it.
        iterations: Steps to take; by default 20 for cgls, 100 for sirt, 60 for tv.
        nonnegative: Keep the iterative methods' values from going below 0.
        strength: How much total variation smooths, relative to the object's value.
        prior: What tv may assume: that the object is round, or a round solid of one material with holes.
        film: Record the sum on film, which cannot subtract and saturates, in either polarity.
        exposure: The most light on the film, which responds as 1 - exp(-light).
        center: The detector column of the axis, counted from 0; by default the middle. auto finds it, with
            the axis's direction and tilt and the sense of rotation.
        size: The image's width; by default the detector's. In pixels.
        water: Give HU, taking this region of the image as water: circle:ROW,COLUMN,RADIUS or a regions
            file.
        angles: The views' angles: a text or NPY file, START:STOP without its end, or FIRST..LAST with it.
            By default the file's own, else 0:180, or 0:360 for a cone. In degrees.
        layout: What each image of the input is: a projection (slice, detector), a sinogram (angle,
            detector) or a transposed one. By default a single image is a sinogram and a stack is
            projections.
        transmission: The values are intensities, so take their logarithm.
        flats: Frames of the open beam. They imply intensities.
        darks: Frames with the beam off. They imply intensities.
        open_beam: The intensity with no object, if there are no flats; by default judged from the
            detector's ends.
        stripes: Remove stripes up to this wide, which reconstruct as rings. In columns.
        pitch: The distance between columns, at the detector. Values are then per mm. In mm.
        source_distance: From the source to the axis, for a fan or a cone. In mm.
        detector_distance: From the source to the flat detector. In mm.
        axis_along: The way that the rotation axis lies in a projection. By default along the columns, which
            is upright, unless the axis is to be found.
        tilt: How far the axis leans in a projection. It is positive if its column rises with the row. In
            degrees.
        reverse: The object turns the other way, so change the sign of every angle.
        binning: Average squares of this many detector pixels across. The voxels grow with them. In pixels.
        every: Use only every Nth view. In views.
        arc: Use only the views within this angle of the first. In degrees.
        cone: Reconstruct a cone beam, by FDK. A scanner's own files imply it.
        central_row: The detector row that faces a cone's source, counted from 0. By default the file's,
            else the middle.
        slices: Make only these slices. From 0.
        rows: Make only these rows of each image, counted from 0.
        columns: Make only these columns of each image, counted from 0.
        energies: Each band's energy, in place of its own or of its modelled spectrum. In keV.
        bins: Each band's range of energies on a photon-counting detector, such as 21-26, in place of its
            own. In keV.
        filters: Each band's added filter in mm, in place of the file's: none, Sn:0.6, or Al:2+Cu:0.1. Au
            and Sn alone are the halves of a split filter.
        spectra: The photons that leave the tube, in place of the modelled ones: a column of keV, then a
            column for each band. Or a file for each band.
        detector: Whether the detector integrates energy or counts photons; by default bins count, and
            others integrate. Choose none if a table of spectra holds the detector's response already.
        tube_aluminium: The tube's own filtration, as aluminium. By default 9 mm, as in a clinic; micro-CT
            has about 1. In mm.
        calibration: What 'calibrate' found for this scanner and protocol.
        water_correction: Correct each band for the hardening of its spectrum in water, which cups the
            image.
        basis: Split the projections of two or more bands into these materials, such as water iodine, and
            give an image of each in mg/ml.
        kev: Split the projections, by default into water and iodine, and give the virtual monoenergetic
            image (VMI) at each of these energies, in HU. Materials that are named come first. In keV.
        sensor: What stops the photons in the detector, and its thickness in mm, such as CsI:0.6; or ideal,
            which stops them all. By default Gd2O2S:1.4, or CdTe:1.6 if the detector counts.
        wedge: Fit the spectra to a step wedge: a table with a column such as 'Al (mm)' for each material,
            and then each band's line integral behind those steps.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def register(
    scan: ScanLike,
    /,
    *,
    reference: int = 0,
    deformable: bool = False,
    rotation: bool = True,
    dimensions: Literal['auto', '2d', '3d'] = 'auto',
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    warp_spacing: float = 32.0,
    interpolation: Literal['cubic', 'linear', 'nearest'] = 'cubic',
) -> Result:
    """Align bands that moved between scans: rigid in 2-D or 3-D, or deformable.

    Args:
        reference: The band that stays still. From 0.
        deformable: After the shift and rotation, undo a smooth warp too.
        rotation: Look for a rotation as well as a shift.
        dimensions: Align each slice alone, each band as a volume, or whichever fits better.
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.
        warp_spacing: The distance between the warp's control points; a smaller one follows finer motion. In
            pixels.
        interpolation: How to read between pixels.

    Returns:
        A `Result`, with `scan` and `report`.
        product('comparison'): Checkerboard and joint histogram, before and after.
        product('motion'): An image of how far each pixel moved.
    """

def reliefmp(
    scan: ScanLike,
    /,
    *,
    row: int | None = None,
    column: int | None = None,
    line: Iterable[float] | None = None,
    band: int | None = None,
    slice: int | None = None,
    width: int = 1,
    count: int = 1,
    step: int = 1,
    range: Iterable[float] | None = None,
    list: bool = False,
) -> Result:
    """RELIEFMP: the profile along a row, a column or any line.

    Args:
        row: Follow this row, from 0. By default, the middle row.
        column: Follow this column, from 0.
        line: Follow the line between two points. In pixels.
        band: The band to plot. By default, all together. From 0.
        slice: The slice. By default, the middle one. From 0.
        width: Average this many parallel lines. In pixels.
        count: Plot this many profiles, a step apart.
        step: The step between profiles: down or to the right; negative for back. In lines.
        range: The values that the plot spans. By default, all. In the scan's unit.
        list: Print every value.

    Returns:
        A `Result`, with `main` and `report`.
        product('table'): The place and the values of each sample.
    """

def report(
    scan: ScanLike,
    /,
    *,
    title: str = 'Study report',
    notes: str = '',
    slice: int | None = None,
    window: Iterable[float] | None = None,
    regions: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    study_bands: int | None = None,
    keep_identity: bool = False,
) -> Result:
    """Write one HTML file of a study: images, variances, region table, steps and versions.

    Args:
        title: The heading.
        notes: A paragraph under the heading.
        slice: The slice that pictures show; by default the middle one. From 0.
        window: The window of the study's images; by default their own. In the scan's unit.
        regions: What to outline and measure: regions files, mask images, or shapes such as
            circle:ROW,COLUMN,RADIUS:NAME.
        mask: The pixels that count: auto (the body, for CT), none (all), an image whose non-zero pixels
            count, a regions file (FILE.json or FILE.json:NAME), or a shape such as
            circle:ROW,COLUMN,RADIUS.
        study_bands: How many of the first bands are the study itself; the rest are results. By default,
            those that are of one kind with the first.
        keep_identity: Include the patient's name and ID, and the names of files.

    Returns:
        A `Result`, with `main` and `report`.
    """

def resample(
    moving: ScanLike,
    reference: ScanLike,
    /,
    *,
    place: Literal['geometry', 'center', 'extent'] = 'geometry',
    interpolation: Literal['cubic', 'linear', 'nearest'] = 'cubic',
) -> Result:
    """Put a scan on the pixel grid of another, by their geometry.

    Args:
        place: How different grids meet: by position in the patient, centre on centre at true size, or edge
            to edge.
        interpolation: How to read between pixels.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def rotate(
    scan: ScanLike,
    /,
    *,
    degrees: float = 90.0,
    sampling: Literal['nearest', 'linear', 'cubic'] = 'linear',
    same_size: bool = False,
) -> Result:
    """Rotate every slice about its middle. Its orientation and positions follow.

    Args:
        degrees: Clockwise, as it is seen. Quarter turns change no value. In °.
        sampling: How values between pixels are found, at other angles.
        same_size: At other angles, keep the matrix and lose the corners.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def scatter(
    fields: PathLike | Result | Any,
    /,
    *,
    extent: float,
    size: int,
    method: Literal['newton', 'alternating', 'fixed-point', 'phase', 'joint', 'born', 'rytov'] = 'newton',
    regularisation: float = 1.0,
    density: Literal['auto', 'yes', 'no'] = 'auto',
    absorption: Literal['auto', 'constant', 'linear', 'quadratic', 'mixed'] = 'auto',
    frequencies: float | Iterable[float] = (),
    start: PathLike | None = None,
    stepping: bool = True,
    descent: Literal['conjugate', 'accelerated', 'steepest'] = 'conjugate',
    iterations: int | None = None,
    max_residual: float = 35.0,
    conjugate: bool = False,
    radii: Iterable[float] | None = None,
    view_step: float | None = None,
    receiver_step: float | None = None,
) -> Result:
    """Inverse scattering: speed, absorption and density from measured wave fields.

    Args:
        extent: The side of the square image about the origin. In m.
        size: Pixels along a side: at least 3 a wavelength. In pixels.
        method: Gauss-Newton; the patent's alternating, fixed-point, phase or joint method; or a linear
            approximation.
        regularisation: Scales the automatic smoothing: more for a flatter image. In ×.
        density: Also recover density, from several frequencies. With auto, only if the data call for it.
        absorption: How absorption grows with frequency. With auto: linear, or mixed if the data call for
            it.
        frequencies: Use only these of the measured frequencies; by default all. In Hz.
        start: Start from this image of the speed, or from the times of flight in this ultrasound
            measurement.
        stepping: Fit the low frequencies first.
        descent: How the joint method picks its direction.
        iterations: The most iterations; by default 60 to 150, by method.
        max_residual: A fit has failed if it leaves more of the scattered field unexplained at most
            frequencies. In %.
        conjugate: The file has the opposite time factor to the one its format states.
        radii: For Fresnel text: the source's and the receivers' distance from the axis. In m.
        view_step: For Fresnel text: the angle between views, if they do not fill the circle. In degrees.
        receiver_step: For Fresnel text: the angle between receivers; by default it is found. In degrees.

    Returns:
        A `Result`, with `scan` and `report`.
        product('permittivity'): For microwaves: the relative permittivity, real and imaginary.
        product('convergence'): The residual at each iteration, as PNG, SVG or CSV.
        product('fits'): Each frequency's residual and weight.
    """

def segment(
    scan: ScanLike,
    /,
    *,
    band: int = 0,
    above: float | None = None,
    below: float | None = None,
    seed: int | Iterable[int] = (),
    tolerance: float | None = None,
    sphere: float | Iterable[float] = (),
    radius: float = 10.0,
    slices: Iterable[int] | None = None,
    within: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    add: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    subtract: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    intersect: RegionSet | PathLike | Region | ArrayLike | Iterable[RegionSet | PathLike | Region] = (),
    grow: float = 0.0,
    shrink: float = 0.0,
    name: str = 'Segment',
) -> Result:
    """Segment in 3-D: threshold, grow from a seed, sphere, union, difference and margins. Gives the volume.

    Args:
        band: The band whose values are tested. From 0.
        above: Keep values greater than this. In the scan's unit.
        below: Keep values less than this. In the scan's unit.
        seed: Keep only what is joined to this voxel. Rows and columns count from 0. From 0.
        tolerance: With a seed: keep values this close to the median round it. With no threshold, 3 SD by
            default. In the scan's unit.
        sphere: Keep to a sphere round this voxel. From 0.
        radius: The sphere's radius. In mm.
        slices: Keep to the slices from the first to the last. From 0.
        within: Keep to these regions.
        add: Then add these regions (union).
        subtract: Then take these regions away (difference).
        intersect: Then keep only what is in these regions too.
        grow: Then grow by this margin, in 3-D. In mm.
        shrink: Then shrink by this margin, in 3-D. In mm.
        name: The name of the region.

    Returns:
        A `Result`, with `main` and `report`.
        product('mask'): The mask image: 1 inside and 0 outside.
    """

def simulate_head(
    *,
    kvp: float | Iterable[float] = (80.0, 90.0, 110.0, 120.0),
    size: int = 384,
    slices: int = 7,
    noise: float = 2.5,
    seed: int = 0,
) -> Result:
    """Simulate a head with a bleed, an iodine-enhanced lesion and a calcification.

    Args:
        kvp: Each band's tube voltage. In kVp.
        size: Rows and columns, which span 240 mm. In pixels.
        slices: How many slices.
        noise: The noise's deviation at 120 kVp. In HU.
        seed: Picks the noise. The anatomy stays the same.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def simulate_heart(
    *,
    noise: float = 0.0,
    seed: int = 0,
    views: int = 180,
    beats: int = 10,
    size: int = 255,
) -> Result:
    """Compute the sinogram of a chest whose heart beats during the scan.

    Args:
        noise: The noise's deviation, relative to a slice's greatest line integral. In %.
        seed: Picks the noise.
        views: How many views, over 180 degrees.
        beats: How often the heart beats meanwhile.
        size: Detector columns, which span 360 mm. In pixels.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def simulate_helix(
    *,
    radius: float = 9.0,
    repeat: float = 34.0,
    units: int = 10,
    turns: int = 1,
    strands: float | Iterable[float] = (0.0, 0.375),
    element: str = 'P',
) -> Result:
    """Build one repeat of an ideal helix of like atoms, for fibre.

    Args:
        radius: Of the helix. In Å.
        repeat: The length after which it repeats. In Å.
        units: Atoms of one strand in a repeat.
        turns: Turns in a repeat; negative for a left hand.
        strands: How far each strand is moved along the axis, as a fraction of the repeat.
        element: The symbol of the atoms.

    Returns:
        A `Result`, with `main` and `report`.
    """

def simulate_impedance(
    *,
    inclusions: Inclusion | PathLike | ArrayLike | Iterable[Inclusion | PathLike | ArrayLike] = ...,
    conductivity: float = 0.1,
    electrodes: int = 16,
    radius: float = 0.1,
    depth: float = 0.05,
    noise: float = 0.1,
    seed: int = 0,
) -> Result:
    """Simulate electrode voltages on a tank with round objects in it, for impedance.

    Args:
        inclusions: A round object: its centre and radius as fractions of the tank's radius, and its S/m.
        conductivity: Of the liquid. In S/m.
        electrodes: How many, evenly spaced.
        radius: Of the tank. In m.
        depth: Of the liquid. In m.
        noise: As a share of the RMS voltage. In %.
        seed: Picks the noise.

    Returns:
        A `Result`, with `main` and `report`.
        product('truth'): The true conductivity.
    """

def simulate_layers(
    *,
    boundaries: float | Iterable[float] = (0.5, 0.8),
    conductivities: float | Iterable[float] = (2.0, 0.5, 1.0),
    radius: float = 1.0,
    modes: int = 24,
    noise: float = 0.01,
    seed: int = 0,
) -> Result:
    """Compute the currents that a layered disc draws, for impedance-profile.

    Args:
        boundaries: The radii between layers, as rising fractions of the disc's.
        conductivities: Of each layer, from the centre outwards. In S/m.
        radius: Of the disc. In m.
        modes: The highest n of the patterns cos(n t).
        noise: As a share of each current. In %.
        seed: Picks the noise.

    Returns:
        A `Result`, with `main` and `report`.
        product('truth'): The true conductivity.
    """

def simulate_scatter(
    *,
    phantom: Literal['tissue', 'gaussian', 'cylinder', 'two-cylinders'] = 'tissue',
    contrast: float = 0.1,
    frequencies: float | Iterable[float] = (500000.0, 1000000.0, 1500000.0),
    speed: float = 1500.0,
    size: int = 32,
    extent: float | None = None,
    sources: int = 16,
    receivers: int = 64,
    waves: Literal['plane', 'line'] = 'plane',
    noise: float = 0.1,
    refine: int = 2,
    seed: int = 0,
) -> Result:
    """Simulate the wave fields around a known object, for scatter.

    Args:
        phantom: Lumps that differ in speed, density and absorption; the patent's tumour; or cylinders.
        contrast: The peak of the potential 1 - c0²/c².
        frequencies: The frequencies. In Hz.
        speed: The background's speed. In m/s.
        size: Pixels along a side. In pixels.
        extent: The side of the image; by default four pixels to the shortest wavelength. In m.
        sources: How many sources surround the object.
        receivers: How many receivers surround it.
        waves: Plane waves, or line sources.
        noise: Noise, as a share of the RMS scattered field. In %.
        refine: Compute the fields on a grid this many times finer than the image. In ×.
        seed: Picks the noise.

    Returns:
        A `Result`, with `main` and `report`.
        product('truth'): The object's true speed, absorption and density.
    """

def simulate_sinogram(
    *,
    noise: float = 0.0,
    seed: int = 0,
    views: int | None = None,
    arc: float | None = None,
    fan: float = 0.0,
    offset: float = 0.0,
    phantom: Literal['shepp-logan', 'disc', 'syringe', 'points'] = 'shepp-logan',
    size: int | None = None,
) -> Result:
    """Compute the exact sinogram of a test object.

    Args:
        noise: The noise's deviation, relative to a slice's greatest line integral. In %.
        seed: Picks the noise.
        views: How many views; by default 360, or 24 for the objects of 1977.
        arc: The angle that they span; by default 180, or 360 for a fan. In degrees.
        fan: The angle across a fan beam; 0 for parallel rays. In degrees.
        offset: How far the axis is from the detector's middle. In columns.
        phantom: The object. The syringe and the pairs of points are those of 1977.
        size: Detector columns; by default 256, or 100 for the objects of 1977. In pixels.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def simulate_ultrasound(
    *,
    phantom: Literal['tissue', 'lump', 'cylinder'] = 'tissue',
    index: float = 0.95,
    absorption: float = 20.0,
    radius: float = 0.012,
    centre: Iterable[float] = (0.0, 0.0),
    views: int = 90,
    positions: int = 80,
    pitch: float = 0.001,
    separation: float = 0.12,
    transmitter: Literal['point', 'plane'] = 'point',
    speed: float = 1500.0,
    frequency: float = 3000000.0,
    echo: float = 0.8,
    noise: float = 0.1,
    ring: int | None = None,
    seed: int = 0,
) -> Result:
    """Simulate the ultrasound traces received through a known object in water.

    Args:
        phantom: A body with three inclusions, one Gaussian lump, or a uniform cylinder.
        index: The refractive index at the object's peak: below 1 is faster than water.
        absorption: The amplitude absorption at the object's peak. In Np/m.
        radius: The cylinder's radius, or where the lump falls to 1/e. In m.
        centre: Where the lump or cylinder stands. In m.
        views: Views over half a turn.
        positions: Transducer positions in a view.
        pitch: The step between positions. In m.
        separation: From transmitter to receiver. In m.
        transmitter: A small transmitter that moves with the receiver, or one plane wave for the whole view.
        speed: The speed in water. In m/s.
        frequency: The pulse's centre frequency. In Hz.
        echo: The strength of a later arrival, against the first through water. In ×.
        noise: Noise, as a share of the peak through water; for a ring, of the pulse's period. In %.
        ring: Simulate the delays of a ring of this many elements, whose diameter is the separation.
        seed: Picks the noise.

    Returns:
        A `Result`, with `main` and `report`.
        product('truth'): The object's true speed and absorption.
    """

def slab(
    scan: ScanLike,
    /,
    *,
    kind: Literal['max', 'min', 'mean'] = 'max',
    thickness: float | None = None,
    step: float | None = None,
    plane: Literal['axial', 'coronal', 'sagittal'] = 'axial',
) -> Result:
    """Project thick slabs, or the whole volume: MIP, MinIP or mean, on any plane.

    Args:
        kind: max gives a MIP, min a MinIP, and mean the average of the planes.
        thickness: Each plane of the result takes in the planes within half of this. Without it, one is made
            from all. In mm.
        step: The distance between the slabs. By default there is one on every plane. In mm.
        plane: The direction of the slabs.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def standby(
    scan: ScanLike,
    /,
    *,
    k: float = 2.0,
    mask: Mask | PathLike | Region | Iterable[Region] | ArrayLike | None = 'auto',
    slice: int | None = None,
) -> Result:
    """Set the contrast from the mean and standard deviation.

    Args:
        k: Standard deviations on each side of the mean.
        mask: The pixels to measure.
        slice: Measure this slice alone, not the volume. From 0.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def stereo(
    scan: ScanLike,
    /,
    *,
    maps: ContrastMap | PathLike | ArrayLike | Iterable[ContrastMap | PathLike | ArrayLike] = (),
    preset: str | None = None,
    contrast: Contrast | PathLike | ArrayLike | None = None,
    view: Literal['pair', 'anaglyph', 'wiggle'] = 'pair',
    band: int = 0,
    slices: Iterable[int] | None = None,
    shift: float = 1.0,
    weights: float | Iterable[float] = (),
    map_first: bool = False,
) -> Result:
    """STEREO: a range of slices as a stereo pair, an anaglyph or a wiggle.

    Args:
        maps: A map, applied in the order given: linear, window, delta, three-stage, curve, identify,
            reverse, shift, slice. Example: linear:center=40,width=80.
        preset: Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.
        contrast: Start from a saved map.
        view: Side by side, for red-cyan glasses, or rocking from side to side.
        band: The band. From 0.
        slices: The nearest slice and the farthest, in either order. By default, all. From 0.
        shift: The move from slice to slice: positive for crossed viewing, negative for parallel. In pixels.
        weights: A weight for each slice, from the first. By default, equal.
        map_first: Average grey levels, not values, so that bone in one slice cannot hide the others.

    Returns:
        A `Result`, with `main` and `report`.
        product('panes'): The values of the left and the right pane, as two bands.
    """

def ultrasound(
    traces: PathLike | Result | Any,
    /,
    *,
    gate: Literal['adaptive', 'fixed'] = 'adaptive',
    gate_width: float = 1.0,
    threshold: float = 5.0,
    rays: Literal['bent', 'straight'] = 'bent',
    filter: Literal['ramp', 'shepp-logan', 'cosine', 'hamming', 'hann'] = 'hann',
    iterations: int = 60,
    max_residual: float = 35.0,
    keep_forbidden: bool = False,
    size: int | None = None,
    regularisation: float = 1.0,
) -> Result:
    """Ultrasound transmission: speed and absorption from received traces, along bent rays.

    Args:
        gate: Open the gate at each trace's first arrival, or always at the arrival through water.
        gate_width: How long the gate stays open. In µs.
        threshold: A first arrival must reach this share of its trace's peak, and stand clear of the noise.
            In %.
        rays: Correct the speed for refraction, or take rays as straight.
        filter: For parallel views: the window of the back-projection filter, from sharpest to smoothest.
        iterations: The most bent-ray corrections.
        max_residual: A correction that leaves more of the delays unexplained has failed. In %.
        keep_forbidden: Keep the values in regions that first arrivals avoid, wrong as they are.
        size: For a ring: pixels along a side; by default two to an element. In pixels.
        regularisation: For a ring: scales the automatic smoothing. In ×.

    Returns:
        A `Result`, with `scan` and `report`.
        product('straight'): The straight-ray image that the correction started from.
        product('forbidden'): The mask of the regions that first arrivals avoid.
        product('directions'): For a ring: the share of directions in which rays cross each pixel.
        product('sinograms'): The delay and attenuation of each ray.
        product('convergence'): The residual at each iteration, as PNG, SVG or CSV.
    """

def ultrasound_gate(
    traces: PathLike | Result | Any,
    /,
    *,
    gate: Literal['adaptive', 'fixed'] = 'adaptive',
    gate_width: float = 1.0,
    threshold: float = 5.0,
) -> Result:
    """Gate the first arrival of ultrasound traces, for sinograms of delay and attenuation.

    Args:
        gate: Open the gate at each trace's first arrival, or always at the arrival through water.
        gate_width: How long the gate stays open. In µs.
        threshold: A first arrival must reach this share of its trace's peak, and stand clear of the noise.
            In %.

    Returns:
        A `Result`, with `scan` and `report`.
    """

def weighted_sum(
    scan: ScanLike,
    /,
    *,
    weights: float | Iterable[float] = (),
) -> Result:
    """A weighted sum of any number of bands: a blend, a mean or a difference.

    Args:
        weights: One for each band. By default they are equal, which gives the mean.

    Returns:
        A `Result`, with `scan` and `report`.
    """
