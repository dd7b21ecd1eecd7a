"""Writing a file whole, or leaving the old one as it was."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from ..errors import PointingError


def write_whole(path: Path, contents: bytes) -> None:
    """The contents go to a new file beside the old, which takes its place once complete. A link stays a link."""
    target = path.resolve()
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(0, "it is not a file that may be written")
        with draft.open("xb") as stream:
            stream.write(contents)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as fault:
        raise PointingError(
            f"{path} cannot be written: {fault.strerror or fault}. Any earlier file is unchanged. Choose a folder that "
            "exists, may be written and has room."
        ) from fault
    finally:
        with suppress(OSError):
            draft.unlink()
