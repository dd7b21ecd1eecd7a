"""Quaternions among a table's columns, as small angles about the mean attitude."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import PointingError, caution

_PART = re.compile(
    r"(.*?q(?:uat(?:ernion)?)?(?:[^a-z].*?)??)[\W_]*([wxyzijkrsc0-4])[\])]?$|(.*(?:orientation|attitude|rotation))[\W_]*([wxyz])$"
)
#: The last letters of the names, with the scalar's last; and whether that order is more than a habit.
_SPELLINGS = {
    "xyzw": True,
    "ijkr": True,
    "ijkw": True,
    "xyzs": True,
    "123c": True,
    "123s": True,
    "1230": False,
    "1234": False,
}
ORDERS = ("first", "last")
#: In rad. Beyond this, angles about different axes no longer add.
_SMALL = 0.1


def _named(names: list[str]) -> Iterator[tuple[str, list[int], bool]]:
    """Each stem with four parts: their columns, with the scalar's last, and whether that order is sure."""
    stems: dict[str, dict[str, int]] = {}
    for i, name in enumerate(names):
        if found := _PART.match(re.sub(r"\s*[(\[][^\d]*[)\]]$", "", name).casefold()):
            stems.setdefault((found[1] or found[3]).strip("_ .["), {})[found[2] or found[4]] = i
    for stem, parts in stems.items():
        for letters, is_sure in _SPELLINGS.items():
            if set(letters) == set(parts):
                yield stem, [parts[letter] for letter in letters], is_sure


def _is_unit(values: np.ndarray) -> bool:
    lengths = np.linalg.norm(values[np.isfinite(values).all(1)], axis=1)
    return bool(lengths.size and abs(np.median(lengths) - 1) < 1e-3 and np.mean(abs(lengths - 1) < 1e-2) > 0.9)


def _angles(quaternions: np.ndarray) -> np.ndarray:
    """About the body's own axes. A change of sign is no change of attitude, and a row of zeros is a gap."""
    from scipy.spatial.transform import Rotation

    good, angles = np.linalg.norm(quaternions, axis=1) > 0.5, np.full((len(quaternions), 3), np.nan)
    attitude = Rotation.from_quat(quaternions[good])
    angles[good] = (attitude.mean().inv() * attitude).as_rotvec()
    if (largest := np.nanmax(abs(angles))) > _SMALL:
        caution(
            f"The attitude strays {np.degrees(largest):.3g} degrees from its mean, so the angles hold a slew or an "
            "orbit's rotation, and are not small. Cut the record to a hold, or read the error from the commanded "
            "attitude."
        )
    return angles


def with_angles(names: list[str], samples: np.ndarray, scalar: str | bool | None) -> tuple[list[str], np.ndarray]:
    """The names and the samples, with three angles in place of each quaternion."""
    groups = (
        [group for group in _named(names) if scalar or _is_unit(samples[:, group[1]])] if scalar is not False else []
    )
    if not groups and scalar is not False:
        starts = [
            i
            for i in range(len(names) - 3)
            if _is_unit(samples[:, i : i + 4]) and np.nanstd(samples[:, i : i + 4], 0).all()
        ]
        if starts and not scalar:
            raise PointingError(
                f"the columns from {names[starts[0]] or starts[0]!r} on are of unit length, like a quaternion. Set "
                "quaternion to 'first' or 'last' to say where its scalar is, or to False to read them as signals."
            )
        if scalar and not starts:
            raise PointingError("no four columns are of unit length, as a quaternion is. Check columns and quaternion.")
        groups = [("", list(range(start, start + 4)), False) for start in starts[:1]]
    kept = [i for i in range(len(names)) if not any(i in group[1] for group in groups)]
    labels, columns = list[str](), list[np.ndarray]()
    for stem, order, is_sure in groups:
        if scalar and not is_sure:
            order = list(np.roll(sorted(order), -(scalar == "first")))
        elif not is_sure:
            caution(f"The quaternion's scalar is taken to be {names[order[3]]!r}. Set quaternion to 'first' or 'last'.")
        labels += [f"{stem + ' ' if len(groups) > 1 else ''}{axis} (rad)" for axis in "xyz"]
        columns.append(_angles(samples[:, order]))
    return (labels + [names[i] for i in kept], np.hstack([*columns, samples[:, kept]])) if groups else (names, samples)


def warn_of_parts(every: list[str], chosen: list[int]) -> None:
    if any(0 < len(set(order) & set(chosen)) < 4 for _, order, _ in _named(every)):
        caution("Some parts of a quaternion are read as signals, and they are no angles. Choose all four in columns.")
