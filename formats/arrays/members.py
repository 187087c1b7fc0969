"""The scans in a folder that holds no series itself: volumes, and folders of slices."""

import re
from contextlib import suppress
from pathlib import Path

from ..model.energy_names import named_energies
from ..registry.recognition import volumes_in
from ..runtime.errors import Choice
from ..runtime.ordering import natural_key
from .choosing import choose_several
from .image_files import images_in, originals, visible

_BAND_NUMBER = re.compile(r"(?i)(?<![a-z])(?:bin|band|channel|ch|energy)[ _-]?(\d+)")
_MOST_FOLDERS = 200


def members_of(folder: Path, series: str | None) -> tuple[list[Path], list[str], str | None]:
    """The scans that are the bands of `folder`, in order; warnings; and `series` if it is still unused.

    They are those whose names differ by an energy or a bin's number, or the only one, or those that
    `series` numbers.
    """
    below = (one for one in visible(folder) if one.is_dir())
    folders = [one for one in below if not folder.resolve().is_relative_to(one.resolve())][:_MOST_FOLDERS]
    energies = named_energies([one.name for one in folders])
    holding = (one for one, energy in zip(folders, energies, strict=True) if _holds_a_scan(one, bool(energy)))
    found = originals([*volumes_in(folder), *holding])
    found.sort(key=lambda path: natural_key(path.name))
    if not found or (len(found) == 1 and found[0].is_file()):
        return found, [], series
    chosen = [] if series else _bands(found) or _only_file(found)
    if not chosen:
        choices = [Choice(str(number), path.name) for number, path in enumerate(found, 1)]
        return [found[int(n) - 1] for n in choose_several(choices, series, "scans", folder)], [], None
    others = [path.name for path in found if path not in chosen]
    listed = ", ".join(others[:3]) + ", …" * (len(others) > 3)
    return chosen, [f"{folder.name}: left out, as not named like the rest: {listed}."] * bool(others), None


def _holds_a_scan(folder: Path, has_energy: bool) -> bool:
    with suppress(OSError):
        # Scanners keep the slices of 80kV in a folder of their own, such as 80kV/Rec.
        is_band = has_energy or _BAND_NUMBER.search(folder.name)
        places = [folder, *(one for one in visible(folder) if one.is_dir())] if is_band else [folder]
        return any(one.suffix.lower() == ".zarr" or volumes_in(one) or images_in(one) for one in places)
    return False


def _only_file(found: list[Path]) -> list[Path]:
    files = [path for path in found if path.is_file()]
    return files if len(files) == 1 else []


def _bands(found: list[Path]) -> list[Path]:
    """The ones that are named as bands, unless two sets of them are."""
    energies = named_energies([path.name for path in found])
    named = {path: band.energy_order for path, band in zip(found, energies, strict=True) if band}
    if len(set(named.values())) == len(named) > 1:
        return sorted(named, key=named.__getitem__)
    numbers = {path: int(number[1]) for path in found if (number := _BAND_NUMBER.search(path.name))}
    alike = len({re.sub(r"\d+", "#", path.name) for path in numbers}) == 1
    return list(numbers) if alike and len(set(numbers.values())) == len(numbers) > 1 else []
