"""Files that are compressed whole: gzip, bzip2, xz, and a zip archive of one file."""

import bz2
import gzip
import lzma
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import PointingError, listed
from ..guard import check_unpacked_size, first_bytes, parsing

_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_CHUNK = 1 << 22


def _zip_member(file: Path) -> Callable[[], Any] | None:
    """None for the archives that are formats in their own right."""
    with zipfile.ZipFile(file) as archive:
        names = [one.filename for one in archive.infolist() if not (one.is_dir() or "__MACOSX" in one.filename)]
    if any(name.endswith(".npy") or name.startswith("xl/") for name in names):
        return None
    if len(names) != 1:
        raise PointingError(
            f"it is an archive of {listed(names) or 'nothing'}. Unpack it, or save a workbook as .xlsx."
        )
    return lambda: zipfile.ZipFile(file).open(names[0])


@contextmanager
def unpacked(file: Path) -> Iterator[Path]:
    """The file itself, or its contents in a temporary one. They are measured before any of them are kept."""
    start = first_bytes(file, 6)
    opener: Any = next((partial(one, file) for mark, one in _OPENERS.items() if start.startswith(mark)), None)
    with parsing("a zip archive"):
        opener = _zip_member(file) if start.startswith(b"PK\x03\x04") else opener
    if opener is None:
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        with parsing("a compressed file"), opener() as stream:
            size = 0
            while chunk := stream.read(_CHUNK):
                check_unpacked_size(file, size := size + len(chunk))
        with opener() as stream, Path(folder, "contents").open("wb") as contents:
            shutil.copyfileobj(stream, contents, _CHUNK)
        yield Path(folder, "contents")
