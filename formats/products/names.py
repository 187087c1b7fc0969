"""File names made from text that came from a header or a list."""

import re

_RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")


def file_stem(name: str) -> str:
    """`name` made safe as a file name, without a suffix, on any system."""
    stem = re.sub(r"[^\w+-]+", "-", name.replace("×", "x")).strip("-")[:80] or "scan"
    return f"{stem}-scan" if _RESERVED.fullmatch(stem) else stem
