"""SIMH tape images (``.tap``): each record between two copies of its length, and marks between files."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .records import RECORD_BYTES, TapeFile, flip
from .reel import read_reel

MAX_RECORDS = 500_000

_MARK, _END, _GAP, _HALF_GAP = 0, 0xFFFFFFFF, 0xFFFFFFFE, 0xFFFEFFFF
_FLAGGED = 0x80000000
# No drive wrote shorter records. The longest that is looked for is far above any drive's buffer.
_SHORTEST, _LONGEST = 12, 2**22
_MAX_RESUMPTIONS = 1000


@dataclass
class _Records:
    """One file's records, each with whether it is bad. An empty one stands for a record that is lost."""

    records: list[tuple[bytes, bool]] = field(default_factory=list)
    closed: bool = False


def recognise(path: Path, head: bytes) -> bool:
    if not any(_may_begin(order) for order in (head, flip(head))):
        return False
    with path.open("rb") as file:
        data = file.read(_LONGEST + len(head))
    return _begins_with_record(data) or _begins_with_record(flip(data))


def read(path: Path, options: ReadOptions) -> Scan:
    data = TapeFile.load(path).data
    if not _begins_with_record(data):
        data = flip(data)
        if not _begins_with_record(data):
            raise TomochromeError(
                f"{path}: it does not begin with a SIMH tape record. Leave out {named('format')}."
            )
    files, notes = split_files(data, str(path))
    return read_reel(files, str(path), path.stem, options, notes)


def split_files(data: bytes, source: str) -> tuple[list[TapeFile], list[str]]:
    """The files of a tape image, and a sentence for each fault in the image itself."""
    files, notes = [_Records()], []
    position, after_mark, usual, resumptions = 0, False, RECORD_BYTES, 0
    for _ in range(MAX_RECORDS):
        word = _word(data, position) if position + 4 <= len(data) else _END
        if word == _END or (word == _MARK and after_mark):
            if word == _MARK and _record_end(data, _first_record(data, position)):
                notes.append(
                    f"more records follow the end-of-tape marks at byte {position:,}. They were not read."
                )
            break
        if word in (_GAP, _HALF_GAP):
            position += 4 if word == _GAP else 2
            continue
        after_mark, length, records = word == _MARK, word & ~_FLAGGED, files[-1].records
        if after_mark:
            files[-1].closed = True
            files.append(_Records())
            position += 4
        elif end := _record_end(data, position):
            records.append((data[position + 4 : position + 4 + length], word != length))
            position, usual = end, length if word == length else usual
        elif word == _FLAGGED:
            records.append((b"", True))
            position += 4
        elif resumptions < _MAX_RESUMPTIONS and (resumed := _next_record(data, position, usual)):
            notes.append(f"bytes {position:,} to {resumed:,} are not whole records, and were skipped.")
            after_gap = (
                resumed - 4 if resumed - 4 > position and _word(data, resumed - 4) == _MARK else resumed
            )
            records += [(b"", True)] * max(1, round((after_gap - position) / (usual + 8)))
            position, resumptions = after_gap, resumptions + 1
        else:
            cut = length <= _LONGEST and position + 8 + length > len(data)
            fault = "cut off in" if cut else "unreadable from"
            notes.append(f"the tape image is {fault} the record at byte {position:,}.")
            if cut:
                records.append((data[position + 4 : position + 4 + length], word != length))
            break
    else:
        raise TomochromeError(f"{source}: it holds more than {MAX_RECORDS:,} records, which no reel does.")
    found = [file for file in files if file.records]
    if found and not found[-1].closed and not notes:
        notes.append("the tape image ends without a tape mark, so it may be cut off.")
    return [_joined(file, f"{source}, file {n}") for n, file in enumerate(found, 1)], notes


def _word(data: bytes, position: int) -> int:
    return int.from_bytes(data[position : position + 4], "little")


def _record_end(data: bytes, position: int) -> int | None:
    """Where the record at `position` ends, if its length is repeated there. E11 images have no pad byte."""
    word = _word(data, position)
    length = word & ~_FLAGGED
    if word == _MARK or length > _LONGEST:
        return None
    for pad in (length % 2, 0):
        end = position + 4 + length + pad
        if end + 4 <= len(data) and _word(data, end) & ~_FLAGGED == length and (length or _word(data, end)):
            return end + 4
    return None


def _first_record(data: bytes, position: int = 0) -> int:
    """The position after a few marks and gaps."""
    for _ in range(1000):
        if _word(data, position) != _GAP and (position >= len(data) or _word(data, position) != _MARK):
            break
        position += 4
    return position


def _may_begin(head: bytes) -> bool:
    start = _first_record(head)
    return _SHORTEST <= _word(head, start) & ~_FLAGGED <= _LONGEST and bytes(8) not in head[:start]


def _begins_with_record(data: bytes) -> bool:
    start = _first_record(data)
    end = _record_end(data, start) if _may_begin(data[: start + 4]) else None
    if end is None:
        return _word(data, start) & ~_FLAGGED == RECORD_BYTES and bool(
            _record_end(data, start + RECORD_BYTES + 8)
        )
    # In an image of 32-bit numbers a value may recur by chance, but not as often as it does in a flat area.
    following = _word(data, end)
    chained = following in (_MARK, _END, _GAP, _HALF_GAP) or following & ~_FLAGGED <= _LONGEST
    return (chained or end - start == RECORD_BYTES + 8) and data[start + 4 : start + 8] != data[
        start : start + 4
    ]


def _next_record(data: bytes, position: int, length: int) -> int | None:
    """The next whole record of `length` bytes after damaged framing."""
    pattern = length.to_bytes(4, "little")
    for _ in range(1000):
        if (position := data.find(pattern, position + 1, position + _LONGEST)) < 0:
            break
        if _record_end(data, position):
            return position
    return None


def _joined(file: _Records, source: str) -> TapeFile:
    """A bad record may have lost or gained bytes. It is given the usual length, to keep the rest in place."""
    lengths = Counter(len(record) for record, bad in file.records if not bad)
    usual = min(lengths.most_common(1)[0][0], 2**16) if lengths else RECORD_BYTES
    parts, damaged, size = [], [], 0
    for index, (record, bad) in enumerate(file.records):
        inner = index < len(file.records) - 1
        bad = bad or (inner and index > 0 and usual == RECORD_BYTES != len(record))
        if bad and (inner or not record) and len(damaged) < _MAX_RESUMPTIONS:
            record = record[:usual].ljust(usual, b"\0")
        if bad:
            damaged.append((size, size + len(record)))
        parts.append(record)
        size += len(record)
    return TapeFile(source, b"".join(parts), tuple(damaged), file.closed)
