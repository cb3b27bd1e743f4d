"""A check of a .mat file's framing. SciPy's compiled reader trusts it, and crashes where it is damaged.

After a header, the file is a run of elements: a type, a size and that many bytes. An array is an element that
holds others: its flags, its dimensions, its name, and then its numbers or its own arrays.
"""

import math
import struct
import zlib
from collections.abc import Iterator

_DEEPEST = 32  # levels of nesting
_HEADER_BYTES = 128
_ARRAY, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_TEXT, _SPARSE, _NUMERIC, _OPAQUE = 4, 5, range(6, 16), 17  # classes of array
_COMPLEX_FLAG = 0x800
_MOST_EMPTY_CELLS = 1 << 20


def check_framing(data: bytes, room: int) -> None:
    """Raise ValueError, struct.error or zlib.error unless every element is whole and in its place.

    The compressed elements may unpack to `room` bytes in all.
    """
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise ValueError("it unpacks to far more than its size")
            [(kind, content)] = _elements(memoryview(unpacked), order)
        if kind != _ARRAY:
            raise ValueError("a variable is not an array")
        _check_array(content, order, 0)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # a small element has its size beside its type, and its bytes in the place of a size
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(content: memoryview, order: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise ValueError("it is nested too deeply")
    parts = list(_elements(content, order))
    if not parts:
        return
    if len(parts) < 3 or struct.unpack_from(order + "II", content) != (6, 8):
        raise ValueError("an array has no flags")
    [flags] = struct.unpack_from(order + "I", parts[0][1])
    array_class = flags & 0xFF
    is_plain = array_class in (_TEXT, _SPARSE, *_NUMERIC)
    if is_plain and len(parts) != (6 if array_class == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG):
        raise ValueError("an array lacks some of its parts")
    if array_class not in (_SPARSE, _OPAQUE):
        sizes = [size for (size,) in struct.iter_unpack(order + "i", parts[1][1])]
        if len(sizes) < 2 or min(sizes) < 0 or math.prod(sizes) > max(len(content), _MOST_EMPTY_CELLS):
            raise ValueError("an array is smaller than its dimensions")
    for kind, part in parts:
        if kind == _ARRAY and not is_plain:
            _check_array(part, order, depth + 1)
        elif kind not in _PLAIN_TYPES:
            raise ValueError("an array has a part of an unknown type")
