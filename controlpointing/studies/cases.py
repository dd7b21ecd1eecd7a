"""Calling the user's functions with named parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from ..errors import PointingError


def check_callable(build: object) -> None:
    """Refuse a motion, or anything else, in the place of the function that makes one."""
    if not callable(build) or hasattr(build, "output_labels"):
        raise PointingError(
            f"build must be a function that returns a motion, not a {type(build).__name__}. "
            "Write it as def build(gain): ..."
        )


def described(case: Mapping[str, Any]) -> str:
    """Parameters as they would be typed."""
    return ", ".join(f"{name}={' '.join(str(value).split())[:80]}" for name, value in case.items())


def call(function: Callable[..., Any], case: Mapping[str, Any]) -> Any:
    """`function(**case)`. A refusal passes as it is; any other error keeps its type and gains the parameters."""
    try:
        return function(**case)
    except PointingError:
        raise
    except Exception as bug:
        where = f"with the parameters {described(case)}"
        if type(bug).__str__ in (BaseException.__str__, KeyError.__str__, NameError.__str__) and len(bug.args) <= 1:
            bug.args = (f"{bug} ({where})",)
        else:
            bug.add_note(f"Raised {where}.")
        raise
