"""Signal names that python-control accepts."""

from collections import Counter
from collections.abc import Sequence

from ..errors import printable


def safe_names(names: Sequence[str], prefix: str) -> list[str]:
    """Fill blanks, replace the dots that python-control refuses, and number the repeats that it would merge."""
    cleaned = [printable(name).strip().replace(".", "_") or f"{prefix}[{i}]" for i, name in enumerate(names)]
    counts, last_number = Counter(cleaned), Counter[str]()
    unique = []
    for name in cleaned:
        candidate = name
        while counts[name] > 1 and candidate in counts:
            last_number[name] += 1
            candidate = f"{name}({last_number[name]})"
        unique.append(candidate)
    return unique
