"""The measurements and their readers. A lazy package can export only from its own modules."""

from ....formats.measurements.ring import Ring
from ....formats.measurements.transmission import Transmission, read_transmission

__all__ = ["Ring", "Transmission", "read_transmission"]
