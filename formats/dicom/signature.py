"""Telling DICOM from other files by their first bytes."""

import struct

HEAD_BYTES = 1024
PREAMBLE_BYTES = 132

LONG_VRS = frozenset(b"OB OD OF OL OV OW SQ SV UC UN UR UT UV".split())
SHORT_VRS = frozenset(b"AE AS AT CS DA DS DT FD FL IS LO LT PN SH SL SS ST TM UI UL US".split())

_ELEMENTS_AS_PROOF = 4
_LONGEST_EARLY_VALUE = 256


def data_start(head: bytes) -> int:
    """Where the first element is: after the preamble and its mark, if the file has them."""
    if head[128:132] == b"DICM":
        return PREAMBLE_BYTES
    return 4 if head.startswith(b"DICM") else 0


def is_dicom(head: bytes) -> bool:
    """Whether a file that starts with `head` is DICOM, with or without its preamble."""
    start = data_start(head)
    return start == PREAMBLE_BYTES or any(_starts_with_elements(head, start, order) for order in "<>")


def _starts_with_elements(head: bytes, at: int, order: str) -> bool:
    previous = -1
    for count in range(_ELEMENTS_AS_PROOF):
        if at + 12 > len(head):
            return False
        group, element, vr, length = struct.unpack_from(order + "HH2sH", head, at)
        if vr in LONG_VRS:
            at += 4
        if vr not in SHORT_VRS:
            (length,) = struct.unpack_from(order + "L", head, at + 4)
        tag = group << 16 | element
        if tag <= previous or group > 0x28 or (count == 0 and (group not in (2, 8) or element > 0x60)):
            return False
        if length > _LONGEST_EARLY_VALUE:
            return False
        previous, at = tag, at + 8 + length
    return True
