"""The table that says what each insert of a phantom holds."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ....formats.documents.numerals import is_number
from ....formats.documents.records import Records, read_records
from ....formats.runtime.errors import TomochromeError
from .. import elements, physics, substances

_MOST = 100
_HEADING = "name, density and a column of mass % for each element; or name, material and concentration"
_TITLES = {
    "name": "name", "insert": "name", "insert name": "name", "rod": "name", "label": "name", "region": "name",
    "density": "density", "mass density": "density", "physical density": "density", "rho": "density",
    "material": "material", "solute": "material", "concentration": "concentration", "conc": "concentration",
}  # fmt: skip
_TITLE = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|(?:\bin\b|/)?\s*((?:\b[mk]?g\b|%|\bwt\b|\bmass ?%).*))?")
_PER_VOLUME = {"g/ml": 1000.0, "mg/ml": 1.0, "g/l": 1.0, "kg/m3": 1.0, "kg/l": 1000.0}
"""Each unit in mg/ml."""
_NOTES = re.compile(r"(?i)notes?|comments?|remarks?|description|#|no\.?|index|id|")


@dataclass(frozen=True)
class Insert:
    """One row: a solid of known make-up, or a solution in water.

    Attributes:
        grams: a solid's g/ml of each element.
        solute: what a solution holds; none for water itself.
        concentration: how much of it, in mg/ml.
    """

    name: str
    grams: Mapping[str, float] = field(default_factory=dict)
    solute: str = ""
    concentration: float = 0.0

    def __post_init__(self) -> None:
        for material in [*self.grams, *filter(None, [self.solute])]:
            physics.composition(material)
        if not self.name.strip():
            raise TomochromeError("An insert has no name.")
        if self.grams and not (min(self.grams.values()) >= 0 and 0 < sum(self.grams.values()) < 23):
            raise TomochromeError("give its density in g/cm³, and no negative share.", about=self.name)
        if not 0 <= self.concentration < 2000 or (self.concentration and not self.solute):
            raise TomochromeError("give its material, and from 0 to 2000 mg/ml of it.", about=self.name)

    @property
    def contents(self) -> Mapping[str, float]:
        """The g/ml of each material in it. A solute takes the volume that it has when pure."""
        if self.grams or not self.concentration:
            return self.grams or {"water": 1.0}
        dissolved = self.concentration / 1000
        return {"water": max(1 - dissolved * substances.displaced(self.solute), 0.0), self.solute: dissolved}


@dataclass(frozen=True)
class InsertTable:
    """A phantom's inserts. `unused` names the columns of its file that played no part."""

    inserts: tuple[Insert, ...]
    unused: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        names = [name_key(insert.name) for insert in self.inserts]
        if not 2 <= len(names) <= _MOST:
            raise TomochromeError(f"A phantom needs 2 to {_MOST} inserts, not {len(names)}.")
        if twice := [one.name for one, key in zip(self.inserts, names, strict=True) if names.count(key) > 1]:
            raise TomochromeError(f"Two inserts are called {twice[0]!r}. Give each its own name.")

    def __iter__(self) -> Iterator[Insert]:
        return iter(self.inserts)

    @classmethod
    def parse(cls, text: str) -> "InsertTable":
        """Read the CSV or text file of this name."""
        records = read_records(text, _is_heading, _HEADING)
        columns = [_column(title, text) for title in records.titles]
        keys = [key for key, _ in columns if key]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise TomochromeError(f"{text}: it has two columns for {twice[0]}. Keep one.")
        unused = [
            t for t, (key, _) in zip(records.titles, columns, strict=True) if not (key or _NOTES.fullmatch(t))
        ]
        inserts: list[Insert] = []
        for line, cells in records.rows:
            row = {
                key: (cell, scale) for (key, scale), cell in zip(columns, cells, strict=True) if key and cell
            }
            inserts.append(_insert(records, line, row, inserts))
        try:
            return cls(tuple(inserts), tuple(unused))
        except TomochromeError as error:
            raise TomochromeError(f"{text}: {error}") from error

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            "inserts": [vars(one) | {"grams": dict(one.grams)} for one in self],
            "unused": list(self.unused),
        }

    @classmethod
    def from_data(cls, data: Any) -> "InsertTable":
        """The inverse of `to_data`. A list of `Insert` will do too."""
        rows, unused = (data["inserts"], data.get("unused", ())) if isinstance(data, dict) else (data, ())
        inserts = tuple(row if isinstance(row, Insert) else Insert(**row) for row in rows)
        return cls(inserts, tuple(map(str, unused)))


def name_key(name: str) -> str:
    """What two spellings of one insert's name share."""
    return re.sub(r"[\s_]+", " ", name).strip().casefold()


def _split(title: str) -> tuple[str, str]:
    """A title's words, and its unit."""
    plain = re.sub(r"_per_|(?<=g)_(?=[cm])", "/", title[:80]).replace("_", " ")
    found = _TITLE.fullmatch(" ".join(plain.split()))
    return (found[1].rstrip(" ,."), found[2] or found[3] or "") if found else (title, "")


def _is_heading(cells: list[str]) -> bool:
    found = {_TITLES.get(_split(cell)[0].lower()) for cell in cells}
    return bool(found & {"name", "material"} and found & {"density", "concentration"})


def _column(title: str, source: str) -> tuple[str, float]:
    """What a column holds, and for an amount per volume, what turns it into mg/ml."""
    words, unit = _split(title)
    if (key := _TITLES.get(words.lower())) in ("density", "concentration"):
        plain = re.sub(r"[\s^]", "", unit.lower()).replace("³", "3").replace("mgi/", "mg/")
        plain = re.sub(r"/?(?:cm3|cc)$|[·*]?(?:cm-3|ml-1)$", "/ml", plain)
        if (scale := _PER_VOLUME.get(plain or ("g/ml" if key == "density" else "mg/ml"))) is None:
            raise TomochromeError(f"{source}: the {key} is in {unit}. Give it in g/cm³ or mg/ml.")
        return key, scale
    if key or _NOTES.fullmatch(title):
        return key or "", 1.0
    known = elements.by_symbol().items()
    return next((symbol for symbol, one in known if words.lower() in (symbol.lower(), one.name)), ""), 1.0


def _insert(records: Records, line: int, row: dict[str, tuple[str, float]], earlier: list[Insert]) -> Insert:
    name, material = row.pop("name", ("", 1))[0], row.pop("material", ("", 1))[0]
    numbers = {}
    for key, (cell, scale) in row.items():
        bare = re.sub(r"(?i)\s*mg/ml$" if key == "concentration" and scale == 1 else r"\s*%$", "", cell)
        if cell not in ("-", "–"):
            numbers[key] = scale * records.number(
                cell if key == "density" or not is_number(bare) else bare, line
            )
    density, concentration = numbers.pop("density", None), numbers.pop("concentration", None)
    if not name and not any(_TITLES.get(_split(title)[0].lower()) == "name" for title in records.titles):
        name = material if concentration is None else f"{material} {concentration:g}"
    try:
        if any(numbers.values()):
            total = sum(numbers.values())
            if density is None or not (
                math.isclose(total, 100, abs_tol=2) or math.isclose(total, 1, abs_tol=0.02)
            ):
                fault = (
                    "has no density" if density is None else f"has shares that add up to {total:.4g}, not 100"
                )
                raise TomochromeError(f"{name} {fault}. Correct its row.")
            return Insert(name, {symbol: density / 1000 * n / total for symbol, n in numbers.items() if n})
        if material and density is not None and not concentration:
            return Insert(name, physics.elements_in({material: density / 1000}))
        if substances.is_water(material) or (concentration == 0 and not material):
            if concentration and not 990 <= concentration <= 1010:
                raise TomochromeError("water in water is 0 mg/ml. Name what is dissolved in it.", about=name)
            return Insert(name)
        if concentration is None or not material:
            raise TomochromeError(f"{name or 'The row'} needs {_HEADING.replace('name, ', 'a ')}.")
        # One spelling for each solute, so that I and iodine are fitted as one.
        solute = next((one.solute for one in earlier if substances.is_same(material, one.solute)), material)
        return Insert(name, {}, solute, concentration)
    except TomochromeError as error:
        raise TomochromeError(f"{records.source}: line {line}: {error}") from error
