"""Checks of a MAT-file's size and structure, made before its parser takes any memory."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..guard import check_unpacked_size

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_AND_TEXT_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE_CLASS, _OPAQUE_CLASS, _NUMBER_CLASSES = 5, 17, range(6, 16)
_CONTAINER_CLASSES = {1, 2, 3, 16, _OPAQUE_CLASS}
_COMPLEX_FLAG = 0x800


def check_version_5(file: Path) -> None:
    """Versions 5 to 7. The compiled parser trusts every tag, and a damaged one can crash the interpreter."""
    contents = memoryview(file.read_bytes())
    order = "<" if contents[126:128] == b"IM" else ">"
    unpacked = 0
    for kind, body in _elements(contents[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            # A variable's first tag gives its size, so an oversized one is refused without being inflated.
            _, size = struct.unpack(order + "II", zlib.decompressobj().decompress(body[:4096], 8))
            unpacked += size
            check_unpacked_size(file, unpacked)
            inflater = zlib.decompressobj()
            body = memoryview(inflater.decompress(body, size + 16))[8:]
            if inflater.unconsumed_tail:
                raise ValueError("a variable is longer than it declares")
        _check_matrix(body, order)


def _elements(contents: memoryview, order: str, flat: bool = False) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each tagged element.

    If `flat`, a cell, struct or object gives only its heading, and its members follow. That is how the parser goes
    through them, and Octave overstates the length of an object.
    """
    start = 0
    while start < len(contents):
        kind, size = struct.unpack_from(order + "II", contents, start)
        # An element of up to four bytes shares its eight with its tag.
        kind, size, tag = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, 8)
        if flat and kind == _MATRIX and size and _class(contents[start + 8 :], order) in _CONTAINER_CLASSES:
            _check_shape(contents[start + 8 :], order)
            start += 8
            continue
        end = start + tag + size
        if end > len(contents):
            raise ValueError("a variable ends early")
        yield kind, contents[start + tag : end]
        start = end if kind == _COMPRESSED else end + -(tag + size) % 8


def _class(matrix: memoryview, order: str) -> int:
    return struct.unpack_from(order + "I", matrix, 8)[0] & 0xFF


def _check_shape(matrix: memoryview, order: str) -> None:
    if _class(matrix, order) not in (_SPARSE_CLASS, _OPAQUE_CLASS):
        _, dimensions = next(_elements(matrix[16:], order))
        shape = struct.unpack(f"{order}{len(dimensions) // 4}I", dimensions)
        if math.prod(shape) > max(len(matrix), 2**20):  # Structs with no fields take no bytes.
            raise ValueError(f"too few bytes for an array of shape {shape}")


def _check_matrix(matrix: memoryview, order: str) -> None:
    if not matrix:
        return
    _check_shape(matrix, order)
    elements, array_class = list(_elements(matrix, order, flat=True)), _class(matrix, order)
    if array_class == _SPARSE_CLASS or array_class in _NUMBER_CLASSES:
        (flags,) = struct.unpack_from(order + "I", matrix, 8)
        expected = (6 if array_class == _SPARSE_CLASS else 4) + bool(flags & _COMPLEX_FLAG)
        if len(list(_elements(matrix, order))) != expected or any(kind == _MATRIX for kind, _ in elements):
            raise ValueError("a matrix has the wrong parts")
    for kind, body in elements:
        if kind == _MATRIX:
            _check_matrix(body, order)
        elif kind not in _NUMBER_AND_TEXT_TYPES:
            raise ValueError(f"unknown data type {kind}")
