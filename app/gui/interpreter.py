"""What the lines typed in the window mean. Letter case does not matter."""

import contextlib
import difflib
import shlex
from collections.abc import Callable
from pathlib import Path

from ...formats.model.scan import Scan
from ...formats.products import Product
from ...formats.registry.table import WRITERS
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, describe
from ...formats.runtime.wording import Audience, addressing
from ...processing.operation import Result
from ...processing.operations import find_operation, operation_names
from ..cli.arguments import Parser, add_parameters, given_parameters
from ..session.entries import Entry
from .opening import Opener
from .pane_picture import picture_as_seen
from .panels.catalog import PANELS
from .search import Action, matches, named_by, plain_words
from .workbench import Workbench

_MOST_OFFERS = 8


class Interpreter:
    """Runs LOOK, SAVE and MENU, opens panels, and runs any operation with its command's flags.

    Attributes:
        actions: the panels and menu items that other words find.
    """

    def __init__(self, bench: Workbench, opener: Opener) -> None:
        self._bench, self._opener = bench, opener
        self.actions: list[Action] = []
        self._words: dict[str, tuple[Callable[[str], object], str]] = {
            "LOOK": (self._look, "With a name, shows that scan or opens NAME.DAT."),
            "SAVE": (self._save, "With a name, writes NAME.DAT, NAME.png or NAME.tif."),
            "MENU": (lambda _: bench.menu_wanted.emit(), "Lists the routines."),
            "UNDO": (lambda _: bench.undo(), "Takes back the last step."),
            "REDO": (lambda _: bench.redo(), "Takes it again."),
            "DEMO": (lambda _: opener.open_demo(), "Opens the simulated head."),
            "HELP": (self._help, "Opens the manual, at a routine's page if one is named."),
        }

    def menu(self) -> list[tuple[str, str]]:
        """Each word that can start a line, with what it does."""
        listed = {name: text for name, (_, text) in self._words.items()}
        listed |= {name: info.summary for name, info in PANELS.items() if name not in listed}
        return [(name, text) for name, text in listed.items() if name != "MENU"]

    def completions(self, line: str) -> list[str]:
        """The whole lines that `line` could be the start of, and then the actions that its words find."""
        word, space, _ = line.partition(" ")
        if not space:
            offers = list(dict.fromkeys([*self._words, *PANELS, *map(str.upper, operation_names())]))
        elif word.upper() == "LOOK":
            names = [entry.name for entry in self._bench.session.entries] + list(self._frames())
            offers = [f"{word} {name}" for name in names]
        elif word.upper() == "HELP":
            offers = [f"{word} {name}" for name in PANELS]
        elif word.lower() in operation_names():
            before, _, last = line.rpartition(" ")
            choices = {one.flag: one.choices for one in describe(find_operation(word.lower()).parameters)}
            endings = choices if last.startswith("-") else choices.get(before.rpartition(" ")[2], ())
            offers = [f"{before} {ending}" for ending in endings]
        else:
            offers = []
        started = [offer for offer in offers if offer.casefold().startswith(line.casefold())]
        found = [action.title for action in matches(self.actions, line)[:_MOST_OFFERS]]
        return started + [title for title in found if title.partition(" ")[0] not in started]

    def run(self, line: str) -> None:
        """Do what `line` says, or raise `TomochromeError`."""
        word, _, rest = (part.strip() for part in line.strip().partition(" "))
        name = word.upper()
        if (action := named_by(self.actions, line)) and (rest or not self._is_whole_command(word)):
            action.run(plain_words(line))
        elif name in self._words:
            self._words[name][0](rest.strip("\"'"))
        elif name in PANELS and not (rest and word.lower() in operation_names()):
            self._bench.panel_wanted.emit(name)
        elif word.lower() in operation_names() and {"-h", "--help"} & set(rest.split()):
            self._list_flags(word.lower())
        elif word.lower() in operation_names():
            with addressing(Audience.COMMAND_LINE):
                self._operate(word.lower(), rest)
        elif len(found := matches(self.actions, line)) == 1:
            found[0].run(plain_words(line))
        elif found:
            titles = "; ".join(action.title for action in found[:_MOST_OFFERS])
            raise TomochromeError(f"{line}: this could be {titles}. Type more, or choose from the list.")
        else:
            close = difflib.get_close_matches(name, self.completions(""), 1)
            way_out = f"Did you mean {close[0]}?" if close else "MENU lists them."
            raise TomochromeError(f"{word}: there is no such routine. {way_out}")

    def _is_whole_command(self, word: str) -> bool:
        """Whether `word` alone says all that a routine needs."""
        if word.upper() in self._words or word.upper() in PANELS:
            return True
        if word.lower() not in operation_names():
            return False
        operation = find_operation(word.lower())
        needs_more = any(one.default is REQUIRED for one in describe(operation.parameters))
        return len(operation.inputs) <= 1 and operation.load is None and not needs_more

    def _entry(self, name: str = "") -> Entry:
        entries = self._bench.session.entries
        entry = (
            next((e for e in entries if e.name.casefold() == name.casefold()), None)
            if name
            else self._bench.entry
        )
        if entry is None:
            raise TomochromeError(f"{name}: no open scan has this name." if name else "Open a scan first.")
        return entry

    def _frames(self) -> dict[str, Path]:
        with contextlib.suppress(OSError):
            return {path.stem: path for path in self._bench.folder.iterdir() if path.suffix.lower() == ".dat"}
        return {}

    def _look(self, name: str) -> None:
        bench = self._bench
        if not name or any(entry.name.casefold() == name.casefold() for entry in bench.session.entries):
            bench.viewer.show_entry(self._entry(name))
            return
        wanted = name.casefold().removesuffix(".dat")
        frames = (path for stem, path in self._frames().items() if stem.casefold() == wanted)
        path = next(frames, self._path(name))
        if not path.exists():
            raise TomochromeError(
                f"{name}: no open scan has this name, and {bench.folder} holds no {name}.DAT."
            )
        self._opener.open([path])

    def _save(self, name: str) -> None:
        if not name:
            self._bench.panel_wanted.emit("SAVE")
            return
        scan, path = self._entry().scan, self._path(name)
        if path.suffix.lower() not in (*filter(None, WRITERS), ".gz"):
            path = path.with_name(path.name + ".DAT")
        as_seen = path.suffix.lower() in (".dat", ".png")
        make: Callable[[], Product] = (
            picture_as_seen(self._bench.viewer, regions=path.suffix.lower() == ".png")
            if as_seen
            else lambda: scan
        )
        self._bench.write(lambda: {path: make()})

    def _path(self, name: str) -> Path:
        with contextlib.suppress(RuntimeError):
            return self._bench.folder / Path(name).expanduser()
        return self._bench.folder / name

    def _help(self, name: str) -> None:
        if name.upper() in PANELS:
            self._bench.manual_wanted.emit(PANELS[name.upper()].section)
        elif name.lower() in operation_names():
            self._list_flags(name.lower())
        else:
            self._bench.manual_wanted.emit("index")

    def _list_flags(self, name: str) -> None:
        parameters = describe(find_operation(name).parameters)
        flags = ", ".join(f"{one.flag} {'|'.join(one.choices)}".strip() for one in parameters)
        self._bench.message.emit("help", f"{name} [SCAN…] [-o FILE]\n{flags}".strip())

    def _operate(self, name: str, rest: str) -> None:
        bench, operation = self._bench, find_operation(name)
        parser = Parser(prog=f"tomochrome {name}", add_help=False)
        parser.add_argument("inputs", nargs="*")
        parser.add_argument("-o", "--output")
        add_parameters(parser, operation.parameters, "parameters")
        try:
            # Backslashes are Windows paths, not escapes.
            arguments = parser.parse_intermixed_args(shlex.split(rest.replace("\\", "\\\\")))
        except ValueError as error:
            raise TomochromeError(f"{name}: {error}.") from error
        named = arguments.inputs or [""] * len(operation.inputs)
        if operation.load and not arguments.inputs:
            raise TomochromeError(f"{name} needs the file of a measurement: {name} FILE.")
        inputs = [self._path(one) if operation.load else self._entry(one) for one in named]

        def finish(result: Result) -> None:
            if arguments.output:
                bench.write(lambda: {self._path(arguments.output): result.main})
            if isinstance(result.main, Scan):
                bench.keep(result.main, next((one for one in inputs if isinstance(one, Entry)), None))
            elif not arguments.output:
                bench.message.emit("help", "\n".join([*result.summary, "Add -o FILE to write the result."]))

        bench.run(operation, inputs, given_parameters(arguments, operation.parameters), finish)
