"""REGIONS: name, size, measure, save and load ROIs, rulers and angles."""

from .panel import RegionsPanel

PANEL = RegionsPanel
