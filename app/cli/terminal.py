"""What commands say: results on stdout; warnings, errors and progress on stderr."""

import contextlib
import sys
import time
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...formats.runtime.progress import Monitor, monitored

if TYPE_CHECKING:
    from rich.progress import Progress

_BAR_AFTER_SECONDS = 0.5
_LOG_LINE_SECONDS = 10.0


def printable(text: str) -> str:
    """`text` without control characters, which a file's header could use to drive the terminal."""
    return "".join(" " if c != "\n" and unicodedata.category(c) == "Cc" else c for c in text)


def say(text: str) -> None:
    """Print a line of the result."""
    print(printable(text))


def warn(text: str) -> None:
    """Print a warning."""
    print(f"tomochrome: warning: {printable(text)}", file=sys.stderr)


def say_written(paths: Sequence[Path]) -> None:
    """Say which files were written."""
    if len(paths) > 6:
        say(f"Wrote {len(paths)} files: {paths[0]} … {paths[-1]}")
        return
    for path in paths:
        say(f"Wrote {path}")


class _TerminalMonitor(Monitor):
    """A bar on a terminal and an occasional line in a log. Short work shows neither."""

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._bar: Progress | None = None
        self._said: set[str] = set()

    def advance(self, label: str, fraction: float) -> None:
        waited = time.monotonic() - self._since
        if not sys.stderr.isatty():
            if waited > _LOG_LINE_SECONDS:
                self._since = time.monotonic()
                print(f"{printable(label)}: {fraction:.0%}", file=sys.stderr)
        elif fraction >= 1:
            self.close()
        elif waited > _BAR_AFTER_SECONDS:
            bar = self._bar or self._open_bar()
            bar.update(bar.task_ids[0], description=printable(label), completed=fraction)

    def warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warn(text)

    def _open_bar(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._bar.add_task("", total=1.0)
        self._bar.start()
        return self._bar

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of the enclosed work, if it takes long."""
    with contextlib.closing(_TerminalMonitor()) as monitor, monitored(monitor):
        yield
