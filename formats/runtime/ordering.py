"""The order in which people expect numbered names."""

import re


def natural_key(name: object) -> str:
    """A sort key for a name or path, by which I9 comes before i10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name).casefold())
