"""SEGMENT: regions in 3-D, by threshold, seed, brush, sphere or clustering."""

from .panel import SegmentPanel

PANEL = SegmentPanel
