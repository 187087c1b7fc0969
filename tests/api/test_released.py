"""Programs written against a release keep working.

``tests/samples/api-VERSION.json`` holds what each release offered, as this file prints it when it is run.
The stored formats have their own samples and tests.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

RELEASES = sorted((Path(__file__).parents[1] / "samples").glob("api-*.json"))
NEEDED = "needs "


def promises_of_call(function):
    """What a caller may rely on, and after `NEEDED`, what it must give."""
    with contextlib.suppress(TypeError, ValueError):
        for place, one in enumerate(inspect.signature(function).parameters.values()):
            if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
                yield one.kind.description
                continue
            yield from [f"{one.name} at {place}"] * (one.kind is not one.KEYWORD_ONLY)
            yield from [one.name] * (one.kind is not one.POSITIONAL_ONLY)
            if one.default is one.empty:
                yield NEEDED + one.name
            elif isinstance(one.default, bool | int | float | str | None):
                yield f"{one.name}={one.default!r}"


def promises_of_name(thing):
    if inspect.isfunction(thing) or inspect.isclass(thing):
        yield from promises_of_call(thing)
    if inspect.isclass(thing):
        ours = [base for base in thing.__mro__ if base.__module__.startswith("tomochrome")]
        fields = [one.name for one in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        for name in sorted({*fields, *(name for base in ours for name in vars(base))}):
            if not name.startswith("_"):
                yield f".{name}"
                if inspect.isroutine(member := getattr(thing, name, None)):
                    yield from (f"{promise} in .{name}" for promise in promises_of_call(member))


def promises_of_command(name):
    from tomochrome.app.cli.main import main

    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as printed:
        with contextlib.suppress(SystemExit), contextlib.redirect_stderr(io.StringIO()):
            main([name, "--help"])
        parser = printed.call_args.args[0]
    for action in parser._actions:
        for flag in action.option_strings:
            yield f"{flag} takes {action.nargs}"
            yield from [NEEDED + flag] * action.required
            if isinstance(action.metavar, str) and action.metavar.islower():
                yield from (f"{flag} {word}" for word in action.metavar.split("|"))


def promises_of(subject):
    kind, _, name = subject.partition(" ")
    if kind == "command":
        return list(promises_of_command(name))
    if kind == "operation":
        parameters = import_module("tomochrome.processing").find_operation(name).parameters
        return list(promises_of_call(parameters))
    return list(promises_of_name(getattr(import_module(kind), name)))


def subjects():
    from tomochrome.app.cli.dispatch import command_names
    from tomochrome.processing import operation_names

    for top in ("formats", "processing", "resources", "app.session"):
        package = import_module(f"tomochrome.{top}")
        inside = [one.name for one in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
        for module in (package, *(import_module(name) for name in inside if not name.endswith(".worker"))):
            yield from (f"{module.__name__} {name}" for name in getattr(module, "__all__", ()))
    yield from (f"command {name}" for name in command_names())
    yield from (f"operation {name}" for name in operation_names())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_argument_default_and_flag_is_still_there(release):
    broken = []
    for subject, listed in json.loads(release.read_text(encoding="utf-8")).items():
        old, new = set(listed), set(promises_of(subject))
        broken += [f"{subject}: lost {one}" for one in old - new if not one.startswith(NEEDED)]
        for need in (one for one in new - old if one.startswith(NEEDED)):
            _, _, method = need.partition(" in ")
            broken += [f"{subject}: now {need}"] * (not method or method in old)
    assert not broken, "\n".join(sorted(broken))


if __name__ == "__main__":
    lines = (f"{json.dumps(subject)}: {json.dumps(promises_of(subject))}" for subject in subjects())
    print("{\n" + ",\n".join(lines) + "\n}")
