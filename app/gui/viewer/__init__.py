"""The centre of the window: linked panes and what is drawn over them."""

from .views import Mark, Overlay, View

__all__ = ["Mark", "Overlay", "View"]
