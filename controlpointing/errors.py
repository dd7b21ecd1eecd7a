"""Refusals and cautions."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_gathering: ContextVar[list[str] | None] = ContextVar("gathering", default=None)


class PointingError(ValueError):
    """Input that cannot be answered. The message names the cause and the remedy."""


class UnstableSystemError(PointingError):
    """A system with unstable or undamped poles, which has no stationary motion."""

    #: Those poles, where they are known. A discrete system's are given as z - 1.
    poles: Sequence[complex] = ()


class PointingWarning(UserWarning):
    """A result that needs care: unbounded, inexact, or resting on a doubtful reading of the input."""


def caution(message: str) -> None:
    """Issue a `PointingWarning` that points at the caller's own line, however deep in the package it arises."""
    if (messages := _gathering.get()) is not None:
        messages.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("controlpointing", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PointingWarning, stacklevel=level)


@contextmanager
def gathered_cautions() -> Iterator[list[str]]:
    """Keep cautions in a list in place of issuing them. Unlike `warnings.catch_warnings`, this is safe in threads."""
    messages: list[str] = []
    token = _gathering.set(messages)
    try:
        yield messages
    finally:
        _gathering.reset(token)


def keeps_cautions(function: Function) -> Function:
    """The cautions of a call are issued as usual, and also stay with its result, for a report to show."""

    @wraps(function)
    def remembering(*arguments: Any, **keywords: Any) -> Any:
        try:
            with gathered_cautions() as messages:
                result = function(*arguments, **keywords)
        finally:
            for message in messages:
                caution(message)
        if messages:
            kept_cautions(result).extend(messages)
        return result

    return cast(Function, remembering)


def kept_cautions(result: Any) -> list[str]:
    """The list itself. A pandas table keeps it among its `attrs`."""
    holder = getattr(result, "measurement", result)
    return (holder.attrs if hasattr(type(holder), "attrs") else vars(holder)).setdefault("_cautions", [])


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Begin any refusal with the source or the design that it concerns."""
    try:
        yield
    except PointingError as fault:
        raise type(fault)(f"{subject}: {fault}") from None


def printable(text: str) -> str:
    """Text on one line. Names and messages can quote a file, whose control characters must not reach a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
