"""Finding the command, running it, and turning failures into messages."""

import argparse
import difflib
import os
import pkgutil
import signal
import sys
import threading
from importlib import import_module
from pathlib import Path
from typing import Any

from ...formats.products.replacing import STOP_SIGNALS
from ...formats.registry.options import ReadOptions
from ...formats.runtime import memory, plugins
from ...formats.runtime.errors import ChoiceNeededError, TomochromeError, explain
from ...formats.runtime.wording import Audience, addressing
from ...processing.operations import find_operation, operation_names
from . import commands
from .arguments import Parser, add_reading, given_parameters
from .launcher import open_window
from .operation_command import OperationCommand
from .terminal import printable, showing_progress, warn

BAD_INPUT = 2
INTERNAL_ERROR = 1


def dispatch(words: list[str]) -> int:
    """Run the command line `words`, and return its exit status."""
    _prepare_process()
    plugins.listeners.append(warn)
    try:
        with addressing(Audience.COMMAND_LINE):
            if words and words[0] in command_names():
                return _run_command(words[0], words[1:])
            return _run_window(words)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("TOMOCHROME_DEBUG"):
            raise
        print(f"tomochrome: {printable(explain(error))}", file=sys.stderr)
        for choice in error.choices if isinstance(error, ChoiceNeededError) else ():
            print(printable(f"  {choice.value}: {choice.description}"), file=sys.stderr)
        return BAD_INPUT if isinstance(error, TomochromeError | OSError | MemoryError) else INTERNAL_ERROR
    finally:
        plugins.listeners.remove(warn)


def command_names() -> list[str]:
    """Every command: those written by hand, and one for each operation."""
    return sorted({*_written_commands(), *operation_names()})


def _written_commands() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


def _find_command(name: str) -> Any:
    if name in _written_commands():
        return import_module("." + name, commands.__name__)
    return OperationCommand(find_operation(name))


def _prepare_process() -> None:
    memory.reuse_freed_memory()
    # A terminated command then removes its temporary files, as it does on Ctrl+C.
    if threading.current_thread() is threading.main_thread():
        for number in set(STOP_SIGNALS) - {signal.SIGINT}:
            # nohup asks for a hang-up to be ignored.
            if signal.getsignal(number) is not signal.SIG_IGN:
                signal.signal(number, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")


def _run_command(name: str, words: list[str]) -> int:
    command = _find_command(name)
    parser = Parser(prog=f"tomochrome {name}", description=command.SUMMARY)
    command.add_arguments(parser)
    arguments = parser.parse_intermixed_args(words)
    with showing_progress():
        return command.run(arguments) or 0


def _run_window(words: list[str]) -> int:
    if words and not words[0].startswith("-") and not Path(words[0]).exists():
        close = difflib.get_close_matches(words[0].lower(), command_names(), 1)
        way_out = f"Did you mean '{close[0]}'?" if close else "See 'tomochrome --help'."
        raise TomochromeError(f"{words[0]}: there is no such file, folder or command. {way_out}")
    parser = Parser(
        prog="tomochrome",
        usage="tomochrome [INPUT...]\n       tomochrome COMMAND ...",
        description="A workstation for multi-energy CT. A research tool, not a medical device.",
        epilog=_command_list() if {"-h", "--help"} & set(words) else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("INPUT", nargs="*", help="Scans to open in the window, or a workspace.")
    parser.add_argument("--version", action="store_true", help="Print the version.")
    add_reading(parser)
    arguments = parser.parse_intermixed_args(words)
    if arguments.version:
        from importlib.metadata import version

        print(f"tomochrome {version('tomochrome')}")
        return 0
    return open_window([Path(path) for path in arguments.INPUT], given_parameters(arguments, ReadOptions))


def _command_list() -> str:
    width = max(map(len, command_names()))
    lines = (f"  {name:{width}}  {_find_command(name).SUMMARY}" for name in command_names())
    return "commands (each has --help):\n" + "\n".join(lines)
