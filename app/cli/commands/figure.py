"""``tomochrome figure``: the operation's own command, which also makes a workspace's panes into a figure."""

import argparse
from pathlib import Path

from ....formats.products.writing import output_path
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import describe
from ....processing.operation import REPORT
from ....processing.operations.figure import OPERATION, FigureParameters
from ....processing.viewing.figure_style import FigureStyle
from ...session.settings import WORKSPACE_SUFFIX
from ..operation_command import OperationCommand, check_outputs, check_suffixes, deliver

_COMMAND = OperationCommand(OPERATION)
SUMMARY = "Make a figure for a journal, from scans or from the panes of a workspace."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _COMMAND.add_arguments(parser)
    workspace = parser.add_argument_group(f"when INPUT is a workspace ({WORKSPACE_SUFFIX})")
    workspace.add_argument(
        "--look-in", metavar="DIR", action="append", default=[], help="Where sources that have moved are now."
    )
    workspace.add_argument("--accept-changed", action="store_true", help="Use a changed source as it is now.")


def run(arguments: argparse.Namespace) -> None:
    if not any(Path(path).suffix.lower() == WORKSPACE_SUFFIX for path in arguments.INPUT):
        _COMMAND.run(arguments)
        return
    from ....processing.operations.figure import figure_result
    from ...session.workspace import SourceProblem, load_workspace, workspace_figure

    if len(arguments.INPUT) > 1:
        raise TomochromeError(
            f"{arguments.INPUT[0]}: a workspace makes a figure by itself. Give no other input."
        )
    typed = {
        key.partition(".")[2]: value
        for key, value in vars(arguments).items()
        if key.startswith(FigureParameters.__name__)
    }
    style = {parameter.name for parameter in describe(FigureStyle)}
    if others := [one.flag for one in describe(FigureParameters) if one.name in typed.keys() - style]:
        raise TomochromeError(
            f"{arguments.INPUT[0]}: a workspace has its own panes, so {others[0]} does not apply. "
            "Arrange them in the window."
        )
    asked = {"": arguments.output, REPORT: vars(arguments)[f"extra.{REPORT}"]}
    paths = {name: output_path(path) for name, path in asked.items() if path is not None}
    check_suffixes(paths.items(), OPERATION)
    check_outputs(list(paths.values()), arguments.force)
    try:
        workspace = load_workspace(
            arguments.INPUT[0], look_in=arguments.look_in, accept_changed=arguments.accept_changed
        )
    except SourceProblem as problem:
        way_out = "Add --accept-changed to use it so." if problem.changed else "Give --look-in DIR."
        raise SourceProblem(f"{problem} {way_out}") from problem
    result = figure_result(workspace_figure(workspace, **typed), list(workspace.warnings))
    deliver(result, {path: result.product(name) for name, path in paths.items()}, arguments)
