"""The header that one plane was read with: its own facts, and every element."""

from dataclasses import dataclass
from typing import Any

from ..model.origin import Element
from .facts import DOSE_FACTS, plain_number
from .frames import Frame


@dataclass(frozen=True, slots=True)
class FrameHeader:
    """A `PlaneHeader` for a frame."""

    frame: Frame

    @property
    def file(self) -> str:
        """The file's path."""
        return self.frame.image.source.name

    def facts(self) -> dict[str, Any]:
        """What may differ from slice to slice, under plain names."""
        frame = self.frame
        facts: dict[str, Any] = dict(zip(DOSE_FACTS, frame.dose, strict=True))
        facts |= {"Acquisition": frame.turn[1] or None, "Instance": frame.turn[2] or None}
        facts = {name: plain_number(value) for name, value in facts.items() if value is not None}
        return facts | ({"Position (mm)": list(frame.position)} if frame.position else {})

    def elements(self) -> list[Element]:
        """Every element of the file. Of the per-frame groups, only this frame's."""
        from .listing import elements_of

        return elements_of(self.frame)
