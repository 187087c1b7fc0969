"""Calibrating a scanner from a phantom: its table of inserts, finding them, the fit and its errors."""
