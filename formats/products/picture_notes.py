"""How a picture file carries the steps that made it."""

import json
from collections.abc import Sequence

from ..model.steps import Step

STEPS_KEY = "Tomochrome steps"
"""The keyword of the text in a PNG file."""


def steps_text(steps: Sequence[Step]) -> str:
    """A history as one line of JSON."""
    return json.dumps({"steps": [step.to_data() for step in steps]})
