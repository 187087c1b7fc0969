"""Reading a source as the first release did, so that a workspace saved by it finds the values that it had."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ....formats.model.joining import RESAMPLED, not_energies
from ....formats.model.scan import Scan
from ....formats.runtime.errors import TomochromeError
from ..entries import Source


def earlier_readings(source: Source, scan: Scan) -> Iterator[tuple[Scan, Source]]:
    """Other scans that `source`, which now reads as `scan`, may once have read as. Each has a warning."""
    tries = [replace(source.options, resample=False)] if RESAMPLED in scan.header else []
    # A VNC or a blend that stated an energy of its own was taken for a band.
    derived = [offer for offer in scan.origin.left_out if not offer.kind.startswith("scout")]
    numbers = scan.header.get("Series number")
    if len(derived) == 1 and isinstance(numbers, list) and source.options.series is None:
        own = list(map(str, numbers))
        orders = ([*own[:place], derived[0].value, *own[place:]] for place in range(len(own) + 1))
        tries += [replace(source.options, series=",".join(order)) for order in orders]
    for options in tries:
        with suppress(TomochromeError):
            read = (earlier := Source(source.paths, options)).read()
            yield replace(read, warnings=(*read.warnings, *not_energies(read))), earlier
