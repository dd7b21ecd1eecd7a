"""What all three readers do with a path that holds nothing they can read."""

import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest

from controlpointing.errors import PointingError
from controlpointing.files import guard, read_model, read_record, read_spectrum

every_reader = pytest.mark.parametrize("read", [read_model, read_record, read_spectrum])


@every_reader
def test_path_that_is_no_file(read, tmp_path):
    for path, message in [(tmp_path / "absent", "no such file"), (tmp_path, "directory"), (3, "name of a file")]:
        with pytest.raises(PointingError, match=message):
            read(path)


@every_reader
@pytest.mark.parametrize(
    "contents",
    [b"", b"\n\n", b"just words\n", b"PK\x03\x04", bytes(range(256)), gzip.compress(b"0,1", mtime=0), pickle.dumps({})],
)
def test_wrong_kind_of_file_gets_one_line(read, write, contents):
    with pytest.raises(PointingError, match="table.csv: ") as refusal:
        read(write(contents))
    assert str(refusal.value).isprintable()


@every_reader
def test_oversized_file(read, write, monkeypatch):
    monkeypatch.setattr(guard, "MOST_BYTES", 100)
    with pytest.raises(PointingError, match="over the limit"):
        read(write(np.zeros((100, 2))))


def test_parsers_are_imported_only_when_needed():
    check = "import sys, controlpointing.files; assert not {'matio', 'h5py', 'scipy.io'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
