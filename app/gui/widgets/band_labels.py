"""Band labels for narrow places."""

import re

_ROOMY_LETTERS = 48


def own_words(labels: list[str]) -> list[str]:
    """Labels too long to fit together lose the words that they all share, as file names often do."""
    words = [re.split(r"[\s_]+", text) for text in labels]
    shared = set(words[0]).intersection(*words) if sum(map(len, labels)) > _ROOMY_LETTERS else set()
    shared -= {"kVp", "keV"}
    own = [" ".join(word for word in one if word not in shared) for one in words]
    return own if shared and all(own) else labels
