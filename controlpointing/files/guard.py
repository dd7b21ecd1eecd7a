"""What every reader does at the door: find the file, bound its size, and turn any failure into a refusal."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from ..errors import PointingError, printable

FilePath = str | os.PathLike[str]

MOST_BYTES = 4 * 2**30  # A dense A of 23,000 states.
MOST_COMPRESSION = 100
FREELY_COMPRESSED_BYTES = 2**29  # Small sparse matrices, stored dense, honestly shrink a thousandfold.


def located(path: FilePath) -> Path:
    """The file that a reader opens for `path`."""
    return Path(os.path.expanduser(Path(path)))


@contextmanager
def opened(path: FilePath) -> Iterator[Path]:
    """Check that `path` is a file worth reading, and name it in whatever goes wrong while it is read."""
    if not isinstance(path, str | os.PathLike):
        raise PointingError(f"path must be the name of a file, not a {type(path).__name__}.")
    try:
        file = located(path)
        _check_is_file(file)
        yield file
    except PointingError as error:
        raise type(error)(printable(f"{path}: {error}")) from error.__cause__
    except PermissionError:
        raise PointingError(printable(f"{path}: permission to read it is denied. Change its permissions.")) from None
    except MemoryError:
        raise PointingError(printable(f"{path}: it does not fit in memory. Save only the part you need.")) from None


def _is_damage(error: Exception) -> bool:
    """Whether a parser has objected to the bytes, and not tripped over itself."""
    is_own = type(error).__module__ != "builtins" and not isinstance(error, TypeError | AttributeError | LookupError)
    return is_own or isinstance(error, ValueError | OSError | EOFError)


@contextmanager
def parsing(kind: str, by_library: bool = True) -> Iterator[None]:
    """Refuse a file on which a parser fails. Only a library's own objection is called damage."""
    try:
        yield
    except (PointingError, PermissionError, MemoryError):
        raise
    except Exception as error:
        # A warning that the user's settings make an error is theirs to see, unless it is about the file.
        if isinstance(error, Warning) and "truncated" not in str(error):
            raise
        cause = str(error).strip()[:120] or type(error).__name__
        if by_library and _is_damage(error):
            raise PointingError(f"it is truncated, damaged or not {kind} ({cause}). Save or copy it again.") from error
        raise PointingError(
            f"reading it as {kind} failed with {type(error).__name__}: {cause}. The fault may be the reader's. If the "
            "file is complete and opens elsewhere, report this, and save it in another format meanwhile."
        ) from error


def optional(module: str, extra: str) -> ModuleType:
    """Import a library that only some formats need."""
    try:
        with np.printoptions():  # Importing pyYeti would change how the user's whole program prints numbers.
            return import_module(module)
    except ImportError as error:
        raise PointingError(
            f'this format needs {module.partition(".")[0]} ({error}). Run: pip install "controlpointing[{extra}]"'
        ) from None


def first_bytes(file: Path, count: int) -> bytes:
    with file.open("rb") as stream:
        return stream.read(count)


def last_bytes(file: Path, count: int) -> bytes:
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - count, 0))
        return stream.read()


def check_unpacked_size(file: Path, size: int) -> None:
    """Refuse a file whose contents would take `size` bytes, if that is too much in itself or for so small a file."""
    check_size("its contents", size)
    if size > max(FREELY_COMPRESSED_BYTES, MOST_COMPRESSION * file.stat().st_size):
        raise PointingError(
            f"it is over-compressed: above {FREELY_COMPRESSED_BYTES >> 20} MiB, the limit is {MOST_COMPRESSION} times "
            "the file's own size. Save only what is needed, uncompressed or as sparse matrices."
        )


def check_size(subject: str, size: int) -> None:
    if size > MOST_BYTES:
        raise PointingError(
            f"{subject} would take {size / 2**30:.3g} GiB, over the limit of {MOST_BYTES >> 30} GiB. "
            "Save only the part you need."
        )


def _check_is_file(file: Path) -> None:
    if not os.path.exists(file):
        raise PointingError("there is no such file. Check the name and the working directory.")
    if not file.is_file():
        raise PointingError(f"it is a {'directory' if file.is_dir() else 'device or pipe'}. Give the name of a file.")
    if not file.stat().st_size:
        raise PointingError("the file is empty. Save or copy it again.")
    check_size("the file", file.stat().st_size)
