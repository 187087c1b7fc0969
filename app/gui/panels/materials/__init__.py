"""MATERIALS: decomposition, and the images that follow from it."""

from .panel import MaterialsPanel

PANEL = MaterialsPanel
