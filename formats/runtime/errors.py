"""The errors that users see, worded alike in the window and on the command line."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass


class TomochromeError(Exception):
    """Bad input. The message is one or two lines: the file, the cause and the way out.

    Args:
        about: the name of the scan at fault, which is put before the message. A command puts its files there.
    """

    def __init__(self, *message: object, about: str = "") -> None:
        self.about = about
        super().__init__(*([f"{about}: {message[0]}"] if about else message))


class UnknownFormatError(TomochromeError):
    """No reader knows the file's content. It may still open as raw binary."""


@dataclass(frozen=True)
class Choice:
    """One thing that a file holds: the option value that selects it, and what it is."""

    value: str
    description: str


class ChoiceNeededError(TomochromeError):
    """The input holds several things, and the reading option named `option` must pick one."""

    def __init__(self, message: str, option: str = "", choices: Sequence[Choice] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


class CancelledError(Exception):
    """The user stopped the work. Raised by the progress calls of a cancelled job."""


@contextmanager
def naming_files(name: str, paths: Sequence[str | os.PathLike[str]]) -> Iterator[None]:
    """Make the enclosed work's errors about the scan called `name` begin with the files it came from."""
    try:
        yield
    except TomochromeError as error:
        if error.about == name:
            files = [os.fspath(path) for path in paths]
            source = ", ".join(files) if len(files) < 3 else f"{files[0]} … {files[-1]}"
            error.args = (source + str(error).removeprefix(error.about),)
        raise


def explain(error: BaseException) -> str:
    """Any failure as the sentence that the user is shown."""
    if isinstance(error, TomochromeError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other scans, or work on fewer slices."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"Internal error ({type(error).__name__}: {error}). This is a fault in Tomochrome."
