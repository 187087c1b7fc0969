"""Reading the headers of many files, and saying which of them were of no use."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from ..runtime.progress import track
from .elements import Header, MalformedError, UnsupportedError, read_header
from .facts import uid_name
from .frames import Frame, frames_of
from .siblings import Siblings
from .sources import Source, folder_sources
from .values import damaged

MAX_FRAMES = 1_000_000


@dataclass
class Survey:
    """The frames found, and the warnings about what was not."""

    frames: list[Frame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def survey(sources: Sequence[Source], where: str, keep_copies: bool = False) -> Survey:
    """The frames of every DICOM image among `sources`. Other files are passed over."""
    found, siblings, errors, pixelless, rescued = Survey(), Siblings(), [], [], 0
    for source in track(sources, "Reading DICOM headers"):
        try:
            if frame := siblings.frame_of(source):
                found.frames.append(frame)
                continue
            header, frames = _read_with_a_second_try(source)
            if frames and header:
                found.frames += frames
                rescued += frames[0].image.source is not source
                siblings.learn(header, frames)
            elif header:
                pixelless.append(_kind(header))
        except MalformedError as error:
            errors.append(damaged(source.name, error))
        except TomochromeError as error:
            errors.append(error)
        if len(found.frames) > MAX_FRAMES:
            raise TomochromeError(f"{where}: it holds more than {MAX_FRAMES:,} images. Open one study.")
    if not found.frames:
        if errors:
            raise errors[0]
        if not pixelless:
            raise TomochromeError(f"{where}: it holds no DICOM data. Check the path and {named('format')}.")
        raise TomochromeError(f"{where}: this DICOM ({pixelless[0]}) holds no pixels. Open an image series.")
    found.warnings += summarise(errors, "left out")
    if rescued:
        files = "One file has" if rescued == 1 else f"{rescued} files have"
        found.warnings.append(f"{files} an unusual structure or encoding, and went through pydicom.")
    if not keep_copies:
        _drop_copies(found)
    return found


def _read(source: Source) -> tuple[Header | None, list[Frame]]:
    """A file's header, if it is DICOM, and its frames, if it is an image."""
    header = read_header(source)
    if header and not header.pixel_tag and (header.elements.number("Rows") or "Image" in _kind(header)):
        raise UnsupportedError("it is a DICOM image, but it has no pixel data; it may be cut off")
    return header, frames_of(header, source) if header and header.pixel_tag else []


def _read_with_a_second_try(source: Source) -> tuple[Header | None, list[Frame]]:
    try:
        return _read(source)
    except UnsupportedError:
        from .fallback import through_pydicom

        if (rewritten := through_pydicom(source)) is None:
            raise
        return _read(rewritten)


def summarise(errors: Sequence[TomochromeError], fate: str) -> list[str]:
    """One warning for the files that could not be read, if there are any."""
    if not errors:
        return []
    count = "One image was" if len(errors) == 1 else f"{len(errors)} images were"
    return [f"{count} unreadable and {fate}. {'The first is ' * (len(errors) > 1)}{errors[0]}"]


def indexed_sources(index: Source, folder: Path) -> tuple[list[Source], list[str]] | None:
    """The files that a DICOMDIR lists, with a warning if some are missing. None if `index` is no DICOMDIR."""
    try:
        header = read_header(index)
        records = header.elements.items("DirectoryRecordSequence") if header else []
    except MalformedError:
        return None
    listed = {_disc_name(name) for record in records if (name := record.code("ReferencedFileID"))}
    if not listed:
        return None
    present = {
        _disc_name(str(Path(source.name).relative_to(folder))): source for source in folder_sources(folder)
    }
    if not (sources := [source for name, source in present.items() if name in listed]):
        raise TomochromeError(
            f"{index.name}: none of the files that it lists is beside it. Copy the whole disc."
        )
    missing = len(listed) - len(sources)
    return sources, [f"The DICOMDIR lists {len(listed)} files, of which {missing} cannot be found."] * bool(
        missing
    )


def _disc_name(name: str) -> str:
    """A path as it is whichever way the disc was mounted."""
    return name.replace("\\", "/").upper().removesuffix(";1").removesuffix(".").removesuffix(".DCM")


def _kind(header: Header) -> str:
    known = uid_name(header.elements.code("SOPClassUID")).removesuffix(" Storage")
    return known or header.elements.code("Modality")[:16] or "of no known kind"


def _drop_copies(found: Survey) -> None:
    """Leave out files that are, byte for byte, copies of others."""
    alike = defaultdict(list)
    for frame in found.frames:
        if frame.index == frame.sample == 0 and frame.image.uid:
            alike[frame.image.uid, frame.position, frame.turn, frame.image.source.size].append(frame.image)
    copies = {
        image
        for first, *others in alike.values()
        for image in others
        if all(a == b for a, b in zip_longest(first.source.chunks(), image.source.chunks()))
    }
    if copies:
        found.frames = [frame for frame in found.frames if frame.image not in copies]
        found.warnings.append(f"Exact copies of other files were left out: {len(copies)}.")
