"""CCSDS attitude ephemeris messages, in their keyword form. Each segment is a table of quaternions."""

from pathlib import Path

from ...errors import PointingError
from .table import ColumnTable, Request, Table
from .text import SPACES, lines_of, table_in

_BODY = ("SC_BODY", "INSTRUMENT", "STARTRACKER", "ACTUATOR", "GYRO", "CSS", "DSS")


def _keywords(lines: list[str]) -> dict[str, str]:
    return {key.strip(): value.strip().upper() for key, _, value in (line.partition("=") for line in lines)}


def read_attitude_message(file: Path, request: Request) -> Table:
    lines = [line.strip() for line in lines_of(file, request)]
    marks = [[i for i, line in enumerate(lines) if line == word] for word in ("META_START", "DATA_START", "DATA_STOP")]
    if not marks[0] or len(set(map(len, marks))) > 1:
        raise PointingError("it is truncated: a segment has no DATA_STOP. Copy it again.")
    segments = [(_keywords(lines[meta:start]), start + 1, stop) for meta, start, stop in zip(*marks, strict=True)]
    meta, start, stop = segments[request.chosen([one[0].get("START_TIME", "") for one in segments])]
    if not (kind := meta.get("ATTITUDE_TYPE", "")).startswith("QUATERNION"):
        raise PointingError(
            f"its attitude is of type {kind!r}, and only quaternions are read. Export it as QUATERNION."
        )
    rows = ["" if line.startswith("COMMENT") else " ".join(line.split()[:5]) for line in lines[start:stop]]
    parts = ["qw", "qx", "qy", "qz"] if meta.get("QUATERNION_TYPE") == "FIRST" else ["qx", "qy", "qz", "qw"]
    header = [*[""] * (start - 1), " ".join(["time", *parts])]
    values = table_in(header + rows, request._replace(separator=SPACES, decimal=".")).read(list(range(5)))
    # The rotation that is wanted ends in the spacecraft's own frame.
    begins_in_body = meta.get("REF_FRAME_A", "").startswith(_BODY) and not meta.get("REF_FRAME_B", "").startswith(_BODY)
    values[:, 1 + parts.index("qw")] *= -1 if (meta.get("ATTITUDE_DIR") == "B2A") != begins_in_body else 1
    return ColumnTable(zip(["time (s)", *parts], values.T, strict=True))
