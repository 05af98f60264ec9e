"""A check of a version 5 to 7 .mat file before SciPy reads it. SciPy trusts the tags, and a wrong one can crash it."""

import math
import struct
import zlib
from collections.abc import Iterator

from hingewatch.basics.files import MOST_BYTES

_HEADER_BYTES, _TAG_BYTES = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX_FLAG = 0x800
# How many plain elements a class begins with: flags, shape and name, then its numbers or its fields' names.
_PLAIN_COUNTS = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6, _FUNCTION: 3, _OPAQUE: 4}
_PLAIN_IN_NUMBERS = 4
_DEEPEST = 50


def check_elements(content: bytes) -> None:
    """Raises ValueError."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    room = MOST_BYTES
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        variables = [(kind, body)]
        if kind == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(body, room + 1)
            if (room := room - len(inflated)) < 0:
                raise ValueError(f"it unpacks to more than {MOST_BYTES / 1e6:,.0f} MB")
            variables = list(_elements(memoryview(inflated), order))
        for kind, body in variables:
            _check_matrix(kind, body, order, depth=0)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        if at + _TAG_BYTES > len(data):
            raise ValueError("it is cut short or damaged")
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if small_size := kind >> 16:  # up to four bytes lie in the tag itself
            kind, first, size, after = kind & 0xFFFF, at + 4, small_size, at + _TAG_BYTES
        else:
            first = at + _TAG_BYTES
            after = first + size + (0 if kind == _COMPRESSED else -size % 8)
        if first + size > min(after, len(data)):
            raise ValueError("it is cut short or damaged")
        yield kind, data[first : first + size]
        at = after


def _check_matrix(kind: int, body: memoryview, order: str, depth: int) -> None:
    if kind != _MATRIX or depth > _DEEPEST:
        raise ValueError("a variable is damaged")
    if not (elements := list(_elements(body, order))):
        return
    if len(elements[0][1]) != 8:
        raise ValueError("a variable's flags are damaged")
    (flags,) = struct.unpack_from(f"{order}I", elements[0][1])
    of_class = flags & 0xFF
    plain_count = _PLAIN_COUNTS.get(of_class, _PLAIN_IN_NUMBERS) + bool(flags & _COMPLEX_FLAG)
    plain, inner = elements[:plain_count], elements[plain_count:]
    if len(plain) < plain_count or any(kind not in _PLAIN_TYPES for kind, _ in plain):
        raise ValueError("a variable is damaged")
    if len(inner) != _inner_count(of_class, [body for _, body in plain], order):
        raise ValueError("a variable's size is damaged")
    for kind, matrix in inner:
        _check_matrix(kind, matrix, order, depth + 1)


def _inner_count(of_class: int, plain: list[memoryview], order: str) -> int:
    """How many variables this one should hold."""
    if of_class in (_FUNCTION, _OPAQUE):
        return 1
    shape = struct.unpack_from(f"{order}{len(plain[1]) // 4}i", plain[1])
    count = math.prod(shape)
    # Text with no characters and structs with no fields are given memory for their shape, though the file has none.
    is_hollow = of_class in (_CHAR, _STRUCT, _OBJECT) and not len(plain[-1])
    if not shape or min(shape) < 0 or (is_hollow and count > 1e6):
        raise ValueError("a variable's size is damaged")
    if of_class in (_STRUCT, _OBJECT):
        (name_bytes,) = struct.unpack_from(f"{order}i", plain[-2])
        return int(count * (len(plain[-1]) // name_bytes))
    return int(count) if of_class == _CELL else 0
