"""The measurements and their readers. A lazy package can export only from its own modules."""

from ....formats.measurements.electrodes import Electrodes, read_electrodes
from ....formats.measurements.modes import Modes, read_modes

__all__ = ["Electrodes", "Modes", "read_electrodes", "read_modes"]
