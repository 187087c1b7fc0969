"""How our objects come to show themselves in a notebook."""

from importlib import import_module


class Shown:
    """The base of whatever `tomochrome.notebook` can present."""

    def _repr_html_(self) -> str:
        # By name, as readers are: presenting a scan takes rooms that import the scan.
        return import_module("...notebook", __package__).html_of(self)
