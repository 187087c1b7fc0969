"""From paths to a Scan: survey the headers, choose the series, lay out its frames and read them."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..model.band import Band, Kind
from ..model.joining import MADE_BY, join_bands
from ..model.origin import Origin
from ..model.privacy import SEVERAL_PATIENTS
from ..model.scan import HU, Scan
from ..model.steps import Step
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from .assembly import assemble
from .elements import read_header
from .facts import facts_of, identity_of
from .filters import GOLD, as_split, spectral
from .offers import Opened
from .placement import geometry_of
from .planes import FrameHeader
from .series import Chosen, choose, energy_sets
from .signature import HEAD_BYTES, is_dicom
from .sources import FileSource, Source, folder_sources, zip_sources
from .stacking import Grid, Layer, align, in_step
from .survey import indexed_sources, summarise, survey

_COLOURS = ("Red", "Green", "Blue")
_SAME_PHASE_S = 5


def read_path(path: Path, options: ReadOptions) -> Scan:
    """Read a file, a folder, a DICOMDIR or a zip."""
    sources, name, warnings = _sources(path)
    found = survey(sources, str(path))
    chosen = choose(found.frames, options.series, Opened(str(path), (path.absolute(),)))
    return _scan(_in_order(chosen, options), chosen, options, name, str(path), [*warnings, *found.warnings])


def read_together(paths: Sequence[Path], options: ReadOptions) -> Scan:
    """Read files that were given together."""
    files = [FileSource(path) for path in paths if not path.is_dir()]
    if len(paths) == 1:
        return read_path(paths[0], options)
    if len(files) < len(paths) or any(map(_is_zip, files)):
        return _each_as_bands(paths, options)
    opened = _together(paths)
    found = survey(files, opened.where, keep_copies=True)
    images = list(dict.fromkeys(frame.image for frame in found.frames))
    if len({image.series for image in images}) == len(paths) and options.series is None:
        return _each_as_bands(paths, options)
    given = {image.source: place for place, image in enumerate(images)}
    frames = found.frames
    if len({frame.position for frame in frames}) == 1 and frames[0].position is not None:
        frames = [replace(frame, turn=(0, 0, given[frame.image.source])) for frame in frames]
    chosen = choose(frames, options.series, opened, given=True)
    layers = [layer for stack in chosen.stacks for layer in stack.layers]
    layers.sort(key=lambda layer: (min(given[f.image.source] for f in layer.frames), _rising_energy(layer)))
    return _scan(layers, chosen, options, _common_name(paths), opened.where, found.warnings)


def read_export(paths: Sequence[Path], options: ReadOptions) -> Scan | None:
    """Read several files or folders as one folder that held them all. None if they hold no energy bands."""
    listed = [_sources(path) for path in paths]
    opened = replace(_together(paths), options={"by_energy": True})
    once = {source.name: source for sources, _, _ in listed for source in sources}
    found = survey(list(once.values()), opened.where)
    if options.series is None and not energy_sets(found.frames):
        return None
    chosen = choose(found.frames, options.series, opened)
    warnings = [*(warning for _, _, warnings in listed for warning in warnings), *found.warnings]
    return _scan(_in_order(chosen, options), chosen, options, _common_name(paths), opened.where, warnings)


def _sources(path: Path) -> tuple[list[Source], str, list[str]]:
    """The files of an input, its name, and any warning."""
    name = path.absolute().name
    if path.is_dir():
        return folder_sources(path), path.resolve().name if name in ("", "..") else name, []
    if _is_zip(file := FileSource(path)):
        return zip_sources(path), path.stem, []
    if indexed := indexed_sources(file, path.parent):
        return indexed[0], path.resolve().parent.name, indexed[1]
    return [file], path.stem if path.suffix.lower() in (".dcm", ".dicom", ".ima") else name, []


def _together(paths: Sequence[Path]) -> Opened:
    return Opened(f"{paths[0]} and {len(paths) - 1} more", tuple(path.absolute() for path in paths))


def _common_name(paths: Sequence[Path]) -> str:
    return Path(os.path.commonpath([path.absolute().parent for path in paths])).name or paths[0].stem


def _each_as_bands(paths: Sequence[Path], options: ReadOptions) -> Scan:
    return join_bands([read_path(path, options) for path in paths], options.resample)


def _is_zip(file: Source) -> bool:
    head = file.read(0, HEAD_BYTES)
    return head.startswith(b"PK\3\4") and not is_dicom(head)


def _in_order(chosen: Chosen, options: ReadOptions) -> list[Layer]:
    """Bands rise in energy, unless their series were named one by one."""
    if "," in (options.series or "") and not chosen.stacks[0].first.image.note:
        return [layer for stack in chosen.stacks for layer in sorted(stack.layers, key=_rising_energy)]
    return sorted((layer for stack in chosen.stacks for layer in stack.layers), key=_rising_energy)


def _rising_energy(layer: Layer) -> tuple[float, ...]:
    first = layer.frames[0]
    if noted := first.noted_place:
        return noted[0], layer.repeat
    return *first.meaning.band().energy_order, layer.repeat, first.sample


def _scan(
    layers: list[Layer], chosen: Chosen, options: ReadOptions, name: str, where: str, warnings: list[str]
) -> Scan:
    """The bands on the first one's grid."""
    runs: list[list[tuple[Layer, Band]]] = []
    for layer, band in zip(layers, _bands(layers), strict=True):
        if runs and in_step(runs[-1][0][0], layer):
            runs[-1].append((layer, band))
        else:
            runs.append([(layer, band)])
    parts = [_on_one_grid(run, name, where) for run in runs]
    scan = join_bands(parts, options.resample)
    warnings = [*warnings, *chosen.warnings, *_band_warnings(layers, scan), *scan.warnings]
    origin = replace(scan.origin, left_out=chosen.left_out)
    return replace(scan, warnings=tuple(dict.fromkeys(warnings)), origin=origin)


def _on_one_grid(run: list[tuple[Layer, Band]], name: str, where: str) -> Scan:
    layers, bands = [layer for layer, _ in run], [band for _, band in run]
    grid = align(layers)
    firsts = [layer.frames[0] for layer in layers]
    values, valid, errors = assemble(grid, where)
    read = {image: read_header(image.source) for image in dict.fromkeys(frame.image for frame in firsts)}
    headers = [header for frame in firsts if (header := read[frame.image])]
    geometry, irregular = geometry_of(grid, headers[0].elements.number("GantryDetectorTilt"))
    note, units = firsts[0].image.note, {frame.unit for frame in firsts}
    unit = note.unit if note else units.pop() if len(units) == 1 else ""
    facts = facts_of(headers, [layer.frames for layer in layers])
    if note and (history := _history(note.steps)):
        facts[MADE_BY] = history
    return Scan(
        values,
        valid,
        tuple(
            band if first.image.note or first.unit == unit else replace(band, unit=first.unit)
            for band, first in zip(bands, firsts, strict=True)
        ),
        geometry,
        unit,
        name,
        header=facts,
        identity=identity_of(headers[0]),
        warnings=(*summarise(errors, "marked invalid"), *_lacking(bands, grid), *irregular),
        inverted=firsts[0].image.inverted,
        simulated=bool(note and note.simulated),
        origin=Origin(
            headers=[[frame and FrameHeader(frame) for frame in frames] for frames in grid],
            separate_scans=len({frame.image.series.reference for frame in firsts} - {""}) > 1,
        ),
    )


def _bands(layers: list[Layer]) -> list[Band]:
    bands = list(map(_band, layers))
    golden = {band.kvp for band in bands if spectral(band.filters) == (GOLD,)}
    bands = [replace(band, filters=as_split(band.filters)) if band.kvp in golden else band for band in bands]
    totals, seen = Counter(band.label for band in bands), Counter[str]()
    own = [
        "/".join(spectral(b.filters)) or one.variant or one.meaning.name
        for b, one in zip(bands, layers, strict=True)
    ]
    uses = Counter(zip((band.label for band in bands), own, strict=True))
    for index, (band, layer) in enumerate(zip(bands, layers, strict=True)):
        seen[band.label] += 1
        if not band.label:
            bands[index] = replace(band, label=f"Band {index + 1}")
        elif totals[band.label] > 1 and (layer.repeat or not layer.frames[0].image.note):
            word = own[index] if own[index] and uses[band.label, own[index]] == 1 else seen[band.label]
            bands[index] = replace(band, label=f"{band.label} ({word})")
    return bands


def _band(layer: Layer) -> Band:
    first = layer.frames[0]
    if note := first.image.note:
        return note.bands[first.index // note.slices]
    if first.image.storage.samples == 3:
        return Band(_COLOURS[first.sample])
    window = layer.frames[len(layer.frames) // 2].window
    return replace(layer.meaning.band(first.image.series.description), window=window)


def _lacking(bands: Sequence[Band], grid: Grid) -> list[str]:
    lacking = [(band, frames.count(None)) for band, frames in zip(bands, grid, strict=True) if None in frames]
    listed = ", ".join(f"{band.label} lacks {count}" for band, count in lacking[:4])
    return [f"Not every band has all {len(grid[0])} slices: {listed}. What is missing is invalid."] * bool(
        lacking
    )


def _band_warnings(layers: list[Layer], scan: Scan) -> Iterator[str]:
    if repeats := max(layer.repeat for layer in layers):
        yield (
            f"Positions repeat or interleave up to {repeats + 1} times at one energy. Each acquisition, "
            "phase or image type is a band of its own."
        )
    if len({layer.frames[0].image.series.patient for layer in layers}) > 1:
        yield SEVERAL_PATIENTS
    if any(len({frame.image.series.uid for frame in layer.frames}) > 1 for layer in layers):
        yield "Each slice has a series UID of its own. They were joined by their series number."
    for index, (layer, band) in enumerate(zip(layers, scan.bands, strict=True)):
        if len(voltages := sorted({meaning.kvp for meaning in layer.meanings if meaning.kvp})) > 1:
            yield f"The tube voltage changes along the scan: {voltages[0]:g} to {voltages[-1]:g} kVp."
        if band.kind is Kind.MATERIAL and not scan.unit_of(index) and not layer.frames[0].image.note:
            yield f"{band.label} is a material map whose header states no unit. Its values are as rescaled."
        if scan.unit_of(index) == HU and any(frame.rescale.lacks_intercept for frame in layer.frames):
            yield f"{band.label} states no rescale intercept, so its CT numbers may be about 1024 too high."
    if all(layer.frames[0].image.contrast for layer in layers) and (delay := _delay(layers)) > _SAME_PHASE_S:
        yield f"The bands were scanned {delay} s apart with contrast agent, so they may be different phases."
    if layers[0].frames[0].image.storage.photometric == "PALETTE COLOR":
        yield "The values are indices into a colour palette, which is not applied."


def _delay(layers: list[Layer]) -> int:
    """The seconds between the first band's acquisition and the last one's, or 0 if they are not stated."""
    starts = [min(frame.time for frame in layer.frames) for layer in layers]
    if not all(re.fullmatch(r"\d{6}", start, re.ASCII) for start in starts):
        return 0
    seconds = [3600 * int(start[:2]) + 60 * int(start[2:4]) + int(start[4:]) for start in starts]
    return max(seconds) - min(seconds)


def _history(steps: Sequence[object]) -> list[str]:
    try:
        return [Step.from_data(step).describe() for step in steps]
    except (TomochromeError, TypeError):
        return []
