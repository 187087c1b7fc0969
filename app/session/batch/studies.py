"""The studies of a batch: what each reads, what its results are called, and whether it has changed."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.progress import track

StudyPaths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

LEDGER_FOLDER = ".tomochrome-batch"

_TAKEN = ("summary", "cohort-transform", "con", "prn", "aux", "nul")
_HEADER_SUFFIXES = (".hdr", ".nhdr")


@dataclass(frozen=True)
class Study:
    """One run of the recipe.

    Attributes:
        name: what its results are called. It has no dot, and no other study in the folder has it.
        paths: its inputs, absolute.
        state: a digest of its files' names, sizes and times.
    """

    name: str
    paths: tuple[Path, ...]
    state: str

    @property
    def source(self) -> str:
        """A digest of where it is."""
        return _source(self.paths)


def plan_studies(
    given: Sequence[StudyPaths], folder: Path, named: Mapping[str, str], numbered: bool = False
) -> list[Study]:
    """The distinct studies among `given`, whose results go to `folder`.

    Args:
        named: the source of each name that earlier runs into `folder` gave out.
        numbered: the names are to say nothing of the paths.
    """
    # A pattern such as cohort/* also matches the results of an earlier run.
    skipped = folder.resolve() if _holds_only_results(folder) else None
    studies = {_source(paths): paths for paths in map(_paths, given) if paths[0].resolve() != skipped}
    if not studies:
        raise TomochromeError(f"{folder}: there is no study besides the output folder. Give at least one.")
    for path in (path for paths in studies.values() for path in paths):
        if folder.resolve().is_relative_to(path.resolve()):
            where = "one of the studies" if folder.resolve() == path.resolve() else f"inside the study {path}"
            raise TomochromeError(f"{folder}: it is {where}. Choose a folder outside it.")
    names = _numbers(studies, named) if numbered else _names(studies, named)
    return [
        Study(names[source], studies[source], _state(studies[source]))
        for source in track(studies, "Looking at the studies")
    ]


def _holds_only_results(folder: Path) -> bool:
    return not folder.is_dir() or (folder / LEDGER_FOLDER).is_dir() or not any(folder.iterdir())


def _paths(given: StudyPaths) -> tuple[Path, ...]:
    if isinstance(given, str | os.PathLike):
        parts = os.fspath(given).split(",")
        joined = not os.path.lexists(given) and all(map(os.path.lexists, parts))
        given = parts if joined else [given]
    if not given:
        raise TomochromeError("A study is empty. Give a file or a folder for each.")
    return tuple(Path(os.path.abspath(path)) for path in given)  # noqa: PTH100


def _source(paths: Sequence[Path]) -> str:
    return hashlib.sha256(b"\0".join(os.fsencode(path.resolve()) for path in paths)).hexdigest()[:16]


def _numbers(sources: Iterable[str], named: Mapping[str, str]) -> dict[str, str]:
    """A study keeps the number it had."""
    names = {source: name for name, source in named.items() if re.fullmatch(r"study-\d{3,}", name)}
    free = (name for number in count(1) if (name := f"study-{number:03}") not in named)
    return {source: names.get(source) or next(free) for source in sources}


def _names(studies: Mapping[str, tuple[Path, ...]], named: Mapping[str, str]) -> dict[str, str]:
    """A study keeps the name it had. Namesakes are told apart by the folders above them."""
    names = {source: name for name, source in named.items() if source in studies}
    taken = {name.casefold() for name in (*named, *_TAKEN)}
    for depth in (1, 2, 3, 4):
        wanted = {source: _name(paths[0], depth) for source, paths in studies.items() if source not in names}
        uses = Counter(name.casefold() for name in wanted.values())
        names |= {s: n for s, n in wanted.items() if uses[n.casefold()] == 1 and n.casefold() not in taken}
        taken |= {name.casefold() for name in names.values()}
        siblings = Counter((studies[source][0].parent, name.casefold()) for source, name in wanted.items())
        for source, name in wanted.items():
            path = studies[source][0]
            if source not in names and (depth == 4 or siblings[path.parent, name.casefold()] > 1):
                base = _plain(path.name)
                choices = (base if number == 1 else f"{base}-{number}" for number in count(1))
                names[source] = next(choice for choice in choices if choice.casefold() not in taken)
                taken.add(names[source].casefold())
    return names


def _name(path: Path, depth: int) -> str:
    if path.name.upper() == "DICOMDIR":
        path = path.parent
    own = path.name if path.is_dir() else re.sub(r"(?i)(\.nii|\.ome)?\.[a-z]\w*$", "", path.name)
    return _plain("-".join([*path.parent.parts[1:], own][-depth:]))


def _plain(name: str) -> str:
    return re.sub(r"[^\w -]+", "_", name).encode()[-120:].decode(errors="ignore").strip(" -") or "study"


def _state(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in (file for path in paths for file in _files(path)):
        try:
            status = file.stat()
        except OSError:
            continue
        digest.update(os.fsencode(file.resolve()) + f"\0{status.st_size}\0{status.st_mtime_ns}\0".encode())
    return digest.hexdigest()[:16]


def _files(path: Path) -> Iterator[Path]:
    """The files that reading `path` can touch."""
    if path.name.upper() == "DICOMDIR":
        path = path.parent
    if path.is_dir():
        entered = set()
        for parent, folders, names in os.walk(path, followlinks=True):
            repeated = (real := Path(parent).resolve()) in entered
            entered.add(real)
            folders[:] = [] if repeated else sorted(name for name in folders if not name.startswith("."))
            yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))
    elif path.suffix.lower() in _HEADER_SUFFIXES and path.exists():
        yield from sorted(other for other in path.parent.iterdir() if other.name.startswith(path.stem))
    else:
        yield from (path, path.with_suffix(".hdr"), path.with_name(path.name + ".hdr"))
