"""BATCH: one recipe over many studies."""

from .panel import BatchPanel

PANEL = BatchPanel
