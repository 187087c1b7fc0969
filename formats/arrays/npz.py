"""NumPy's ``.npz`` archives of named arrays."""

import struct
import zipfile
from pathlib import Path

from numpy.typing import ArrayLike

from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import limits
from ..runtime.errors import TomochromeError
from .angles import angle_list, with_angles
from .assembly import assemble, bare_axes, check_packed, check_type
from .binary import mapped, unpacked
from .choosing import check_count, choose_dataset
from .npy import array_facts, read_header

# A member's local header, of which only the lengths of its name and of its extra field matter.
_LOCAL_HEADER = struct.Struct("<26xHH")


def recognise(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\x03\x04") or len(head) < _LOCAL_HEADER.size:
        return False
    name_length, _ = _LOCAL_HEADER.unpack_from(head)
    return head[_LOCAL_HEADER.size :][:name_length].endswith(b".npy")


def read(path: Path, options: ReadOptions) -> Scan:
    with zipfile.ZipFile(path) as archive:
        members = {
            m.filename.removesuffix(".npy"): m for m in archive.infolist() if m.filename.endswith(".npy")
        }
        check_count(len(members), path)
        listing = {}
        for name, member in members.items():
            # zipfile bounds what it unpacks at a time only for deflate, which is all that NumPy writes.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise TomochromeError(
                    f"{path}: it is not packed as NumPy packs. Unzip it, and open the .npy."
                )
            with archive.open(member) as stream:
                shape, _, dtype = read_header(stream, path)
            listing[name] = (shape, dtype)
        name = choose_dataset(listing, options.dataset, path)
        member = members[name]
        with archive.open(member) as stream:
            shape, order, dtype = read_header(stream, path)
            check_type(dtype, path)
            letters = bare_axes(shape, options.axes, path)
            check_packed(shape, letters, dtype, path)
            if member.compress_type == zipfile.ZIP_STORED and member.file_size > limits.IN_MEMORY_BYTES:
                array = mapped(path, dtype, shape, _content_offset(path, member) + stream.tell(), order)
                limits.check_length(member.file_size, stream.tell() + array.nbytes, path)
            else:
                array = unpacked(stream, dtype, shape, path, order)
        scan = assemble(array, letters, path, header={"Dataset": name} | array_facts(shape, dtype))
        return with_angles(scan, angle_list(listing, name), lambda one: _small(archive, members[one], path))


def _small(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> ArrayLike:
    with archive.open(member) as stream:
        shape, order, dtype = read_header(stream, path)
        return unpacked(stream, dtype, shape, path, order)


def _content_offset(path: Path, member: zipfile.ZipInfo) -> int:
    with path.open("rb") as file:
        file.seek(member.header_offset)
        lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        return file.tell() + sum(lengths)
