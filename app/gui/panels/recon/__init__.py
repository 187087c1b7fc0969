"""RECON: images from projections."""

from .panel import ReconPanel

PANEL = ReconPanel
