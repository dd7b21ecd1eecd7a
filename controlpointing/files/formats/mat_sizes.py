"""Checks of a MAT-file's size and structure, made before its parser takes any memory."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...errors import PointingError
from ..guard import check_unpacked_size

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_AND_TEXT_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE_CLASS, _OPAQUE_CLASS, _NUMBER_CLASSES = 5, 17, range(6, 16)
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


def _elements(contents: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each tagged element."""
    start = 0
    while start < len(contents):
        kind, size = struct.unpack_from(order + "II", contents, start)
        # An element of up to four bytes shares its eight with its tag.
        kind, size, tag = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, 8)
        end = start + tag + size
        if end > len(contents):
            raise ValueError("a variable ends early")
        yield kind, contents[start + tag : end]
        start = end if kind == _COMPRESSED else end + -(tag + size) % 8


def _check_matrix(matrix: memoryview, order: str) -> None:
    elements = list(_elements(matrix, order))
    if not elements:
        return
    (flags,) = struct.unpack_from(order + "I", elements[0][1])
    array_class = flags & 0xFF
    if array_class not in (_SPARSE_CLASS, _OPAQUE_CLASS):
        shape = struct.unpack(f"{order}{len(elements[1][1]) // 4}I", elements[1][1])
        if math.prod(shape) > max(len(matrix), 2**20):  # Structs with no fields take no bytes.
            raise ValueError(f"too few bytes for an array of shape {shape}")
    if array_class == _SPARSE_CLASS or array_class in _NUMBER_CLASSES:
        expected = (6 if array_class == _SPARSE_CLASS else 4) + bool(flags & _COMPLEX_FLAG)
        if len(elements) != expected or any(kind == _MATRIX for kind, _ in elements):
            raise ValueError("a matrix has the wrong parts")
    for kind, body in elements:
        if kind == _MATRIX:
            _check_matrix(body, order)
        elif kind not in _NUMBER_AND_TEXT_TYPES:
            raise ValueError(f"unknown data type {kind}")


def check_version_7_3(file: Path) -> None:
    import h5py

    sizes = []
    with h5py.File(file, "r") as contents:
        links: dict[str, object] = {}
        contents.visititems_links(links.__setitem__)
        for name, link in links.items():
            item = contents[name] if isinstance(link, h5py.HardLink) else None
            is_array = isinstance(item, h5py.Dataset)
            if item is None or (is_array and (item.external or item.is_virtual)):
                raise PointingError(f"{name} is a link to data kept elsewhere. Save the model in one file.")
            sizes.append(item.nbytes if is_array else 0)
    check_unpacked_size(file, sum(sizes))
