"""Module paths of earlier releases, which import as the modules that took their place."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Released path to present path, both below `tomochrome`.
MOVED = {
    "formats.animation": "formats.products.animation",
    "formats.axes": "formats.model.axes",
    "formats.bands": "formats.model.bands",
    "formats.errors": "formats.runtime.errors",
    "formats.geometry": "formats.model.geometry",
    "formats.guard": "formats.runtime.guard",
    "formats.levels": "formats.model.levels",
    "formats.limits": "formats.runtime.limits",
    "formats.names": "formats.products.names",
    "formats.options": "formats.registry.options",
    "formats.ordering": "formats.runtime.ordering",
    "formats.parallel": "formats.runtime.parallel",
    "formats.parameters": "formats.runtime.parameters",
    "formats.picture_notes": "formats.products.picture_notes",
    "formats.plot": "formats.products.plot",
    "formats.plot_drawing": "formats.products.plot_drawing",
    "formats.privacy": "formats.model.privacy",
    "formats.progress": "formats.runtime.progress",
    "formats.recognition": "formats.registry.recognition",
    "formats.scan": "formats.model.scan",
    "formats.staging": "formats.products.staging",
    "formats.steps": "formats.model.steps",
    "formats.stored": "formats.documents.stored",
    "formats.summary": "formats.model.summary",
    "formats.text": "formats.documents.text",
    "formats.volume": "formats.model.volume",
    "formats.writing": "formats.products.writing",
    "processing.arithmetic": "processing.routines.arithmetic",
    "processing.body": "processing.regions.body",
    "processing.captions": "formats.products.captions",
    "processing.edges": "processing.routines.edges",
    "processing.inverse.archive": "formats.measurements.archive",
    "processing.inverse.fibre.reading": "formats.measurements.molecule_files",
    "processing.inverse.grid": "formats.measurements.grid",
    "processing.inverse.impedance.electrodes": "formats.measurements.electrodes",
    "processing.inverse.impedance.modes": "formats.measurements.modes",
    "processing.inverse.recognition": "formats.measurements.recognition",
    "processing.inverse.scattering.fields": "formats.measurements.fields",
    "processing.inverse.scattering.reading": "formats.measurements.field_files",
    "processing.inverse.ultrasound.transmission": "formats.measurements.transmission",
    "processing.lettering": "processing.rendering.lettering",
    "processing.magnify": "processing.routines.magnify",
    "processing.masks": "processing.regions.masks",
    "processing.moments": "processing.regions.moments",
    "processing.physics": "processing.materials.physics",
    "processing.picture": "processing.rendering.picture",
    "processing.profiles": "processing.routines.profiles",
    "processing.recipe": "processing.recipes.recipe",
    "processing.replay": "processing.recipes.replay",
    "processing.scales": "processing.rendering.scales",
    "processing.sections": "processing.rendering.sections",
    "processing.stereo": "processing.routines.stereo",
}


class _MovedModules:
    """The finder and loader of the paths in `MOVED`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "tomochrome" and rest in MOVED else None  # pyright: ignore[reportArgumentType]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # The very module and no copy, so that classes, state and patches are shared.
        sys.modules[module.__name__] = import_module("tomochrome." + MOVED[module.__name__.partition(".")[2]])


def install() -> None:
    """Let the released paths import."""
    if not any(isinstance(finder, _MovedModules) for finder in sys.meta_path):
        sys.meta_path.append(_MovedModules())
