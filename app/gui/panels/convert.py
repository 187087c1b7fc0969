"""CONVERT: choose slices, give a spacing, or change the CT scale."""

from .operation_panel import OperationPanel


class ConvertPanel(OperationPanel):
    """It changes no picture, so it has no preview."""

    operation_name = "convert"
    live = False


PANEL = ConvertPanel
