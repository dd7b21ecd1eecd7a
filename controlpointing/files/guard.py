"""What every reader does at the door: find the file, bound its size, and turn any failure into a refusal."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
        raise PointingError(printable(f"{path}: {error}")) from None
    except PermissionError:
        raise PointingError(printable(f"{path}: permission to read it is denied. Change its permissions.")) from None
    except MemoryError:
        raise PointingError(printable(f"{path}: it does not fit in memory. Save only the part you need.")) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Refuse a file on which a library's parser fails; on damaged bytes they raise nearly any kind of exception."""
    try:
        yield
    except (PointingError, PermissionError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip()[:120] or type(error).__name__
        raise PointingError(f"it is truncated, damaged or not {kind} ({cause}). Save or copy it again.") from error


def first_bytes(file: Path, count: int) -> bytes:
    with file.open("rb") as stream:
        return stream.read(count)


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
