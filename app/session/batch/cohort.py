"""One transform for a whole cohort, from the merged moments of its studies."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ....formats.model.scan import Band
from ....formats.model.steps import READ
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ....processing.operations import find_operation
from ....processing.recipes.recipe import Recipe
from .tasks import Answer

if TYPE_CHECKING:
    from ....processing.spectral import ComponentTransform


def fitting_steps(recipe: Recipe) -> list[int]:
    """The index of each step that would fit a transform to every study by itself."""
    from ....processing.spectral.training import TrainingParameters

    found = [
        index
        for index, step in enumerate(recipe.steps)
        if step.operation != READ
        and issubclass(find_operation(step.operation).parameters, TrainingParameters)
        and step.parameters["transform"] is None
    ]
    if not found:
        raise TomochromeError(
            f"No step of the recipe fits a PCAT transform. Leave out {named('cohort_pcat')}."
        )
    for index in found:
        if (method := recipe.steps[index].parameters["method"]) != "pca":
            raise TomochromeError(
                f"Step {index + 1} of the recipe uses {method}, but only principal components can be "
                "fitted to a cohort. Save one study's transform, and record the recipe with that."
            )
    return found


def misfits(answers: Mapping[str, Answer]) -> dict[str, str]:
    """Why a study cannot be pooled, for each whose bands are not those of most."""
    kinds = {name: _kind(answer) for name, answer in answers.items()}
    usual = Counter(kinds.values()).most_common(1)[0][0]
    return {
        name: f"It has {kind}, where the cohort has {usual}, so it was left out."
        for name, kind in kinds.items()
        if kind != usual
    }


def pooled_transform(answers: Mapping[str, Answer]) -> "ComponentTransform":
    """The principal components of all the studies' pixels together."""
    from ....processing.spectral import Moments, transform_from_moments

    # A fixed order gives the same last digits, whichever study finished first.
    ordered = [answers[name] for name in sorted(answers)]
    bands = [
        Band(label, kvp, kev, window=window and tuple(window))
        for label, kvp, kev, window in ordered[0]["bands"]
    ]
    moments = Moments.merged(Moments.from_data(answer["moments"]) for answer in ordered)
    return transform_from_moments(moments, bands, ordered[0]["unit"], "the cohort")


def _kind(answer: Answer) -> str:
    energies = [
        f"{kev:g} keV" if kev else f"{kvp:g} kVp" if kvp else "" for _, kvp, kev, _ in answer["bands"]
    ]
    listed = f" ({', '.join(energy or '?' for energy in energies)})" if any(energies) else ""
    return f"{len(energies)} bands{listed}" + (f" in {answer['unit']}" if answer["unit"] else "")
