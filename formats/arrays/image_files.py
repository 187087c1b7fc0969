"""Which of a folder's files are its scan, and which only lie beside it."""

import os
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ..model.steps import source_step
from ..registry.recognition import HEAD_BYTES, volumes_in
from . import npy

# In order of preference: beside as many TIFF slices, the others are previews.
KINDS = {"tiff": (".tif", ".tiff"), "bmp": (".bmp",), "png": (".png",), "jpeg": (".jpg", ".jpeg")}

_NO_SLICES = (".txt", ".log", ".xml", ".json", ".csv", ".roi", ".pdf", ".md", ".py", ".m", ".ini", ".svg")
_A_RUN = 3
_NOTES_BYTES = 2**16
_TOKEN = re.compile(rb'token[\\": ]+([0-9a-f]{12})')
_MASK = re.compile(r"(?i)(?<![a-z])(?:mask|label|seg|roi)")


def images_in(folder: Path, asked: str | None = None) -> list[Path]:
    """The images of one kind that make up the folder's scan; none if its pictures are only strays.

    Args:
        folder: where to look.
        asked: the format that the user named, which settles it.
    """
    files = visible(folder)
    wanted = [suffixes for suffixes in KINDS.values() if asked and f".{asked.lower()}" in suffixes]
    suffixes = {suffix for kind in wanted or KINDS.values() for suffix in kind}
    pictures = [file for file in files if file.suffix.lower() in suffixes and not file.is_dir()]
    volumes = [] if asked else [file for file in volumes_in(folder) if not _MASK.search(file.name)]
    kept = set(originals([*pictures, *volumes]))
    groups = [[f for f in pictures if f in kept and f.suffix.lower() in kind] for kind in KINDS.values()]
    planes = [_planes(group) for group in groups]
    most = max(planes)
    chosen, count = next((g, n) for g, n in zip(groups, planes, strict=True) if 2 * n > most or n == most)
    if asked or not chosen:
        return chosen
    others = [file for file in files if file.suffix.lower() not in (*suffixes, *_NO_SLICES)]
    few = count == 1 or (len(chosen) < _A_RUN and chosen[0].suffix.lower() not in KINDS["tiff"])
    if generation := _generation(chosen[0]):
        count = 0
    elif not few and not _is_photo(chosen[0]):
        return chosen
    elif _longest_run(others) >= max(_A_RUN, count + 1):
        return []
    outweighed = any(volume in kept and not is_ours(volume) for volume in volumes)
    outweighed |= any(_generation(volume) < generation for volume in volumes)
    return [] if outweighed or any(_holds_more(one, count) for one in others if one.is_dir()) else chosen


def has_results_beside(folder: Path) -> bool:
    """Whether all that could be DICOM in `folder` is Tomochrome's output, beside an earlier scan."""
    files = [file for file in visible(folder) if file.suffix.lower() not in _NO_SLICES]
    suffixes = tuple(suffix for kind in KINDS.values() for suffix in kind)
    inputs = {*volumes_in(folder), *(file for file in files if file.suffix.lower() in suffixes)}
    results = []
    for path in files:
        if path in inputs:
            continue
        if is_ours(path):
            results.append(path)
        elif path.is_dir() and (volumes_in(path) or images_in(path)):
            inputs.add(path)
        else:
            return False
    latest = min(map(_generation, results), default=0)
    return latest > 0 and any(_generation(path) < latest for path in inputs)


def visible(folder: Path) -> list[Path]:
    """What is in `folder`, but for hidden files and writes in progress."""
    return [file for file in folder.iterdir() if not file.name.startswith((".", "__MACOSX"))]


def originals(paths: Sequence[Path]) -> list[Path]:
    """`paths` without Tomochrome's own results, unless they are all there is but for a mask or so."""
    others = [path for path in paths if not is_ours(path)]
    beside = all(_MASK.search(path.name) for path in others) and 2 * len(others) < len(paths)
    if not beside:
        return others
    return [path for path in paths if not _is_made_here(path)] or list(paths)


def _generation(path: Path) -> int:
    """0 for another program's file, 1 for ours, and 2 for ours that was made from what lies beside it."""
    return 1 + _is_made_here(path) if is_ours(path) else 0


def _is_made_here(path: Path) -> bool:
    """Whether its history begins with its own folder, or something in it. Steps keep a digest of the path."""
    with suppress(OSError, zlib.error, ValueError):
        file = min(one for one in visible(path) if one.is_file()) if path.is_dir() else path
        notes = _head(file, _NOTES_BYTES).replace(b"\0", b"")
        folder = Path(os.path.abspath(path)).parent  # noqa: PTH100 (resolves "." and "..", but not links)
        tokens = {token.decode() for token in _TOKEN.findall(notes)}
        # A file that was written over its own source is no result beside it.
        tokens.discard(_token(folder / path.name))
        return bool(tokens & _tokens_in(folder, folder.stat().st_mtime_ns))
    return False


@lru_cache(maxsize=4)
def _tokens_in(folder: Path, changed: int) -> set[str]:
    return {_token(path) for path in (folder, *visible(folder))}


def _token(path: Path) -> str:
    return source_step([], str(path)).parameters["token"]


def is_ours(path: Path) -> bool:
    """Whether Tomochrome wrote the file, or all of the first files in the folder."""
    with suppress(OSError, zlib.error):
        if path.is_dir():
            files = [file for file in visible(path) if file.is_file()][:20]
            return bool(files) and all(map(is_ours, files))
        head = _head(path)
        if head.startswith(npy.MAGIC):
            return npy.OUR_ENDING in head.partition(b"\n")[0]
        return b"Tomochrome" in head or b"tomochrome:=" in head
    return False


def _head(path: Path, count: int = HEAD_BYTES) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        head = file.read(count)
    return zlib.decompressobj(wbits=31).decompress(head, count) if head.startswith(b"\x1f\x8b") else head


def _is_photo(path: Path) -> bool:
    """Cameras and phones write EXIF, and scanners do not."""
    with suppress(OSError, zlib.error):
        return (head := _head(path)).startswith(b"\xff\xd8") and b"Exif\0" in head[:64]
    return False


def _planes(files: list[Path]) -> int:
    """How many images there are, counting the pages of a lone TIFF file."""
    if len(files) != 1 or files[0].suffix.lower() not in KINDS["tiff"]:
        return len(files)
    import tifffile

    # The reader says what is wrong with a damaged one.
    with suppress(Exception), tifffile.TiffFile(files[0]) as tiff:
        return max(len(tiff.pages), int((tiff.imagej_metadata or {}).get("images", 1)))
    return 1


def _longest_run(files: list[Path]) -> int:
    patterns = Counter(re.sub(r"\d+", "#", file.name) for file in files if file.is_file())
    return max(patterns.values(), default=0)


def _holds_more(folder: Path, count: int) -> bool:
    with suppress(OSError):
        files = [file for file in visible(folder) if file.suffix.lower() not in _NO_SLICES]
        return (_longest_run(files) > count or bool(volumes_in(folder))) and not is_ours(folder)
    return False
