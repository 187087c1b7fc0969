"""PCAT: find components, see them side by side or in colour, rebuild the bands, and export."""

from .panel import PcatPanel

PANEL = PcatPanel

__all__ = ["PANEL"]
