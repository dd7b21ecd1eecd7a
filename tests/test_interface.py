"""The public names are a promise. `interface.txt` may gain lines and keywords, but never lose or change them."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import controlpointing as cp
from controlpointing.design import frontier, sensitivity, synthesis, tuning
from controlpointing.imaging import otf, psf
from controlpointing.motions import Motion
from controlpointing.studies import budget, comparison, cumulative, modes, sweep_result, worst

HERE = Path(__file__).parent
RESULTS = [budget.Budget, modes.ModeContributions, cumulative.CumulativeVariance, comparison.Comparison]
RESULTS += [sweep_result.Sweep, tuning.Tuning, otf.MotionOTF, psf.Kernel, cp.PointingMetrics]
RESULTS += [worst.WorstCase, synthesis.Synthesis, frontier.TradeOff, sensitivity.ParameterSensitivity]


def call_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters if one.name != "self"]))


def is_public(kind, name):
    """The motion protocol, and members marked as private in their docstring, are the package's own."""
    protocol = issubclass(kind, Motion) and (callable(getattr(Motion, name, None)) or name == "is_sum")
    return not (name.startswith("_") or protocol or ":meta private:" in (inspect.getdoc(getattr(kind, name)) or ""))


def interface():
    named = {name: getattr(cp, name) for name in cp.__all__ if name != "examples"}
    named |= {f"examples.{name}": getattr(cp.examples, name) for name in cp.examples.__all__}
    for name, thing in (named | {kind.__name__: kind for kind in RESULTS}).items():
        bases = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("controlpointing")]
        opaque = thing in [*RESULTS, cp.LoopMotion] or (bases and issubclass(thing, Exception))
        yield name if opaque else name + call_signature(thing)
        for member in sorted({key for base in bases for key in vars(base) if is_public(thing, key)}):
            value = getattr(thing, member)
            yield f"{name}.{member}" + (call_signature(value) if callable(value) else "")


def parameters_of(line):
    """The positional and the keyword-only parameters in a line, each with its default or None, and any ``**``."""
    found = ast.parse(f"def f{line[line.index('(') :]}: ...").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    positional, keywords = (
        [(one.arg, default and ast.unparse(default)) for one, default in zip(*pair, strict=True)]
        for pair in ((found.args, defaults), (found.kwonlyargs, found.kw_defaults))
    )
    return positional, keywords, bool(found.kwarg)


def test_public_signatures():
    assert list(interface()) == (HERE / "interface.txt").read_text().splitlines()


def test_released_calls_still_fit():
    today = {line.partition("(")[0]: line for line in interface()}
    for line in (HERE / "released" / "interface.txt").read_text().splitlines():
        now = today[line.partition("(")[0]]
        assert ("(" in now) == ("(" in line), line
        if "(" in line:
            (positional, keywords, rest), (new_positional, new_keywords, new_rest) = map(parameters_of, (line, now))
            assert new_positional[: len(positional)] == positional, line
            added = set(new_positional + new_keywords) - set(positional + keywords)
            assert set(keywords) <= set(new_keywords) and all(default for _, default in added) and new_rest >= rest, (
                line
            )


def test_import_loads_nothing_heavy():
    heavy = "{'pandas', 'joblib', 'tqdm', 'matio', 'h5py', 'astropy', 'pint', 'flint', 'controlpointing.files'}"
    script = (
        f"import sys, control; had = set(sys.modules); import controlpointing; print({heavy} & set(sys.modules) - had)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
