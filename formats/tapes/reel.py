"""The files of one reel, sorted into studies from which the user picks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..arrays.choosing import choose
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import progress
from ..runtime.errors import Choice, TomochromeError
from . import dat, emi5005, ge8800, ge9800
from .records import TapeFile

MAX_FILES = 10_000


@dataclass(frozen=True)
class _Study:
    first_file: int
    description: str
    read: Callable[[str, ReadOptions], Scan]


def kind_of(data: bytes) -> str:
    """The name of the reader that knows these bytes, or ``""``."""
    tests = {
        "ge9800": ge9800.is_image,
        "ge8800": ge8800.is_study,
        "emi5005": emi5005.is_slice,
        "dat": dat.is_frame,
    }
    return next((kind for kind, test in tests.items() if test(data)), "")


def read_reel(
    files: Sequence[TapeFile], source: str, name: str, options: ReadOptions, notes: Sequence[str] = ()
) -> Scan:
    """The reel's only study, or the one that ``options.series`` numbers from 1."""
    if len(files) > MAX_FILES:
        raise TomochromeError(f"{source}: it holds more than {MAX_FILES:,} files, which no reel does.")
    kinds = _kinds(files)
    studies = _studies(files, kinds, source)
    if not studies:
        raise TomochromeError(
            f"{source}: none of its {len(files)} files is a GE 8800 study, a GE 9800 image, an EMI 5005 "
            "slice or a .DAT frame. Check that it is a scanner's reel."
        )
    choices = [Choice(str(number), study.description) for number, study in enumerate(studies, 1)]
    number = int(choose(choices, options.series, "series", "studies", Path(source)))
    scan = studies[number - 1].read(name if len(studies) == 1 else f"{name} study {number}", options)
    # The first file may be a directory, which holds no image.
    if unknown := [str(index + 1) for index, kind in enumerate(kinds) if index and not kind]:
        listed = ", ".join(unknown[:10]) + (", …" if len(unknown) > 10 else "")
        notes = [*notes, f"no image was found in file{'s' * (len(unknown) > 1)} {listed} of {len(files)}."]
    return replace(
        scan,
        header={
            **scan.header,
            "Reel": f"study {number} of {len(studies)}, in {len(files)} file{'s' * (len(files) > 1)}",
        },
        warnings=(*(f"{source}: {note}" for note in notes), *scan.warnings),
    )


def _kinds(files: Sequence[TapeFile]) -> list[str]:
    kinds = [kind_of(file.data) for file in progress.track(files, "Listing the reel")]
    # Among slices, a file that is damaged, blank or cut short is a slice too, whatever it looks like.
    if not set(kinds) & {"ge8800", "ge9800", "dat"}:
        for index, file in enumerate(files[1:], 1):
            cut = index == len(files) - 1 and not file.closed
            size = len(file.data)
            if size == emi5005.FILE_BYTES or (
                "emi5005" in kinds
                and (cut or 2 * size > emi5005.FILE_BYTES)
                and size < 2 * emi5005.FILE_BYTES
            ):
                kinds[index] = "emi5005"
    return kinds


def _studies(files: Sequence[TapeFile], kinds: Sequence[str], source: str) -> list[_Study]:
    def of_kind(wanted: str) -> dict[int, TapeFile]:
        return {index: files[index] for index, kind in enumerate(kinds) if kind == wanted}

    studies = [
        _Study(
            index,
            ge8800.describe(file),
            partial(ge8800.read_study, file if len(files) > 1 else replace(file, source=source)),
        )
        for index, file in of_kind("ge8800").items()
    ]
    studies += [
        _Study(index, "a .DAT frame", partial(dat.read_frame, file)) for index, file in of_kind("dat").items()
    ]
    if slices := of_kind("emi5005"):
        group = list(slices.values())
        studies.append(
            _Study(min(slices), emi5005.describe(group), partial(emi5005.read_slices, group, source))
        )
    images = of_kind("ge9800")
    place = {file.source: index for index, file in images.items()}
    for exam in ge9800.studies(list(images.values())):
        first = min(place[image.file.source] for image in exam)
        studies.append(_Study(first, ge9800.describe(exam), partial(ge9800.read_images, exam, source)))
    return sorted(studies, key=lambda study: study.first_file)
