"""The parts of a column's name: its words and its unit."""

import re
import unicodedata

from .units import hertz_in, seconds_in

_BRACKETED = re.compile(r"[(\[{](.*)[)\]}]")


def words(name: str) -> list[str]:
    """The words and numbers of a name in lower case, whether spaces, underscores or capitals part them."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())


def bracketed_unit(name: str) -> str | None:
    found = _BRACKETED.search(name)
    return (found[1].strip() or None) if found else None


def without_unit(name: str) -> str:
    return _BRACKETED.sub("", name).strip()


def with_unit(name: str, unit: str) -> str:
    """Join a name and its cell in a row of units."""
    unit = unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit
    return name if unit in ("", "-", bracketed_unit(name)) else f"{name} ({unit})"


def looks_like_units(cells: list[str]) -> bool:
    """Whether a row below the names gives their units."""
    return any(seconds_in(cell.strip("()[]")) or hertz_in(cell.strip("()[]")) for cell in cells) or all(
        not without_unit(cell) for cell in cells
    )
