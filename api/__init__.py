"""Tomochrome: multi-energy CT in Python.

Every command is a function here too, such as `pcat` and `decompose`. Names are imported on first use.

>>> import tomochrome as tc
>>> scan = tc.simulate_head(size=64).scan
>>> tc.pcat(scan).scan.shape
(4, 7, 64, 64)
"""

from importlib import import_module

from . import old_names

# By module. `scripts/generate.py` makes the stub and the reference from this and from the operations.
_PUBLIC = {
    "formats": ("read", "write", "save_products", "Scan", "Band", "Geometry", "Step", "Table", "Picture"),
    "formats.model.band": ("Kind", "Filter"),
    "formats.model.summary": ("summarise", "tags", "slice_facts"),
    "samples": ("demo",),
    "viewing": ("view",),
    "formats.products.plot": ("Plot", "Series"),
    "formats.runtime.errors": ("TomochromeError", "UnknownFormatError", "ChoiceNeededError"),
    "processing.operations": ("run", "operation_names"),
    "processing.recipes.recipe": ("Recipe",),
    "processing.regions": ("Region", "RegionSet", "measure_region"),
    "processing.regions.masks": ("Mask",),
    "processing.contrast": ("Contrast",),
    "processing.spectral": ("principal_components", "Components", "ComponentTransform"),
    "processing.operation": ("Result", "Operation", "Extra"),
    "formats.runtime.parameters": ("Parameters", "option", "REQUIRED", "named"),
    "formats.model.volume": ("volume_from_slices",),
    "formats.registry.declarations": ("Reader", "Writer", "Evidence"),
    "formats.registry.options": ("ReadOptions",),
    "formats.runtime.plugins": ("PluginWarning",),
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
_PACKAGES = ("formats", "processing")

old_names.install()


def __getattr__(name: str) -> object:
    if name in _HOMES:
        found = getattr(import_module("." + _HOMES[name], __name__), name)
    elif name in _PACKAGES:
        found = import_module("." + name, __name__)
    elif name == "__version__":
        found = import_module("importlib.metadata").version(__name__)
    elif name == "__all__":
        found = [*_HOMES, *_functions()]
    elif name.startswith("_") or not (found := import_module(".functions", __name__).function_called(name)):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, found)


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_PACKAGES, *_functions(), "__version__"])


def _functions() -> list[str]:
    return import_module(".functions", __name__).function_names()
