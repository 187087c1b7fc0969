"""Write the type stub of `tomochrome` and the API reference, from the declarations and docstrings.

Run it with the Python that has Tomochrome, after changing an operation or a public name.
"""

import inspect
import re
import textwrap
from dataclasses import is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path

import tomochrome
from tomochrome import functions
from tomochrome.formats.runtime.parameters import describe
from tomochrome.processing.operations import find_operation, operation_names, plugged_operations

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "Made by scripts/generate.py. Do not edit."
OPERATIONS = [find_operation(name) for name in operation_names() if name not in plugged_operations()]


def stub() -> str:
    """``api/__init__.pyi``."""
    homes = tomochrome._HOMES
    kinds = {one.kind for operation in OPERATIONS for one in describe(operation.parameters)}
    imports = [f"from .{module} import {name} as {name}" for name, module in homes.items() if name != "read"]
    imports += [
        f"from {kind.__module__.removeprefix('tomochrome')} import {kind.__name__}"
        for kind in kinds - {bool, int, float, str}
        if kind.__name__ not in homes
    ]
    reading = ["path: PathLike | Sequence[PathLike]", "*more: PathLike"]
    reading += map(str, functions.keywords_of(tomochrome.ReadOptions))
    parts = [
        f"# {NOTICE}\nfrom collections.abc import Iterable, Sequence\nfrom typing import Any, Literal",
        "from numpy.typing import ArrayLike",
        "from . import formats as formats, processing as processing\nfrom .inputs import PathLike, ScanLike",
        "\n".join(sorted(imports)),
        "__version__: str",
        _definition("read", reading, "Scan", inspect.getdoc(tomochrome.read)),
    ]
    for operation in OPERATIONS:
        given = [str(one) for one in functions.signature_of(operation).parameters.values()]
        inputs, keywords = given[: len(operation.inputs)], given[len(operation.inputs) :]
        parameters = [*inputs, *["/"] * bool(inputs), *["*"] * bool(keywords), *keywords]
        name = operation.name.replace("-", "_")
        parts.append(_definition(name, parameters, "Result", functions.docstring_of(operation)))
    return "\n\n".join(parts) + "\n"


def operations_page() -> str:
    """``docs/api-operations.md``."""
    lines = [
        f"# API reference: operations\n\n<!-- {NOTICE} -->\n",
        "Each is a function of `tomochrome` that returns a [`Result`](api.md#result), and a command "
        "whose flags are its keywords.\nThe functions count bands and slices from 0: see "
        "[Python](python.md#counting).\n",
    ]
    for operation in OPERATIONS:
        signature = functions.signature_of(operation).parameters.values()
        inputs = [one.name for one in signature if one.kind is one.POSITIONAL_ONLY]
        keywords = [one for one in signature if one.kind is one.KEYWORD_ONLY]
        name = operation.name.replace("-", "_")
        lines += [
            f"## {name}\n",
            f"`{name}({', '.join(inputs + ['…'] * bool(keywords))})`: {operation.summary}\n",
        ]
        lines += ["| Keyword | Default | Meaning |", "|---|---|---|"] * bool(keywords)
        for keyword, parameter in zip(keywords, describe(operation.parameters), strict=True):
            default = "required" if keyword.default is keyword.empty else f"`{keyword.default!r}`"
            choices = f" One of {', '.join(f'`{word}`' for word in parameter.choices)}." * bool(
                parameter.choices
            )
            meaning = functions.help_of(parameter).replace("|", "\\|") + choices
            lines.append(f"| `{keyword.name}` | {default} | {meaning} |")
        if operation.extras:
            lines += ["", f"Other products: {', '.join(f'`{extra.name}`' for extra in operation.extras)}."]
        lines.append("")
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines))


def names_page() -> str:
    """``docs/api.md``."""
    lines = [
        f"# API reference\n\n<!-- {NOTICE} -->\n",
        "[Python](python.md) is the guide. The function of each command is under "
        "[operations](api-operations.md).\n",
    ]
    seen = set()
    for package, names in (("tomochrome", tomochrome._HOMES), ("tomochrome.processing", None)):
        module = import_module(package)
        lines.append(f"## `{package}`\n")
        for name in sorted(names or module.__all__, key=str.lower):
            thing = getattr(module, name)
            if id(thing) not in seen and (inspect.isclass(thing) or inspect.isfunction(thing)):
                seen.add(id(thing))
                lines += _entry(name, thing)
    return "\n".join(lines)


def _definition(name: str, parameters: list[str], returned: str, docstring: str | None) -> str:
    listed = "".join(f"    {parameter},\n" for parameter in parameters)
    return f"def {name}(\n{listed}) -> {returned}:\n" + textwrap.indent(f'"""{docstring}\n"""', " " * 4)


def _entry(name: str, thing: object) -> list[str]:
    lines = [f"### {name}\n"]
    if inspect.isfunction(thing):
        lines.append(f"`{name}{_signature(thing)}`\n")
    lines.append(_markdown(inspect.getdoc(thing) or ""))
    members = []
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        is_property = isinstance(value, property | cached_property)
        is_method = inspect.isfunction(value) or isinstance(value, classmethod)
        if (is_property or is_method) and not member.startswith("_") and value.__doc__:
            call = "" if is_property else _signature(getattr(thing, member))
            first = inspect.cleandoc(value.__doc__).partition("\n\n")[0]
            members.append(f"- `{member}{call}`: {' '.join(first.split()).replace('``', '`')}")
    return lines + (["Methods and properties:\n", *members, ""] if members else [])


def _signature(function: object) -> str:
    """Names and plain defaults, which read the same under every Python and NumPy."""
    parameters = []
    for one in inspect.signature(function).parameters.values():
        is_plain = one.default is one.empty or not (is_dataclass(one.default) or callable(one.default))
        if one.name != "self":
            parameters.append(one.replace(annotation=one.empty, default=one.default if is_plain else ...))
    return str(inspect.Signature(parameters)).replace("Ellipsis", "…")


def _markdown(docstring: str) -> str:
    paragraphs = []
    for paragraph in docstring.replace("``", "`").split("\n\n"):
        if paragraph.startswith(">>>"):
            paragraph = f"```pycon\n{paragraph}\n```"
        elif section := re.fullmatch(r"(\w+:)\n( .*)", paragraph, re.DOTALL):
            items = re.split(r"\n(?=\S)", textwrap.dedent(section[2]))
            if section[1] == "Returns:":
                items = [section[2]]
            items = [re.sub(r"^(\w+):", r"`\1`:", " ".join(item.split())) for item in items]
            paragraph = "\n".join([section[1], "", *(f"- {item}" for item in items)])
        paragraphs.append(paragraph)
    return "\n\n".join(paragraphs) + "\n"


FILES = {"api/__init__.pyi": stub, "docs/api.md": names_page, "docs/api-operations.md": operations_page}

if __name__ == "__main__":
    for path, make in FILES.items():
        (ROOT / path).write_text(make(), encoding="utf-8", newline="\n")
