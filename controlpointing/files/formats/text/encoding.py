"""Opening a text file, whichever way it was encoded."""

import codecs
from pathlib import Path
from typing import TextIO

from ....errors import PointingError
from ...guard import first_bytes

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def open_text(file: Path, encoding: str | None) -> TextIO:
    try:
        # A replaced byte can spoil a name, but it cannot pass for part of a number.
        return file.open(encoding=encoding or _detect(first_bytes(file, 2**16)), errors="replace")
    except LookupError:
        raise PointingError(f"the encoding {encoding!r} is unknown. Use a name such as 'utf-8' or 'cp1252'.") from None


def _detect(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros_at_even, zeros_at_odd = start[::2].count(0), start[1::2].count(0)
    if abs(zeros_at_even - zeros_at_odd) > len(start) / 4:
        return "utf-16-be" if zeros_at_even > zeros_at_odd else "utf-16-le"
    if 0 in start:
        raise PointingError("it is binary or damaged, and of no format that is read here. Save it as CSV or .npy.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
