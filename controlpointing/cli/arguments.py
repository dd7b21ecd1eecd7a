"""The command's options."""

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from ..errors import PointingError
from ..files import TIME_UNITS, located, seconds_in
from .output import FORMATS


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PointingError(f"{message.rstrip('.')}. See {self.prog} --help.")


def _duration(text: str) -> float:
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*", text)
    unit = match and (seconds_in(match[2]) if match[2] else 1.0)
    if not match or not unit:
        raise ArgumentTypeError(f"{text!r} is not a time. Write seconds as 0.5, or add a unit ({TIME_UNITS}) as in 1ms")
    return float(match[1]) * unit if unit >= 1 else float(match[1]) / round(1 / unit)


def _add_common(parser: ArgumentParser, kinds: str) -> None:
    parser.add_argument("file", metavar="FILE", help=kinds)
    parser.add_argument(
        "--exposure",
        nargs="+",
        action="extend",
        type=_duration,
        required=True,
        metavar="T",
        help="in seconds, or as 1ms",
    )
    parser.add_argument("--format", choices=FORMATS, default="table", help="JSON has the whole covariances")
    parser.add_argument("--plot", type=located, metavar="FILE", help="save a figure, as .png, .pdf or .svg")
    parser.add_argument("--log", action="store_true", help="plot the variances on a logarithmic scale")


def _add_model(parser: ArgumentParser) -> None:
    _add_common(parser, "a .mat or .npz file with A, B, C and optionally D, or a MATLAB ss, tf or zpk object")
    parser.add_argument("--variable", metavar="NAME", help="which model, if the file has several")
    parser.add_argument("--inputs", nargs="+", metavar="NAME", help="names, or positions from 0; by default all")
    parser.add_argument("--outputs", nargs="+", metavar="NAME", help="likewise")
    parser.add_argument("--noise", nargs="+", type=float, metavar="W", help="the intensity, or one for each input")


def _add_table(parser: ArgumentParser, own: dict[str, dict]) -> None:
    """The options of a reader of tables. Each has the name of that reader's keyword."""
    _add_common(parser, "a text table or a .npy file")
    parser.add_argument("--columns", "--outputs", nargs="+", metavar="NAME", help="names, or positions from 0")
    options = own | {
        "separator": {"metavar": "MARK", "help": "between cells; detected by default"},
        "decimal": {"metavar": "MARK", "help": "the decimal mark; detected by default"},
        "encoding": {"metavar": "NAME", "help": "of the text; detected by default"},
    }
    for name, settings in options.items():
        parser.add_argument("--" + name.replace("_", "-"), **settings)
        if "_" in name:  # The readers' messages spell it so.
            parser.add_argument("--" + name, **settings | {"help": SUPPRESS})
    parser.set_defaults(reader_options=["columns", *options])


_RECORD: dict[str, dict] = {
    "time": {"metavar": "NAME", "help": "the time column"},
    "dt": {"type": _duration, "help": "the sample period, if there is no time column"},
    "time_unit": {"metavar": "UNIT", "help": "of the time column, overriding the header"},
}
_SPECTRUM: dict[str, dict] = {
    "frequency": {"metavar": "NAME", "help": "the frequency column"},
    "frequency_unit": {"metavar": "UNIT", "help": "of that column, overriding the header"},
    "per": {"metavar": "UNIT", "help": "what the density is per: Hz or rad/s"},
    "sided": {"choices": ["one", "two"], "help": "one by default"},
    "amplitude": {"action": "store_true", "default": None, "help": "the columns are amplitude densities"},
    "interpolation": {"choices": ["linear", "loglog", "bins"], "help": "loglog suits a specification, and bins an FFT"},
}


def parse(argv: Sequence[str] | None) -> Namespace:
    """Read the command line. A mistake in it raises `PointingError`."""
    parser = _Parser(
        prog="controlpointing",
        description="Pointing displacement, smear and jitter. With no arguments, prints the paper's satellite study.",
    )
    parser.add_argument("--version", action="version", version=f"controlpointing {version('controlpointing')}")
    commands = parser.add_subparsers(dest="command", title="commands")
    _add_model(commands.add_parser("model", help="a linear model driven by white noise"))
    _add_table(commands.add_parser("record", help="telemetry or a simulation"), _RECORD)
    _add_table(commands.add_parser("spectrum", help="a power spectral density"), _SPECTRUM)
    return parser.parse_args(argv)
