"""A second try, through pydicom, at a file that is refused here.

pydicom forgives more in a header's structure, and may have a decoder for its pixels. What it reads is
written out again plainly, in memory, and then passes every check that any other file does.
"""

import io
import warnings
from functools import lru_cache

import pydicom
from pydicom.dataelem import DataElement
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.pixels.decoders.base import get_decoder
from pydicom.pixels.utils import get_expected_length
from pydicom.uid import ExplicitVRLittleEndian, ImplicitVRLittleEndian

from ..runtime.errors import TomochromeError
from ..runtime.limits import MAX_EXPANSION
from .elements import DEFLATED
from .sources import Source

_LARGEST_FILE = 2**28
_HARMLESS_BYTES = 2**22
# Referenced Study, Performed Procedure Step and Image, Source Image, Request Attributes, and Icon Image.
_REFERENCES = (0x00081110, 0x00081111, 0x00081140, 0x00082112, 0x00400275, 0x00880200)


class RewrittenSource(Source):
    """`original` as pydicom understands it. Only the last few are kept, so a long series still streams."""

    __slots__ = ("_original",)

    def __init__(self, original: Source, size: int) -> None:
        super().__init__(original.name, size)
        self._original = original

    def read(self, offset: int, length: int) -> bytes:
        # This also finds out that the file has changed.
        self._original.read(0, 1)
        if (content := _rewritten(self._original)) is None:
            raise TomochromeError(f"{self.name}: it can no longer be read. Open it again.")
        return content[offset : offset + length]


def through_pydicom(source: Source) -> Source | None:
    """`source` in a plain encoding, or None if pydicom can make no image of it either."""
    content = _rewritten(source) if source.size <= _LARGEST_FILE else None
    return None if content is None else RewrittenSource(source, len(content))


@lru_cache(maxsize=4)
def _rewritten(source: Source) -> bytes | None:
    content = source.read(0, source.size)
    # pydicom would inflate it without a bound.
    if DEFLATED.encode() in content[:1024]:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return _plain(content)
    except Exception:
        # Whatever stopped it, the first refusal is the one to report.
        return None


def _plain(content: bytes) -> bytes | None:
    file = pydicom.dcmread(io.BytesIO(content), force=True)
    syntax = file.file_meta.setdefault("TransferSyntaxUID", ImplicitVRLittleEndian).value
    if get_expected_length(file) > max(_HARMLESS_BYTES, MAX_EXPANSION // 4 * len(content)):
        return None
    plain = Dataset()
    for tag in sorted(file.keys()):
        try:
            if tag.group < 0x7FE0 and tag.element:
                _settle(file[tag])
                plain.add(file[tag])
        except Exception:
            # Only what is private or a sequence of references may be lost without changing the values.
            if not tag.is_private and tag not in _REFERENCES:
                return None
    if (
        syntax.is_compressed
        or file.PhotometricInterpretation == "YBR_FULL_422"
        or not syntax.is_little_endian
    ):
        pixels, found = get_decoder(syntax).as_array(file)
        plain.PhotometricInterpretation = str(found["photometric_interpretation"])
        plain.PlanarConfiguration = 0
        plain.add_new("PixelData", "OW", pixels.astype(pixels.dtype.newbyteorder("<")).tobytes())
    else:
        plain.add_new("PixelData", "OW", file.PixelData)
    plain.file_meta = FileMetaDataset()
    plain.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    plain.preamble = bytes(128)
    plain.save_as(written := io.BytesIO(), implicit_vr=False, little_endian=True)
    return written.getvalue()


def _settle(element: DataElement) -> None:
    """Parse a sequence now, since pydicom otherwise leaves its faults until it is written."""
    for item in element.value if element.VR == "SQ" else ():
        for inner in item:
            _settle(inner)
