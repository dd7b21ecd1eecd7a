"""The command's options."""

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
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


def _scalar_place(text: str) -> str | bool:
    return text != "no" and text


def _place(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+):([1-6])", text)):
        raise ArgumentTypeError(f"{text!r} is not a node and a DOF. Write it as 101:4")
    return int(match[1]), int(match[2])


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
    parser.add_argument("--report", type=located, metavar="FILE", help="save a page for a review, as .html")
    parser.add_argument("--unit", help="of the result, such as urad; a file's own unit is converted to it")
    parser.add_argument("--log", action="store_true", help="plot the variances on a logarithmic scale")


def _add_model(parser: ArgumentParser) -> None:
    _add_common(parser, "a file of MATLAB, Octave or NumPy with A, B, C and optionally D, or a model object")
    parser.add_argument("--variable", metavar="NAME", help="which model, if the file has several")
    parser.add_argument("--dt", type=_duration, help="the sample period, or 0, overriding the file")
    parser.add_argument("--inputs", nargs="+", metavar="NAME", help="names, or positions from 0; by default all")
    parser.add_argument("--outputs", nargs="+", metavar="NAME", help="likewise")
    parser.add_argument("--noise", nargs="+", type=float, metavar="W", help="the intensity, or one for each input")


def _add_modes(parser: ArgumentParser) -> None:
    _add_common(parser, "a Nastran OUTPUT2 file")
    for name, meaning in (("--inputs", "forces or torques"), ("--outputs", "displacements or rotations")):
        parser.add_argument(name, nargs="+", type=_place, required=True, metavar="NODE:DOF", help=meaning)
    parser.add_argument("--damping", type=float, required=True, metavar="RATIO", help="of every mode")
    parser.add_argument("--noise", nargs="+", type=float, metavar="W", help="the intensity, or one for each input")


def _add_table(parser: ArgumentParser, own: dict[str, dict]) -> None:
    """The options of a reader of tables. Each has the name of that reader's keyword."""
    _add_common(parser, "a table: text, Excel, MAT, NumPy, HDF5, Parquet, FITS and more, compressed or not")
    parser.add_argument("--columns", "--outputs", nargs="+", metavar="NAME", help="names, or positions from 0")
    options = own | {
        "variable": {"metavar": "NAME", "help": "which table, if the file has several"},
        "sheet": {"metavar": "NAME", "help": "which sheet of a workbook"},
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
    "day_first": {"action": BooleanOptionalAction, "help": "whether 01/02/2024 is in February"},
    "quaternion": {"type": _scalar_place, "metavar": "first|last|no", "help": "where a quaternion's scalar is"},
}
_SPECTRUM: dict[str, dict] = {
    "frequency": {"metavar": "NAME", "help": "the frequency column"},
    "frequency_unit": {"metavar": "UNIT", "help": "of that column, overriding the header"},
    "per": {"metavar": "UNIT", "help": "what the density is per: Hz or rad/s"},
    "sided": {"choices": ["one", "two"], "help": "one by default"},
    "amplitude": {"action": "store_true", "default": None, "help": "the columns are amplitude densities"},
    "bandwidth": {"type": float, "metavar": "HZ", "help": "of each line, if the columns are no densities"},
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
    _add_modes(commands.add_parser("modes", help="a structure's normal modes, driven by white noise"))
    _add_table(commands.add_parser("record", help="telemetry or a simulation"), _RECORD)
    _add_table(commands.add_parser("spectrum", help="a power spectral density"), _SPECTRUM)
    return parser.parse_args(argv)
