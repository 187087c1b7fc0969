"""From paths to a Scan: survey the headers, choose the series, lay out its frames and read them."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..model.privacy import SEVERAL_PATIENTS
from ..model.scan import Band, Scan
from ..model.steps import Step
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from .assembly import assemble
from .elements import read_header
from .facts import facts_of, identity_of
from .frames import Frame
from .placement import geometry_of
from .series import choose
from .signature import HEAD_BYTES, is_dicom
from .sources import FileSource, Source, folder_sources, zip_sources
from .stacking import Grid, Layer, align
from .survey import indexed_sources, summarise, survey

_COLOURS = ("Red", "Green", "Blue")


def read_path(path: Path, options: ReadOptions) -> Scan:
    """Read a file, a folder, a DICOMDIR or a zip."""
    name, warnings = path.absolute().name, []
    if path.is_dir():
        sources = folder_sources(path)
        name = path.resolve().name if name in ("", "..") else name
    elif _is_zip(file := FileSource(path)):
        sources, name = zip_sources(path), path.stem
    elif indexed := indexed_sources(file, path.parent):
        (sources, warnings), name = indexed, path.resolve().parent.name
    else:
        sources, name = [file], path.stem if path.suffix.lower() in (".dcm", ".dicom", ".ima") else name
    found = survey(sources, str(path))
    stacks, left_out = choose(found.frames, options.series, str(path), given=False)
    layers = [layer for stack in stacks for layer in stack.layers]
    if "," not in (options.series or "") or layers[0].frames[0].image.note:
        layers.sort(key=_rising_energy)
    else:
        layers = [layer for stack in stacks for layer in sorted(stack.layers, key=_rising_energy)]
    return _scan(layers, name, str(path), [*warnings, *found.warnings, *left_out])


def read_together(paths: Sequence[Path], options: ReadOptions) -> Scan:
    """Read files that were given together."""
    files = [FileSource(path) for path in paths if not path.is_dir()]
    if len(paths) == 1:
        return read_path(paths[0], options)
    if len(files) < len(paths) or any(map(_is_zip, files)):
        return _each_as_bands(paths, options)
    where = f"{paths[0]} and {len(paths) - 1} more"
    found = survey(files, where, keep_copies=True)
    images = list(dict.fromkeys(frame.image for frame in found.frames))
    if len({image.series for image in images}) == len(paths) and options.series is None:
        return _each_as_bands(paths, options)
    given = {image: place for place, image in enumerate(images)}
    frames = found.frames
    if len({frame.position for frame in frames}) == 1 and frames[0].position is not None:
        frames = [replace(frame, turn=(given[frame.image],)) for frame in frames]
    stacks, left_out = choose(frames, options.series, where, given=True)
    layers = [layer for stack in stacks for layer in stack.layers]
    layers.sort(key=lambda layer: (min(given[frame.image] for frame in layer.frames), _rising_energy(layer)))
    name = Path(os.path.commonpath([path.absolute().parent for path in paths])).name or paths[0].stem
    return _scan(layers, name, where, [*found.warnings, *left_out])


def _each_as_bands(paths: Sequence[Path], options: ReadOptions) -> Scan:
    from ..model.bands import merge_bands

    return merge_bands([read_path(path, options) for path in paths])


def _is_zip(file: Source) -> bool:
    head = file.read(0, HEAD_BYTES)
    return head.startswith(b"PK\3\4") and not is_dicom(head)


def _rising_energy(layer: Layer) -> tuple[float, ...]:
    first = layer.frames[0]
    if noted := first.noted_place:
        return noted[0], layer.repeat
    return first.kev or first.kvp or float("inf"), layer.repeat, first.sample


def _scan(layers: list[Layer], name: str, where: str, warnings: list[str]) -> Scan:
    grid = align(layers)
    firsts = [layer.frames[0] for layer in layers]
    values, valid, errors = assemble(grid, where)
    images = dict.fromkeys(frame.image for frame in firsts)
    headers = [header for image in images if (header := read_header(image.source))]
    geometry, irregular = geometry_of(grid, headers[0].elements.number("GantryDetectorTilt"))
    note = firsts[0].image.note
    units = {frame.unit for frame in firsts}
    unit = note.unit if note else units.pop() if len(units) == 1 else ""
    bands = _bands(layers, unit)
    facts = facts_of(headers)
    if note and (history := _history(note.steps)):
        facts["Made by"] = history
    return Scan(
        values,
        valid,
        bands,
        geometry,
        unit,
        name,
        header=facts,
        identity=identity_of(headers[0]),
        warnings=(
            *warnings,
            *summarise(errors, "marked invalid"),
            *_band_warnings(layers, grid, bands),
            *irregular,
        ),
        inverted=firsts[0].image.inverted,
        simulated=bool(note and note.simulated),
    )


def _bands(layers: list[Layer], unit: str) -> tuple[Band, ...]:
    bands = [_band(layer, unit) for layer in layers]
    totals, seen = Counter(band.label for band in bands), Counter[str]()
    for index, (band, layer) in enumerate(zip(bands, layers, strict=True)):
        seen[band.label] += 1
        if not band.label:
            bands[index] = replace(band, label=f"Band {index + 1}")
        elif totals[band.label] > 1 and (layer.repeat or not layer.frames[0].image.note):
            bands[index] = replace(band, label=f"{band.label} ({seen[band.label]})")
    return tuple(bands)


def _band(layer: Layer, unit: str) -> Band:
    first: Frame = layer.frames[0]
    if note := first.image.note:
        return note.bands[first.index // note.slices]
    kev, kvp = (first.kev, first.kvp) if len(layer.energies) == 1 else (None, None)
    label = f"{kev:g} keV" if kev else f"{kvp:g} kVp" if kvp else first.image.series.description
    if first.image.storage.samples == 3:
        return Band(_COLOURS[first.sample])
    window = layer.frames[len(layer.frames) // 2].window
    return Band(label, kvp, kev, None if first.unit == unit else first.unit, window)


def _band_warnings(layers: list[Layer], grid: Grid, bands: Sequence[Band]) -> Iterator[str]:
    if repeats := max(layer.repeat for layer in layers):
        yield f"Positions repeat up to {repeats + 1} times at one energy. Each repeat is a band of its own."
    lacking = [(band, frames.count(None)) for band, frames in zip(bands, grid, strict=True) if None in frames]
    if lacking:
        listed = ", ".join(f"{band.label} lacks {count}" for band, count in lacking[:4])
        yield f"Not every band has all {len(grid[0])} slices: {listed}. What is missing is invalid."
    if len({layer.frames[0].image.series.patient for layer in layers}) > 1:
        yield SEVERAL_PATIENTS
    if any(len({frame.image.series.uid for frame in layer.frames}) > 1 for layer in layers):
        yield "Each slice has a series UID of its own. They were joined by their series number."
    for layer in layers:
        if len(voltages := sorted(kvp for _, kvp in layer.energies if kvp)) > 1:
            yield f"The tube voltage changes along the scan: {voltages[0]:g} to {voltages[-1]:g} kVp."
    if layers[0].frames[0].image.storage.photometric == "PALETTE COLOR":
        yield "The values are indices into a colour palette, which is not applied."


def _history(steps: Sequence[object]) -> list[str]:
    try:
        return [Step.from_data(step).describe() for step in steps]
    except (TomochromeError, TypeError):
        return []
