"""Tomochrome: multi-energy CT in Python."""

from . import old_names

old_names.install()
