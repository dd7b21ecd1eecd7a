"""The notebooks and every sample in the manual run, and raise no warning of ours. So do those of past releases."""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import control
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import controlpointing as cp
from controlpointing.cli import main

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def samples_of(page):
    """The Python samples of a page, and its command lines."""
    text = page.read_text("utf-8")
    code = re.findall(r"^```python\n(.*?)\n```", text, re.S | re.M)
    return tuple(code), tuple(re.findall(r"^controlpointing (.*)", text, re.M))


def distinct_pages():
    """Today's pages, then the released pages and notebooks whose samples have changed since."""
    pages = [*sorted(ROOT.glob("tests/released/*.md")), ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    found = {samples_of(page): page for page in pages}
    for path in NOTEBOOKS:
        found.pop((tuple(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"), ()), None)
    return [page for (code, _), page in found.items() if code]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, tmp_path):
    notebook = nbformat.read(path, 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    assert not re.search(
        r"/(home|Users|tmp|root)/", str([output.get("text") for cell in cells for output in cell.outputs])
    )
    assert path.stat().st_size < 300_000
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert not [output.text for cell in cells for output in cell.outputs if "PointingWarning" in output.get("text", "")]


@pytest.mark.parametrize("page", distinct_pages(), ids=lambda page: f"{page.parent.name}-{page.stem}")
def test_samples(page, tmp_path, monkeypatch):
    (code, commands), names = samples_of(page), {}
    monkeypatch.chdir(tmp_path)
    for sample in code:
        exec(compile(sample, page.name, "exec"), names)
    assert len(names) > 1
    for line in commands:
        assert main(shlex.split(line)) == 0


def assert_examples_hold(tests):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    results = [runner.run(test) for test in tests]
    assert sum(one.attempted for one in results) > 20
    assert not any(one.failed for one in results)


USUAL_NAMES = {"cp": cp, "np": np, "control": control}


def test_docstring_examples():
    modules = [importlib.import_module(one.name) for one in pkgutil.walk_packages(cp.__path__, "controlpointing.")]
    assert_examples_hold(test for one in modules for test in doctest.DocTestFinder().find(one, extraglobs=USUAL_NAMES))


def test_released_docstring_examples():
    names = USUAL_NAMES | {name: getattr(cp, name) for name in cp.__all__}
    text = (ROOT / "tests" / "released" / "docstrings.txt").read_text("utf-8")
    assert_examples_hold([doctest.DocTestParser().get_doctest(text, names, "released", None, 0)])
