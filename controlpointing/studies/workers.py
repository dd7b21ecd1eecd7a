"""Running one function on many cases, in this process or in others."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from numbers import Integral
from typing import Any

import control as ct

from ..errors import PointingError

#: Cases for each worker between two reports, on a back end that returns only whole batches.
_BATCH = 16


def progress_bar(total: int | None, unit: str, progress: bool | None) -> Any:
    """Unless it is asked for or declined, it appears after two seconds."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, disable=progress is False, delay=0 if progress else 2)


def in_parallel(function: Callable[..., Any], tasks: Iterable[tuple], n_jobs: int | None) -> Iterator[Any]:
    """``function(*task)`` for each task, as they finish, under this process's settings of python-control."""
    from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise PointingError(f"n_jobs cannot be {n_jobs!r}. Give a number of processes, or -1 for one on each core.")
    run = partial(_with_settings, os.getpid(), dict(ct.config.defaults), function)
    try:
        pool = Parallel(n_jobs, return_as="generator_unordered")
    except ValueError:
        # The multiprocessing back end yields nothing early, and cannot pickle a lambda by itself.
        calls = (delayed(wrap_non_picklable_objects(partial(run, *task)))() for task in tasks)
        with Parallel(n_jobs) as pool:
            while batch := list(islice(calls, _BATCH * effective_n_jobs(n_jobs))):
                yield from pool(batch)
    else:
        yield from pool(delayed(run)(*task) for task in tasks)


def _with_settings(home: int, settings: dict[str, Any], function: Callable[..., Any], *task: Any) -> Any:
    """A worker may be new, or left from a sweep under other settings, so each task brings them all."""
    if os.getpid() != home:
        ct.config.defaults.data = dict(settings)
    return function(*task)
