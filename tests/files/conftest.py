import numpy as np
import pytest


@pytest.fixture
def write(tmp_path):
    """Save text, bytes or an array, and give the path."""

    def save(contents, encoding="utf-8"):
        if isinstance(contents, np.ndarray):
            np.save(tmp_path / "table.npy", contents)
            return tmp_path / "table.npy"
        (tmp_path / "table.csv").write_bytes(contents if isinstance(contents, bytes) else contents.encode(encoding))
        return tmp_path / "table.csv"

    return save
