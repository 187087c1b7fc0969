"""The one declaration of an operation, from which its command, form and recipe step are made."""

import os
import re
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from numpy.typing import DTypeLike, NDArray

from ..formats.model.placeable import Placeable
from ..formats.model.privacy import exportable
from ..formats.model.scan import Scan
from ..formats.model.steps import Step, joined_histories, source_step
from ..formats.products import Document, Product, Table, save_products
from ..formats.products.plot import Plot
from ..formats.products.suffixes import DOCUMENT
from ..formats.products.writing import output_path
from ..formats.runtime.errors import TomochromeError
from ..formats.runtime.parameters import Parameters, Value, describe, in_use
from ..formats.runtime.showing import Shown
from ..formats.runtime.wording import Audience, current_audience
from .aliases import Aliases

P = TypeVar("P", bound=Parameters)

REPORT = "report"
_MOST_LINES = 12


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """What an operation returns.

    A pickled one, as from a process pool, leaves behind `detail` and the extras that are made on demand.

    Attributes:
        main: what ``-o`` writes. A Scan also joins the window's list.
        report: the figures, which ``--report`` writes as JSON. It holds no patient name or ID.
        extras: the declared extra products by name. A function makes its product only if asked.
        summary: a few lines for people, printed by the command and shown by the panel.
        warnings: what the user should know before trusting the result.
        detail: the typed object behind the result, for Python callers and panels.
        steps: the history that ends with this run; `Operation.run` fills it in.
    """

    main: Product
    report: Mapping[str, Any] = field(default_factory=dict)
    extras: Mapping[str, Product | Callable[[], Product]] = field(default_factory=dict)
    summary: Sequence[str] = ()
    warnings: Sequence[str] = ()
    detail: Any = None
    steps: tuple[Step, ...] = ()

    def __repr__(self) -> str:
        main = repr(self.main) if isinstance(self.main, Scan | Plot | Table) else type(self.main).__name__
        lines = [*self.summary[:_MOST_LINES], *["…"] * (len(self.summary) > _MOST_LINES)]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([f"Result({main}, extras={list(self.extras)})", *lines])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.scan.__array__(dtype, copy)

    def __copy__(self) -> "Result":
        return replace(self)

    def __reduce__(self) -> tuple[Any, ...]:
        extras = {k: partial(_left_behind, k) if callable(v) else v for k, v in self.extras.items()}
        return Result, (self.main, dict(self.report), extras, self.summary, self.warnings, None, self.steps)

    def save(self, path: str | os.PathLike[str], product: str = "", *, force: bool = False) -> list[Path]:
        """Write the main product, or another by name, as the suffix of `path` says. Returns the files."""
        return save_products({output_path(path): self.product(product)}, force=force)

    @property
    def scan(self) -> Scan:
        """The main product, where that is a Scan."""
        if not isinstance(self.main, Scan):
            raise TomochromeError(f"This result is a {type(self.main).__name__.lower()}, not a scan.")
        return self.main

    def product(self, name: str = "") -> Any:
        """The main product, the report, or the extra called `name`, carrying the steps that made it."""
        if not name:
            return self.main
        if name == REPORT:
            history = [step.to_data() for step in self.steps]
            return Document({**self.report, "warnings": list(self.warnings), "steps": history})
        if name not in self.extras:
            others = f" They give: {', '.join(self.extras)}." * (current_audience() is Audience.PYTHON)
            raise TomochromeError(
                f"These settings give no {name.replace('_', ' ')}.{others * bool(self.extras)}"
            )
        extra = self.extras[name]
        steps = (*self.steps[:-1], replace(self.steps[-1], product=name)) if self.steps else ()
        return _stamped(extra() if callable(extra) else extra, steps)


@dataclass(frozen=True)
class Extra:
    """A product besides the main one. Its flag is ``--name FILE``. See also `Operation.suffixes`."""

    name: str
    metavar: str
    help: str
    suffixes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Operation(Generic[P]):
    """A pure function and its parameters.

    Attributes:
        name: the command, and the name in recipes.
        summary: one sentence for ``--help`` and ``MENU``.
        parameters: the parameter class.
        function: called as ``function(*inputs, parameters)``. It changes none of them.
        inputs: the names of the inputs. With one name, several files become the bands of one scan.
            A simulator has none.
        load: for an input that is a measurement and not an image, reads it from ``(path, parameters)``.
        output: the help for ``-o``.
        output_required: False if the printed summary is of use without ``-o``.
        extras: the other products. Every operation also has ``--report``.
        suffixes: what the main product can be written as, the usual one first, if it is not a Scan.
            `formats.products.suffixes` has the common sets. Any other is refused before the work starts.
        checks_motion: it deals with bands that have moved, so a command need not look for that.
        keeps_identity: for one that has its own ``keep_identity`` parameter, gives its value.
        moves_pixels: a pixel of its result may show another place than the same pixel of its input, as
            after a flip. The input's ROIs are then not the result's, whatever its size and geometry.
    """

    name: str
    summary: str
    parameters: type[P]
    function: Callable[..., Result]
    inputs: tuple[str, ...] = ("INPUT",)
    load: Callable[[Path, P], Any] | None = None
    output: str = "The result. The suffix picks the format."
    output_required: bool = True
    extras: tuple[Extra, ...] = ()
    suffixes: tuple[str, ...] = ()
    checks_motion: bool = False
    keeps_identity: Callable[[P], bool] | None = None
    moves_pixels: bool = False

    def __call__(self, *inputs: Any, **parameters: Any) -> Result:
        """Run with parameters given by keyword."""
        return self.run(inputs, self.parameters.from_data(parameters))

    def check(self) -> None:
        """Raise `ValueError`, or whatever its faulty part does, unless a command can be made of it."""
        if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", self.name):
            raise ValueError(f"the name {self.name!r} is not lower-case words joined by hyphens")
        if not issubclass(self.parameters, Parameters) or not isinstance(self.summary, str):
            raise ValueError("an operation needs a summary, and then a subclass of Parameters")
        for parameter in describe(self.parameters):
            if parameter.kind not in (bool, int, float, str) and not issubclass(parameter.kind, Value):
                raise ValueError(f"the type of {parameter.name} is not one that a parameter may have")

    def suffixes_of(self, product: str = "") -> tuple[str, ...]:
        """The suffixes declared for the main product, the report, or the extra called `product`."""
        declared = {"": self.suffixes, REPORT: DOCUMENT} | {one.name: one.suffixes for one in self.extras}
        return declared[product]

    def run(self, inputs: Sequence[Any], parameters: P) -> Result:
        """Run, and record the step in the result.

        Args:
            inputs: Scans; or for an operation with `load`, a path or a loaded measurement.
            parameters: an instance of the parameter class.
        """
        if len(inputs) != len(self.inputs):
            raise TomochromeError(f"{self.name} takes {len(self.inputs)} inputs, not {len(inputs)}.")
        aliases = Aliases(inputs, bool(self.keeps_identity and self.keeps_identity(parameters)))
        inputs, parameters = aliases.inputs, aliases.withheld(parameters)
        with aliases.real_errors(), in_use(self.parameters):
            placed, doubts = _placed(parameters, inputs)
            result = self.function(*(self._loaded(given, placed) for given in inputs), placed)
        result = replace(result, warnings=(*doubts, *result.warnings)) if doubts else result
        histories = [_history(given) for given in inputs]
        step = Step(
            self.name, exportable(parameters.to_data()), tuple(history[-1].id for history in histories)
        )
        steps = (*joined_histories(histories), step)
        main = _stamped(result.main, steps)
        if isinstance(main, Scan) and result.warnings:
            main = replace(main, warnings=tuple(dict.fromkeys((*main.warnings, *result.warnings))))
        shown = {"main": main, "summary": result.summary, "warnings": result.warnings}
        extras = {name: aliases.revealed(extra) for name, extra in result.extras.items()}
        return replace(
            result, **{k: aliases.revealed(v) for k, v in shown.items()}, extras=extras, steps=steps
        )

    def _loaded(self, given: Any, parameters: P) -> Any:
        if self.load is not None:
            return self.load(Path(given), parameters) if isinstance(given, str | os.PathLike) else given
        if not isinstance(given, Scan):
            raise TomochromeError(f"{self.name} takes a Scan. Make one with read() or Scan.from_array().")
        return given


def _placed(parameters: P, inputs: Sequence[Any]) -> tuple[P, list[str]]:
    """The parameters with their mask images on the grid of the first input, and what to say of that."""
    doubts: list[str] = []

    def place(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(place, value))
        return value.placed_on(inputs[0], doubts.append) if isinstance(value, Placeable) else value

    if not inputs or not isinstance(inputs[0], Scan):
        return parameters, []
    moved = {name: new for name, old in vars(parameters).items() if (new := place(old)) != old}
    return replace(parameters, **moved) if moved else parameters, list(dict.fromkeys(doubts))


def _left_behind(name: str) -> Product:
    raise TomochromeError(f"This result was pickled without its {name}. Call product({name!r}) before that.")


def _history(given: Any) -> tuple[Step, ...]:
    if steps := getattr(given, "steps", ()):
        return tuple(steps)
    if isinstance(given, str | os.PathLike):
        return (source_step([Path(given).name], str(Path(given).absolute())),)
    return (source_step([str(getattr(given, "name", "data"))], uuid.uuid4().hex),)


def _stamped(product: Product, steps: tuple[Step, ...]) -> Product:
    carries_steps = is_dataclass(product) and any(declared.name == "steps" for declared in fields(product))
    return replace(cast(Any, product), steps=steps) if carries_steps else product
