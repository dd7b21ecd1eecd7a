"""The parts of a column's name: its words and its unit."""

import re
import unicodedata

from ..units import Unit, known_unit
from .units import hertz_in, seconds_in

_BRACKETED = re.compile(r"[(\[{](.*)[)\]}]")

_GROUP = re.compile(r"[(\[]((?:[^()\[\]]|\((?:[^()]|\([^()]*\))*\))*)[)\]]")
#: Without brackets, only a name's last word counts as a unit, and only one of these.
_SUFFIXES = {"rad", "mrad", "urad", "μrad", "nrad", "deg", "arcmin", "arcsec", "mas", "mm", "um", "μm", "nm", "px"}
#: Headers in capitals are common, and nobody points in megaradians.
_IN_ANY_CASE = _SUFFIXES - {"mm", "nm"} | {"degree", "degrees", "radian", "radians", "arcseconds", "pixel", "pixels"}
_WIDE_BRACKETS = str.maketrans("（）［］｛｝【】", "()[]{}[]")


def signal_unit(name: str) -> Unit | None:
    """The unit that a signal's name states, if it is a known one."""
    parts = re.split(r"[\s_/]+", unicodedata.normalize("NFKC", name).strip())
    is_suffix = len(parts) > 1 and (parts[-1].lower() if name.isupper() else parts[-1]) in _SUFFIXES
    text = bracketed_unit(name) or (parts[-1] if is_suffix else "")
    return named_unit(text)


def named_unit(text: str) -> Unit | None:
    lowered = re.sub(r"[^\W\d]+", lambda word: word[0].lower() if word[0].lower() in _IN_ANY_CASE else word[0], text)
    unit = known_unit(text) or known_unit(lowered)
    return unit if unit and unit.dimension else None


def words(name: str) -> list[str]:
    """The words and numbers of a name in lower case, whether spaces, underscores or capitals part them."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())


def bracketed_unit(name: str) -> str | None:
    """What the last brackets hold, with any brackets inside them."""
    name = name.translate(_WIDE_BRACKETS)
    found = list(_GROUP.finditer(name)) or list(_BRACKETED.finditer(name))
    return (found[-1][1].strip() or None) if found else None


def without_unit(name: str) -> str:
    return _BRACKETED.sub("", name.translate(_WIDE_BRACKETS)).strip()


def with_unit(name: str, unit: str) -> str:
    """Join a name and its cell in a row of units."""
    unit = unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit
    return name if unit in ("", "-", bracketed_unit(name)) else f"{name} ({unit})"


def looks_like_units(cells: list[str]) -> bool:
    """Whether a row below the names gives their units."""
    return any(seconds_in(cell.strip("()[]")) or hertz_in(cell.strip("()[]")) for cell in cells) or all(
        not without_unit(cell) for cell in cells
    )
