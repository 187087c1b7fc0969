"""From paths to a Scan: trying the readers, joining the inputs and applying the reading options."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from .arrays.assembly import SLICE_LABELS
from .arrays.choosing import SERIES, listed_series
from .arrays.companions import DATA_FILE
from .arrays.image_files import has_results_beside, images_in, is_ours
from .arrays.members import members_of
from .arrays.pictures import without_equal_colours
from .model.bands import distinct, in_rising_energy, slices_as_bands, with_kvp, with_labels
from .model.energy_names import THRESHOLD, named_energies, with_energy_of
from .model.joining import join_bands, needs_resampling
from .model.narrow_fields import with_narrow_fields
from .model.privacy import marked, names_a_patient
from .model.private_text import paired, public_text
from .model.scan import Scan
from .model.steps import Step, source_step
from .registry.options import ReadOptions
from .registry.recognition import candidates, file_head, holds_series, requested_format, volumes_in
from .registry.table import READERS
from .runtime.errors import ChoiceNeededError, TomochromeError, UnknownFormatError, naming_files
from .runtime.guard import guarded
from .runtime.limits import MAX_BANDS
from .runtime.parameters import describe
from .runtime.progress import track

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_FOR_EVERY_FORMAT = ("slices_as_bands", "kvp", "format", "resample", "by_energy", "judge_start")
_JOINS_SERIES = ("images", "tiff", "ome-zarr", "projections", "scanner")
_HEADER_SUFFIXES = (".hdr", ".nhdr", ".mhd", ".vgi")
_NUMBERED_BAND = re.compile(r"Band \d+")


def read(path: Paths, *more: str | os.PathLike[str], **options: Any) -> Scan:
    """Read a file or folder, whose content decides its format.

    Several become the bands of one scan, in the order given. The keywords are the fields of
    `ReadOptions`, such as ``axes="BYX"``, ``kvp=(80, 120)`` or ``dataset="volume"``.

    Raises:
        UnknownFormatError: no reader knows the content. It may be raw binary.
        ChoiceNeededError: the input holds several scans, and an option must pick one.
        TomochromeError: any other bad input.
    """
    given = [*([path] if isinstance(path, str | os.PathLike) else path), *more]
    paths = [Path(os.path.expanduser(one)) for one in given]  # noqa: PTH111 (leaves a name like ~a.tif alone)
    if isinstance(options.get("series"), Integral):
        options["series"] = str(options["series"])
    settings = ReadOptions.from_data(options)
    if not paths:
        raise TomochromeError("There is nothing to read. Give a file or a folder.")
    scan, readers = _read_inputs(_without_data_files(paths, settings), settings)
    if settings.dataset and len(paths) == 1 and (dataset := scan.header.get("Dataset")):
        scan = replace(scan, name=f"{scan.name} {dataset.rpartition('/')[2]}")
    with naming_files(scan.name, paths):
        if settings.slices_as_bands:
            scan = _slices_as_bands(scan)
        if settings.kvp:
            scan = with_kvp(scan, settings.kvp)
        if settings.by_energy and settings.series is None:
            scan = in_rising_energy(scan)
        if set(readers) == {"dicom"}:
            scan = with_narrow_fields(scan)
    warnings = dict.fromkeys(
        (*scan.warnings, *_open_bins(scan, paths[0]), *_unused_options(paths[0], readers, settings))
    )
    scan = replace(scan, warnings=tuple(warnings), steps=(_read_step(paths, settings),))
    return marked(scan) if names_a_patient(scan) else scan


def _without_data_files(paths: list[Path], options: ReadOptions) -> list[Path]:
    """A header and its data, or the files of an OME-TIFF set, that were selected together are one input."""
    for header in [path for path in paths if path.suffix.lower() in _HEADER_SUFFIXES]:
        namesakes = [path for path in paths if path != header and path.name.startswith(header.stem)]
        if namesakes and (name := _read_one(header, options)[0].header.get(DATA_FILE)):
            paths = [path for path in paths if path != header.with_name(name)]
    for first in [
        path for path in paths if len(paths) > 1 and ".ome" in path.name.lower() and path.is_file()
    ]:
        if first in paths:
            together = READERS["ome"].load().files_of_set(first) - {first}
            paths = [path for path in paths if path not in together]
    return paths


def _read_inputs(paths: list[Path], options: ReadOptions) -> tuple[Scan, list[str]]:
    """The scan, and the readers that were used."""
    if len(paths) == 1:
        scan, reader = _read_one(paths[0], options)
        return _with_named_energies([scan], [_stem(paths[0])])[0], [reader]
    if options.by_energy and (scan := _read_export(paths, options)) is not None:
        return scan, ["dicom"]
    if all(path.is_file() and next(candidates(path, options)) == "dicom" for path in paths):
        with guarded(paths[0], "DICOM") as remarks:
            scan = READERS["dicom"].load().read_files(paths, options)
        return _finished(scan, paths[0], "dicom", remarks), ["dicom"]
    if len(paths) > MAX_BANDS:
        raise TomochromeError(
            f"{paths[0]}: {len(paths):,} inputs are more than the limit of {MAX_BANDS:,} bands. "
            "If they are slices, give their folder."
        )
    scans, readers = zip(*(_read_one(path, options) for path in track(paths, "Reading")), strict=True)
    _check_same_size(scans, paths, options.resample)
    scans = _with_named_energies(scans, _distinct_names(paths))
    merged = join_bands(_labelled(scans, _distinct_names(paths)), options.resample)
    formats = ", ".join(dict.fromkeys(scan.format for scan in scans))
    return replace(merged, name=_common_name(scans), format=formats), list(readers)


def _read_export(paths: list[Path], options: ReadOptions) -> Scan | None:
    """The energy bands among several DICOM inputs. Files of no known format are passed over."""
    readers = {}
    for path in paths:
        with suppress(UnknownFormatError):
            readers[path] = next(candidates(path, options))
    if set(readers.values()) != {"dicom"}:
        return None
    with guarded(paths[0], "DICOM") as remarks:
        scan = READERS["dicom"].load().read_export(list(readers), options)
    return None if scan is None else _finished(scan, paths[0], "dicom", remarks)


def _read_one(path: Path, options: ReadOptions) -> tuple[Scan, str]:
    if not requested_format(options) and not file_head(path):
        with guarded(path, "a folder"):
            beside_results = has_results_beside(path)
        if beside_results and images_in(path):
            scanned = not options.axes and READERS["scanner"].load().recognise(path, b"")
            options = replace(options, format="scanner" if scanned else "images")
        elif (beside_results or not holds_series(path)) and (found := _read_members(path, options)):
            return found
    failures: list[TomochromeError] = []
    for name in candidates(path, options):
        reader = READERS[name]
        try:
            with guarded(path, reader.title) as remarks:
                scan = _read_series(path, name, options)
        except ChoiceNeededError:
            raise
        except TomochromeError as error:
            failures.append(error)
        else:
            if name == "images" and (others := [one for one in volumes_in(path) if not is_ours(one)]):
                remarks.append(
                    f"{path}: its images were read, and not {others[0].name}. Name that to read it."
                )
            return _finished(scan, path, name, remarks), name
    raise failures[0]


def _read_members(folder: Path, options: ReadOptions) -> tuple[Scan, str] | None:
    """A folder of volumes or of folders, as if these had been given."""
    with guarded(folder, "a folder of scans"):
        members, warnings, series = members_of(folder, options.series)
    if not members:
        return None
    scan, readers = _read_inputs(members, replace(options, series=series))
    name = scan.name if len(members) == 1 else _stem(folder)
    return replace(scan, name=name, warnings=(*warnings, *scan.warnings)), readers[0]


def _read_series(path: Path, reader: str, options: ReadOptions) -> Scan:
    """What one reader gives. Several series of images are joined as bands, as in DICOM."""
    listed = listed_series(options.series) if reader in _JOINS_SERIES else []
    scans = [
        without_equal_colours(READERS[reader].load().read(path, replace(options, series=one)), path)
        for one in listed or [options.series]
    ]
    if len(scans) == 1:
        return scans[0]
    names = distinct(
        [scan.header.get(SERIES) or f"series {n}" for scan, n in zip(scans, listed, strict=True)]
    )
    scans = [replace(scan, name=name) for scan, name in zip(scans, names, strict=True)]
    return replace(join_bands(_labelled(scans, names), options.resample), name=Scan.name)


def _with_named_energies(scans: Sequence[Scan], names: Sequence[str]) -> list[Scan]:
    """A scan of one band that says nothing of itself takes the energy in its file's name."""
    return [
        replace(scan, bands=(with_energy_of(scan.bands[0], energy),))
        if scan.shape[0] == 1 and _NUMBERED_BAND.fullmatch(scan.bands[0].label) and scan.format != "dicom"
        else scan
        for scan, energy in zip(scans, named_energies(names), strict=True)
    ]


def _finished(scan: Scan, path: Path, reader: str, remarks: list[str]) -> Scan:
    name = _stem(path) if scan.name == Scan.name else scan.name
    return replace(scan, name=name, format=scan.format or reader, warnings=(*scan.warnings, *remarks))


def _stem(path: Path) -> str:
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (resolves "." and "..", but not links)
    if path.is_dir():
        return re.sub(r"(?i)(\.ome)?\.zarr$", "", whole.name) or Scan.name
    return re.sub(r"(?i)\.(nii|ome)$", "", whole.stem)


def _check_same_size(scans: Sequence[Scan], paths: Sequence[Path], resample: bool) -> None:
    for scan, path in zip(scans, paths, strict=True):
        if scan.shape[1:] != scans[0].shape[1:] and not (resample and needs_resampling(scan, scans[0])):
            size, first = (" × ".join(map(str, one.shape[1:])) for one in (scan, scans[0]))
            raise TomochromeError(
                f"{path}: its size is {size} (slice, row, column), but that of {paths[0].name} is {first}. "
                "Bands must be the same size, or say where they lie and overlap. Leave it out, open it by "
                "itself, or let 'tomochrome register' place it."
            )


def _common_name(scans: Sequence[Scan]) -> str:
    """What the inputs' names share: head_80 and head_120 make head."""
    words = [re.findall(r"\d+|[A-Z]?[a-z]+|[A-Z](?![a-z])|[^\W\d_]+|[\W_]+", scan.name) for scan in scans]
    shared = "".join(column[0] for column in zip(*words, strict=False) if len(set(column)) == 1)
    name = re.sub(r"([\W_])[\W_]+", r"\1", shared).strip(" _-.")
    return name if len(name) >= 3 else scans[0].name


def _slices_as_bands(scan: Scan) -> Scan:
    labels = scan.header.get(SLICE_LABELS, ())
    turned = slices_as_bands(scan)
    return with_labels(turned, labels) if turned is not scan and len(labels) == turned.shape[0] else turned


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    stems = [_stem(path) for path in paths]
    with_folders = [f"{path.absolute().parent.name}/{stem}" for path, stem in zip(paths, stems, strict=True)]
    numbered = [f"{stem} ({number})" for number, stem in enumerate(stems, 1)]
    choices = (stems, [path.name for path in paths], with_folders)
    return next((names for names in choices if len(set(names)) == len(names)), numbered)


def _labelled(scans: Sequence[Scan], names: Sequence[str]) -> list[Scan]:
    """The scans with their file's name in each band label that would not tell the bands apart."""
    uses = Counter(band.label for scan in scans for band in scan.bands)

    def label(scan: Scan, index: int, own: str, name: str) -> str:
        if _NUMBERED_BAND.fullmatch(own):
            return name if len(scan.bands) == 1 else f"{name} {index + 1}"
        return own if uses[scan.bands[index].label] == 1 else f"{own} ({name})"

    def labelled(scan: Scan, name: str, number: int) -> Scan:
        labels = (
            paired(
                label(scan, n, band.label, name), label(scan, n, public_text(band.label), f"input {number}")
            )
            for n, band in enumerate(scan.bands)
        )
        return replace(
            scan, bands=tuple(replace(b, label=text) for b, text in zip(scan.bands, labels, strict=True))
        )

    return [labelled(scan, name, n) for n, (scan, name) in enumerate(zip(scans, names, strict=True), 1)]


def _open_bins(scan: Scan, path: Path) -> list[str]:
    """Whether such a bin ends at the next threshold or at the tube's voltage, no name tells."""
    lows = [band.facts[THRESHOLD] for band in scan.bands if THRESHOLD in band.facts and not band.kev]
    listed = ", ".join(str(low).removesuffix(".0") for low in lows[:8])
    return [
        f"{path.name}: a threshold alone ({listed} keV) does not say where a bin ends, so it gives no "
        "energy. Name both ends, as in 20-35keV, or give the bins when you decompose."
    ] * bool(lows)


def _unused_options(path: Path, readers: Sequence[str], options: ReadOptions) -> list[str]:
    used = {*_FOR_EVERY_FORMAT, *(option for name in readers for option in READERS[name].options)}
    used |= {"series"} if path.is_dir() else set()
    titles = " or ".join(dict.fromkeys(READERS[name].title for name in readers))
    given = options.changed_data()
    return [
        f"{path.name}: {parameter.spelling.say()} does not apply to {titles}, and was ignored."
        for parameter in describe(ReadOptions)
        if parameter.name in given and parameter.name not in used
    ]


def _read_step(paths: Sequence[Path], options: ReadOptions) -> Step:
    """The step travels into every export, so it keeps no folder."""
    names = [Path(os.path.abspath(path)).name for path in paths]  # noqa: PTH100
    return source_step(names, "\n".join(str(path.absolute()) for path in paths), options.changed_data())
