"""What a reader or a writer says of itself, ours or a plug-in's."""

from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from types import ModuleType


class Evidence(Enum):
    """What a reader knows its files by."""

    SIGNATURE = auto()
    """Bytes that pixels will not spell by chance."""
    SHORT_SIGNATURE = auto()
    """Four bytes or fewer, with which a headerless file may happen to start."""
    HEADER_BESIDE = auto()
    """A header file of the same name."""
    PLAUSIBILITY = auto()
    """Size and sensible values alone."""
    REQUEST = auto()
    """Nothing: the user must ask for it."""


@dataclass(frozen=True)
class Reader:
    """One readable format.

    Attributes:
        title: what users call it.
        module: the name of a module that has ``recognise(path, head) -> bool``, where `head` is the
            file's first 4,096 bytes (empty for a folder), and ``read(path, options) -> Scan``.
        evidence: what it is recognised by.
        suffixes: the usual ones, for file dialogs and hints. The content decides the format.
        options: the fields of `ReadOptions` that it uses, besides those that apply to every scan.
        folders: it reads folders too.
    """

    title: str
    module: str
    evidence: Evidence = Evidence.SIGNATURE
    suffixes: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    folders: bool = False

    def load(self) -> ModuleType:
        """The module, which is imported only when it is needed."""
        return import_module(self.module, __package__)


@dataclass(frozen=True)
class Writer:
    """One format that a Scan can be written as.

    Attributes:
        title: what users call it.
        module: the name of a module that has ``write(scan, path, staging, options)``. It writes to
            ``staging.file(path)``, so that the file appears whole or not at all.
        suffixes: those that pick it, in lower case and with the dot. ``""`` stands for a folder.
        one_step: the format has one distance between slices, and no position for each.
    """

    title: str
    module: str
    suffixes: tuple[str, ...]
    one_step: bool = False

    def load(self) -> ModuleType:
        """The module, which is imported only when it is needed."""
        return import_module(self.module, __package__)
