"""Writing NRRD: raw float32, NaN where invalid, with bands as a list on the slowest axis."""

from pathlib import Path

from ..model.scan import Scan
from ..products.staging import Staging
from ..products.writing import WriteOptions
from .affine import to_affine
from .binary import write_values
from .checksum import Checksum
from .metadata import metadata_text
from .nrrd import METADATA_KEY

_ALIGNMENT = 16


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    # pynrrd writes only whole arrays, and a scan may be larger than memory.
    *directions, origin = ("({!r},{!r},{!r})".format(*v) for v in to_affine(scan.geometry)[:3].T.tolist())
    axes = 4 if scan.shape[0] > 1 else 3
    fields = {
        "type": "float",
        "dimension": axes,
        "space": "left-posterior-superior",
        "sizes": " ".join(map(str, scan.shape[::-1][:axes])),
        "space directions": " ".join([*directions, "none"][:axes]),
        "kinds": " ".join(["domain", "domain", "domain", "list"][:axes]),
        "endian": "little",
        "encoding": "raw",
        "space origin": origin,
    }
    lines = [f"{name}: {value}" for name, value in fields.items()]
    notes = metadata_text(scan, options).replace("\\", "\\\\")
    text = "\n".join(["NRRD0004", *lines, f"{METADATA_KEY}:={notes}", "# Tomochrome"])
    checksum, temporary = Checksum(scan.shape), staging.file(path)
    with temporary.open("wb") as file:
        # The comment is padded, so that the values are aligned when the file is mapped.
        file.write(text.encode() + b" " * (-(len(text) + 2) % _ALIGNMENT) + b"\n\n")
        write_values(scan, file, path, checksum.add)
    checksum.fill_in(temporary)
