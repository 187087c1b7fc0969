"""Reading a series quickly: most of a slice's header is, byte for byte, that of the slice before.

A file that differs from one already understood only in each slice's own elements, and in elements that
nothing asked for, takes that one's frame with its own place and numbers: three times as fast as reading it.
"""

from collections import Counter, deque
from dataclasses import dataclass

from .elements import FIRST_READ_BYTES, Elements, Header, MalformedError, after_meta, header_at
from .frames import OWN_TAGS, Frame, sibling_frame
from .sources import Source

_MOST_PATTERNS = 8
# A series whose files keep differing in what matters is not worth more tries.
_MOST_IN_VAIN = 4


@dataclass(frozen=True)
class _Pattern:
    """A header as runs of bytes that must recur, each followed by one element that may differ.

    Attributes:
        parts: each top-level element's bytes.
        runs: the bytes that recur, and the tag of the element after them; 0 after the last.
    """

    header: Header
    frame: Frame
    parts: dict[int, bytes]
    runs: list[tuple[bytes, int]]

    def match(self, source: Source, buffer: bytes, start: int) -> Frame | None:
        """The frame of a file whose data set begins at `start` of `buffer`, if that is a sibling's."""
        model = self.header.elements
        own, at = Elements(buffer, model.order, model.explicit), start
        for run, tag in self.runs:
            if not buffer.startswith(run, at):
                return None
            at = own.walk(at + len(run), len(buffer), tag + 1) if tag else at + len(run)
        header = header_at(own, source, self.header.syntax, buffer, start, at)
        pixels = [(one.pixel_tag, one.length, one.words) for one in (header, self.header)]
        same = pixels[0] == pixels[1] and own.tags == [tag for _, tag in self.runs[:-1]]
        return sibling_frame(self.frame, header) if same else None


class Siblings:
    """Remembers the headers of the last few series."""

    def __init__(self) -> None:
        self._patterns: deque[_Pattern] = deque(maxlen=_MOST_PATTERNS)
        self._in_vain = Counter[str]()

    def frame_of(self, source: Source) -> Frame | None:
        """The one frame of `source`, if it is the sibling of a file that has been learnt."""
        if not self._patterns:
            return None
        longest = max(pattern.header.offset for pattern in self._patterns)
        buffer = source.read(0, max(FIRST_READ_BYTES, 2 * longest))
        try:
            syntax, start = after_meta(buffer)
            for pattern in self._patterns:
                if syntax == pattern.header.syntax and (frame := pattern.match(source, buffer, start)):
                    self._in_vain[frame.image.series.uid] = 0
                    return frame
        except MalformedError:
            # The full reading says what is wrong.
            return None
        return None

    def learn(self, header: Header, frames: list[Frame]) -> None:
        """Take a file that has just been read in full as the model for its series."""
        frame, series = frames[0], frames[0].image.series
        self._in_vain[series.uid] += 1
        plain = (
            len(frames) == 1
            and frame.position
            and not frame.image.note
            and header.source is frame.image.source
        )
        if not plain or self._in_vain[series.uid] > _MOST_IN_VAIN or header.offset > 8 * FIRST_READ_BYTES:
            return
        groups = (header.elements.items(f"{kind}FunctionalGroupsSequence") for kind in ("Shared", "PerFrame"))
        if any(groups) or not (parts := header.elements.parts(header.start)):
            return
        varying = set(OWN_TAGS)
        for earlier in [pattern for pattern in self._patterns if pattern.frame.image.series == series]:
            changed = {tag for tag, part in parts.items() if earlier.parts.get(tag) != part}
            varying |= (changed | {tag for _, tag in earlier.runs}) - header.elements.asked
        runs, run = [], b""
        for tag, part in parts.items():
            if tag and tag in varying:
                runs.append((run, tag))
            run = b"" if tag and tag in varying else run + part
        self._patterns.appendleft(_Pattern(header, frame, parts, [*runs, (run, 0)]))
