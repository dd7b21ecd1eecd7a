"""The public names are a promise. `interface.txt` may gain lines and keywords, but never lose or change them."""

import inspect
import subprocess
import sys
from pathlib import Path

import controlpointing as cp
from controlpointing.imaging import otf, psf
from controlpointing.studies import budget, comparison, cumulative, modes, sweep_result, tuning

RESULTS = [budget.Budget, modes.ModeContributions, cumulative.CumulativeVariance, comparison.Comparison]
RESULTS += [sweep_result.Sweep, tuning.Tuning, otf.MotionOTF, psf.Kernel, cp.PointingMetrics]


def call_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters if one.name != "self"]))


def interface():
    named = {name: getattr(cp, name) for name in cp.__all__ if name != "examples"}
    named |= {f"examples.{name}": getattr(cp.examples, name) for name in cp.examples.__all__}
    for name, thing in (named | {kind.__name__: kind for kind in RESULTS}).items():
        bases = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("controlpointing")]
        opaque = thing in RESULTS or (bases and issubclass(thing, Exception))
        yield name if opaque else name + call_signature(thing)
        for member in sorted({key for base in bases for key in vars(base) if not key.startswith("_")}):
            value = getattr(thing, member)
            yield f"{name}.{member}" + (call_signature(value) if callable(value) else "")


def test_public_signatures():
    assert list(interface()) == (Path(__file__).parent / "interface.txt").read_text().splitlines()


def test_import_loads_nothing_heavy():
    heavy = "{'pandas', 'joblib', 'tqdm', 'matio', 'h5py', 'controlpointing.files'}"
    script = (
        f"import sys, control; had = set(sys.modules); import controlpointing; print({heavy} & set(sys.modules) - had)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
