"""The measurements and their readers. A lazy package can export only from its own modules."""

from ....formats.measurements.field_files import read_fields
from ....formats.measurements.fields import Fields

__all__ = ["Fields", "read_fields"]
