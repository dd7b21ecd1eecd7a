"""The command ``controlpointing``.

`arguments` reads the command line, a reader makes the motion, `output` prints its metrics and `saving` draws them.
With no arguments, `study` prints the paper's satellite study.
"""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from ..checks import positions
from ..errors import PointingError, gathered_cautions, keeps_cautions, printable
from ..files import located, read_model, read_modes, read_record, read_spectrum
from ..loops import state_space
from ..metrics import PointingMetrics, pointing_metrics
from ..motions import as_model
from ..reports import report
from ..units import carried_units, carry_units
from .arguments import parse
from .output import FORMATS
from .saving import check_figure_path, check_output_path, save_figure
from .study import satellite_study


def _chosen(words: list[str] | None, names: list[str], kind: str) -> list[int]:
    """Signals by name or position, given one to a word or joined by commas."""
    if words is None:
        return list(range(len(names)))
    return positions([one for word in words for one in ([word] if word in names else word.split(","))], names, kind)


def _model(arguments: Namespace) -> object:
    stored = read_model(arguments.file, arguments.variable, dt=arguments.dt)
    (A, B, C, D, dt, inputs, outputs), units = as_model(stored, "the model"), carried_units(stored).outputs
    columns, rows = _chosen(arguments.inputs, inputs, "input"), _chosen(arguments.outputs, outputs, "output")
    names = {"inputs": [inputs[j] for j in columns], "outputs": [outputs[i] for i in rows]}
    model = state_space(A, B[:, columns], C[rows], D[rows][:, columns], dt, **names)
    return carry_units(model, units and [units[i] for i in rows])


def _read(arguments: Namespace) -> object:
    if arguments.command == "model":
        return _model(arguments)
    if arguments.command == "modes":
        return read_modes(arguments.file, inputs=arguments.inputs, outputs=arguments.outputs, damping=arguments.damping)
    options = {name: value for name in arguments.reader_options if (value := getattr(arguments, name)) is not None}
    if arguments.columns and len(arguments.columns) == 1:
        options["columns"] = arguments.columns[0].split(",")
    return (read_record if arguments.command == "record" else read_spectrum)(
        arguments.file, unit=arguments.unit, **options
    )


@keeps_cautions
def _measure(arguments: Namespace) -> PointingMetrics:
    """The result, with the cautions of reading the file among its own."""
    noise = getattr(arguments, "noise", None)
    noise = noise[0] if noise and len(noise) == 1 else noise
    return pointing_metrics(_read(arguments), arguments.exposure, noise=noise, unit=arguments.unit)


def _run(arguments: Namespace) -> str:
    if arguments.command is None:
        return satellite_study()
    source = located(arguments.file)
    if arguments.plot:
        check_figure_path(arguments.plot, source)
    if arguments.report:
        check_output_path(arguments.report, source, "report")
    if arguments.plot and arguments.report and arguments.plot.resolve() == arguments.report.resolve():
        raise PointingError("The figure and the report have the same name. Give each its own.")
    result = _measure(arguments)
    if arguments.plot:
        save_figure(result, arguments.plot, arguments.log)
    if arguments.report:
        report(arguments.report, result, title=f"Pointing of {source.name}")
    return FORMATS[arguments.format](result)


def _say(kind: str, message: object) -> None:
    print(f"controlpointing: {kind}: {printable(str(message))}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        with gathered_cautions() as messages:
            text = _run(parse(argv))
        for message in dict.fromkeys(messages):
            _say("warning", message)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (PointingError, OSError) as fault:
        _say("error", fault)
        return 2
    except MemoryError:
        _say("error", "There is not enough memory. Choose fewer signals or exposures, or reduce the model.")
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
