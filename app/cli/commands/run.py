"""``tomochrome run``: replay a recipe."""

import argparse

from ....formats.model.steps import READ
from ....formats.products.writing import WriteOptions, output_path
from ....formats.registry.options import ReadOptions
from ....formats.runtime.errors import TomochromeError
from ....processing.operation import REPORT
from ....processing.operations import find_operation
from ....processing.recipes.recipe import Recipe
from ..arguments import add_force, add_parameters, add_reading, given_parameters
from ..operation_command import check_outputs, check_suffixes, deliver
from ..terminal import say

SUMMARY = "Replay a recipe on other inputs."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("RECIPE", help="A recipe, or any report that --report wrote.")
    parser.add_argument(
        "INPUT",
        nargs="*",
        help="The bands of the scan that the recipe reads, or one input for each of several.",
    )
    outputs = parser.add_argument_group("outputs")
    outputs.add_argument("-o", "--output", metavar="OUT", help="The result. The suffix picks the format.")
    outputs.add_argument("--report", metavar="FILE.json", help="The last step's figures, and all the steps.")
    outputs.add_argument(
        "--also",
        metavar="NAME=FILE",
        action="append",
        default=[],
        help="Another product of the last step, such as composite=ihs.png. May be repeated.",
    )
    outputs.add_argument("--list", action="store_true", help="Print the steps, and run nothing.")
    add_force(parser)
    add_parameters(parser, WriteOptions, "writing")
    add_reading(parser)
    parser.add_argument(
        "--no-recorded-reading", action="store_true", help="Ignore the reading options that the recipe holds."
    )


def run(arguments: argparse.Namespace) -> None:
    recipe = Recipe.load(arguments.RECIPE)
    if arguments.list:
        say("\n".join(f"{number}. {line}" for number, line in enumerate(recipe.describe(), 1)))
        return
    asked = [
        ("", arguments.output),
        (REPORT, arguments.report),
        *(_named(text, recipe) for text in arguments.also),
    ]
    wanted = [(name, output_path(path)) for name, path in asked if path is not None]
    if not wanted:
        raise TomochromeError("-o OUT is needed, to say where the result goes. See 'tomochrome run --help'.")
    if (last := recipe.steps[-1]).operation != READ:
        check_suffixes(
            [(name or last.product, path) for name, path in wanted], find_operation(last.operation)
        )
    check_outputs([path for _, path in wanted], arguments.force, arguments.INPUT)
    reading = given_parameters(arguments, ReadOptions).changed_data()
    result = recipe.run(arguments.INPUT, recorded_reading=not arguments.no_recorded_reading, **reading)
    deliver(result, {path: result.product(name) for name, path in wanted}, arguments)


def _named(text: str, recipe: Recipe) -> tuple[str, str]:
    name, _, path = text.partition("=")
    if not path:
        raise TomochromeError(f"--also {text}: write it as NAME=FILE, such as composite=ihs.png.")
    return recipe.extra(name), path
