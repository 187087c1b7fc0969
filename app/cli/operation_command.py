"""The command that an operation's declaration gives."""

import argparse
import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...formats.model.scan import Scan
from ...formats.products import Product, check_written_suffix, save_products
from ...formats.products.staging import check_target
from ...formats.products.writing import WriteOptions, misplacement, output_path
from ...formats.runtime.errors import TomochromeError, naming_files
from ...formats.runtime.parameters import describe
from ...processing.operation import REPORT, Extra, Operation, Result
from .arguments import add_force, add_parameters, add_reading, given_parameters, read_input
from .terminal import say, say_written, warn

_REPORT = Extra(REPORT, "FILE.json", "The figures, and the steps that led to them.")


class OperationCommand:
    """Reads the inputs, runs the operation, and writes all of its products or none."""

    def __init__(self, operation: Operation[Any]) -> None:
        self._operation = operation
        self._extras = (*operation.extras, _REPORT)
        self._merges_inputs = len(operation.inputs) == 1 and operation.load is None
        self.SUMMARY = operation.summary

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        operation = self._operation
        for name in operation.inputs:
            if self._merges_inputs:
                parser.add_argument(
                    name, nargs="+", help="Files or folders. Several become the bands of one scan."
                )
            else:
                parser.add_argument(name, nargs=1, help="A file." if operation.load else "A file or folder.")
        add_parameters(parser, operation.parameters, "parameters")
        outputs = parser.add_argument_group("outputs")
        outputs.add_argument(
            "-o", "--output", metavar="OUT", required=operation.output_required, help=operation.output
        )
        for extra in self._extras:
            flag = "--" + extra.name.replace("_", "-")
            outputs.add_argument(
                flag, dest=f"extra.{extra.name}", metavar=extra.metavar, help=extra.help.replace("%", "%%")
            )
        add_force(parser)
        if all(one.name != "keep_identity" for one in describe(operation.parameters)):
            add_parameters(parser, WriteOptions, "writing")
        if operation.inputs and operation.load is None:
            add_reading(parser)

    def read_inputs(self, arguments: argparse.Namespace) -> list[Any]:
        """The operation's inputs: a Scan for each, or a path where it loads its own."""
        given = [getattr(arguments, name) for name in self._operation.inputs]
        return [Path(paths[0]) if self._operation.load else read_input(paths, arguments) for paths in given]

    def run(self, arguments: argparse.Namespace) -> None:
        operation, typed = self._operation, vars(arguments)
        parameters = given_parameters(arguments, operation.parameters)
        asked = {"": arguments.output} | {extra.name: typed[f"extra.{extra.name}"] for extra in self._extras}
        paths = {name: output_path(path) for name, path in asked.items() if path is not None}
        check_suffixes(paths.items(), operation)
        sources = [typed[name] for name in operation.inputs]
        check_outputs(list(paths.values()), arguments.force, [path for given in sources for path in given])
        inputs = self.read_inputs(arguments)
        if not operation.checks_motion:
            _check_motion(inputs)
        names = [given.name if isinstance(given, Scan) else None for given in inputs]
        with contextlib.ExitStack() as stack:
            for name, files in zip(names, sources, strict=True):
                if name is not None and names.count(name) == 1:
                    stack.enter_context(naming_files(name, files))
            result = operation.run(inputs, parameters)
            products = {path: result.product(name) for name, path in paths.items()}
        deliver(result, products, arguments)


def _check_motion(inputs: Sequence[Any]) -> None:
    """Bands that were scanned apart may have moved."""
    for scan in inputs:
        if isinstance(scan, Scan) and scan.origin.separate_scans:
            from ...processing.registration import misregistration

            if moved := misregistration(scan):
                warn(moved)


def deliver(result: Result, products: Mapping[Path, Product], arguments: argparse.Namespace) -> None:
    """Write all of a result's `products` or none, and then say what there is to say."""
    written = save_products(
        products, force=arguments.force, options=given_parameters(arguments, WriteOptions)
    )
    misplaced = (misplacement(one, path) for path, one in products.items() if isinstance(one, Scan))
    extras = [one for one in products.values() if isinstance(one, Scan) and one is not result.main]
    own = [warning for one in extras for warning in one.warnings]
    for warning in dict.fromkeys((*result.warnings, *own, *filter(None, misplaced))):
        warn(warning)
    for line in result.summary:
        say(line)
    say_written(written)


def check_suffixes(outputs: Iterable[tuple[str, Path]], operation: Operation[Any]) -> None:
    """Refuse a mistyped suffix among (product, path) before the work is done."""
    for name, path in outputs:
        check_written_suffix(path, operation.suffixes_of(name))


def check_outputs(paths: list[Path], force: bool, inputs: Sequence[str] = ()) -> None:
    """Refuse what is sure to fail, or would spoil an input, before the work is done."""
    for index, path in enumerate(paths):
        if path in paths[:index]:
            raise TomochromeError(f"{path}: two outputs have this name. Give each its own.")
        if not path.is_dir():
            check_target(path, force)
        elif not force and any(Path(given).is_dir() and path.samefile(given) for given in inputs):
            raise TomochromeError(
                f"{path}: this folder is an input, and the result would be read with it next time. "
                "Choose another folder, or write there with --force."
            )
        folder = next(one for one in (path, *path.absolute().parents) if one.is_dir())
        if not os.access(folder, os.W_OK):
            raise TomochromeError(
                f"{path}: it cannot be written: {folder} is read-only. Choose another folder."
            )
