"""Signal names that python-control accepts."""

from collections import Counter
from collections.abc import Sequence


def safe_names(names: Sequence[str], prefix: str) -> list[str]:
    """Fill blanks, replace the dots that python-control refuses, and number the repeats that it would merge."""
    printable = ("".join(letter if letter.isprintable() else " " for letter in name) for name in names)
    cleaned = [name.strip().replace(".", "_") or f"{prefix}[{i}]" for i, name in enumerate(printable)]
    counts, last_number = Counter(cleaned), Counter[str]()
    unique = []
    for name in cleaned:
        candidate = name
        while counts[name] > 1 and candidate in counts:
            last_number[name] += 1
            candidate = f"{name}({last_number[name]})"
        unique.append(candidate)
    return unique
