"""A run of PCAT, found again from the open scans, so that it outlasts undo and workspaces."""

from dataclasses import dataclass

from .....formats.model.scan import Scan
from .....processing.regions.masks import AUTO, NONE, Mask
from .....processing.spectral.transform import ComponentTransform, is_components
from ....session.entries import Entry
from ....session.session import Session


@dataclass(frozen=True, eq=False)
class Outcome:
    """Open components with their transform.

    Attributes:
        source: the bands that they came from, if those are open.
    """

    components: Entry
    source: Entry | None
    transform: ComponentTransform

    @classmethod
    def of(cls, session: Session, components: Entry, last: "Outcome | None" = None) -> "Outcome":
        """From an entry of which `is_components` holds. The `last` outcome may save reading its transform."""
        known = last and last.components.holder is components.holder and last.transform
        transform = known or ComponentTransform.of(components.scan)
        assert transform is not None
        return cls(components, source_of(session, components), transform)

    @property
    def body(self) -> Mask:
        """What pictures show: all if the user chose no mask, and otherwise the body."""
        runs = [step for step in self.components.scan.steps if step.operation == "pcat"]
        return NONE if runs and runs[-1].parameters.get("mask") == "none" else AUTO


def is_bands(scan: Scan) -> bool:
    """Whether PCAT offers `scan` as an input."""
    return not is_components(scan)


def source_of(session: Session, components: Entry) -> Entry | None:
    """The open bands that `components` were made from."""
    parent = session.entry(components.parent)
    return parent if parent and is_bands(parent.scan) and parent.scan.shape == components.scan.shape else None


def open_components(session: Session) -> list[Entry]:
    """Every open set of components, oldest first."""
    return [entry for entry in session.entries if is_components(entry.scan)]
