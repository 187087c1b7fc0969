"""The entry point. It imports nothing slow, so that Ctrl+C is tidy from the first moment."""

import contextlib
import glob
import sys
from collections.abc import Sequence
from pathlib import Path

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``tomochrome`` with the arguments `argv`, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None and sys.platform == "win32":
        words = with_wildcards_expanded(words)
    try:
        from .dispatch import dispatch

        return dispatch(words)
    except KeyboardInterrupt:
        # After a hang-up there is no terminal to print on.
        with contextlib.suppress(OSError):
            print("tomochrome: stopped. No partial file was left.", file=sys.stderr)
        return INTERRUPTED


def with_wildcards_expanded(words: Sequence[str]) -> list[str]:
    """`words` with ``*`` and ``?`` matched against files, which the shells of Windows leave to programs."""
    expanded = []
    for word in words:
        is_pattern = ("*" in word or "?" in word) and not word.startswith("-") and not Path(word).exists()
        matches = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches, key=str.casefold) or [word]
    return expanded
