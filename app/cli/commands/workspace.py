"""``tomochrome workspace``: list a workspace, or write its scans and regions out."""

import argparse

from ....formats.products import Product, save_products
from ....formats.products.names import file_stem
from ....formats.products.writing import WriteOptions, output_path
from ....processing.regions import RegionSet
from ...session.session import unused_name
from ...session.workspace import SourceProblem, load_workspace
from ..arguments import add_force, add_parameters, given_parameters
from ..terminal import say, say_written, warn

SUMMARY = "List what a saved workspace holds, or write its scans and regions as files."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("WORKSPACE", help="A .tomochrome file.")
    parser.add_argument("-o", "--output", metavar="DIR", help="Write each scan there, and the regions.")
    parser.add_argument("--suffix", default=".tif", help="The format of those scans. (default .tif)")
    parser.add_argument(
        "--look-in", metavar="DIR", action="append", default=[], help="Where sources that have moved are now."
    )
    parser.add_argument("--accept-changed", action="store_true", help="Use a changed source as it is now.")
    parser.add_argument("--numbered", action="store_true", help="Call the files scan-1 and so on.")
    add_parameters(parser, WriteOptions, "writing")
    add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    try:
        workspace = load_workspace(
            arguments.WORKSPACE,
            look_in=arguments.look_in,
            accept_changed=arguments.accept_changed,
            skip_missing=arguments.output is not None,
        )
    except SourceProblem as problem:
        way_out = "Add --accept-changed to use it so." if problem.changed else "Give --look-in DIR."
        raise SourceProblem(f"{problem} {way_out} -o DIR writes out the rest.") from problem
    for warning in workspace.warnings:
        warn(warning)
    drawn = workspace.states[workspace.position].items
    products: dict[str, Product] = {"regions": RegionSet.of(drawn)} if drawn else {}
    for number, entry in enumerate(workspace.entries, 1):
        origin = f"from {entry.source.label}" if entry.source else "stored"
        say(f"{entry.name}: {' × '.join(map(str, entry.scan.shape))}, {origin}")
        stem = f"scan-{number}" if arguments.numbered else file_stem(entry.name)
        products[unused_name(stem, products)] = entry.scan
    if workspace.regions:
        say("Regions: " + ", ".join(region.name for region in workspace.regions))
    if arguments.output is not None:
        suffix = "." + arguments.suffix.lstrip(".")
        files = {
            output_path(arguments.output)
            / (name + (".json" if isinstance(product, RegionSet) else suffix)): product
            for name, product in products.items()
        }
        options = given_parameters(arguments, WriteOptions)
        say_written(save_products(files, force=arguments.force, options=options))
