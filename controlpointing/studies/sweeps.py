"""Running a grid or a sample of designs."""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import positives, result_size
from ..engine import variances
from ..errors import PointingError, caution, gathered_cautions, listed
from ..motions import Measurement, as_motion
from ..windows import BASIC
from .cases import call, check_callable, described
from .sweep_result import RESERVED, Outcome, Sweep

if TYPE_CHECKING:
    import pandas as pd

#: Seconds before a progress bar appears unasked.
_PATIENCE = 2


def _grid(cases: Mapping[str, Any]) -> "pd.DataFrame":
    """Every combination, the last parameter changing fastest."""
    import pandas as pd

    columns = {}
    for name, values in cases.items():
        if isinstance(values, str | Mapping) or not np.iterable(values):
            raise PointingError(f"cases[{name!r}] must be a sequence of values. Put a single one in a list.")
        columns[name] = list(values)
    shape = [len(values) for values in columns.values()]
    result_size(prod(shape), "The grid of cases")
    places = np.indices(shape).reshape(len(shape), prod(shape))
    return pd.DataFrame(
        {name: np.fromiter(values, object)[at] for (name, values), at in zip(columns.items(), places, strict=True)},
        dtype=object,
    )


def _as_table(cases: object) -> "pd.DataFrame":
    import pandas as pd

    table = _grid(cases) if isinstance(cases, Mapping) else cases
    if isinstance(table, list | tuple) and all(isinstance(case, Mapping) for case in table):
        table = pd.DataFrame(list(table), dtype=object)
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise PointingError(
            "There are no cases. Pass a dict of sequences for a grid, or a DataFrame with a case a row."
        )
    if wrong := [name for name in table if not isinstance(name, str) or name in RESERVED or table[name].ndim > 1]:
        raise PointingError(
            f"A parameter cannot be named {listed(map(repr, wrong))}. "
            "Give each a name of its own, as text, that is not a column of the results."
        )
    return table.reset_index(drop=True)


def _rows(table: "pd.DataFrame") -> Iterator[dict[str, Any]]:
    return (dict(zip(table.columns, row, strict=True)) for row in table.itertuples(index=False, name=None))


def _run(
    build: Callable, number: int, case: dict, exposure: np.ndarray, noise: ArrayLike | None
) -> tuple[int, Outcome]:
    """One case. Only its variances come back, so that neither memory nor traffic grows with the size of the model."""
    with gathered_cautions() as messages:
        try:
            result = Measurement(as_motion(call(build, case), noise), exposure)
            result.compute(BASIC)
        except PointingError as refusal:
            return number, Outcome(exposure, [], None, str(refusal), "")
    values = np.array([variances(result.covariance(metric)) for metric in BASIC])
    return number, Outcome(result.exposure, result.motion.output_labels, values, None, " ".join(messages))


def sweep(
    build: Callable[..., object],
    cases: "Mapping[str, Any] | pd.DataFrame",
    exposure: ArrayLike,
    *,
    n_jobs: int = 1,
    progress: bool | None = None,
    noise: ArrayLike | None = None,
) -> Sweep:
    """Compute the metrics of many designs.

    A case that is unstable or refused becomes rows of NaN with the reason, and the sweep goes on. Any other error in
    `build` is raised, with the parameters of the case. Ctrl-C returns the cases that have finished.

    Parameters
    ----------
    build : callable
        ``build(**case)`` returns a motion.
    cases : dict of sequences, or pandas.DataFrame
        A grid of every combination, or a case in each row.
    exposure : float or sequence of float
        In seconds.
    n_jobs : int
        The number of processes, or -1 for one on each core. Inside ``joblib.parallel_config(backend="dask")`` the
        cases run on the Dask cluster.
    progress : bool, optional
        Whether to show a progress bar; by default, once the sweep has taken two seconds.
    noise : array_like, optional
        As for `pointing_metrics`.

    Returns
    -------
    Sweep

    Examples
    --------
    >>> table = cp.sweep(cp.examples.first_order, {"a": [-2, -1, 1]}, 0.1).to_pandas()
    >>> print(table["accuracy"].round(6).tolist(), table["error"].notna().tolist())
    [0.25, 0.5, nan] [False, False, True]
    """
    from joblib import Parallel, delayed
    from tqdm import tqdm

    check_callable(build)
    table, exposure = _as_table(cases), np.atleast_1d(positives(exposure, "exposure"))
    result_size(len(table) * len(exposure), "The cases and exposures")
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise PointingError(f"n_jobs cannot be {n_jobs!r}. Give a number of processes, or -1 for one on each core.")
    tasks = (delayed(_run)(build, number, case, exposure, noise) for number, case in enumerate(_rows(table)))
    outcomes: dict[int, Outcome] = {}
    with tqdm(total=len(table), unit="case", disable=progress is False, delay=0 if progress else _PATIENCE) as bar:
        try:
            for number, outcome in Parallel(n_jobs, return_as="generator_unordered")(tasks):
                outcomes[number] = outcome
                bar.update()
        except KeyboardInterrupt:
            if not outcomes:
                raise
            caution(
                f"The sweep was interrupted. The result holds the {len(outcomes)} of {len(table)} cases that finished."
            )
    result = Sweep(table, outcomes, exposure, is_grid=isinstance(cases, Mapping))
    _report(result)
    return result


def _report(result: Sweep) -> None:
    """One warning for all the cases that gave one, and one if nothing worked."""
    if result.warnings:
        number, message = next(iter(result.warnings.items()))
        caution(
            f"{len(result.warnings)} case(s) gave a warning; the result's `warnings` has them all. "
            f"With {described(result.cases.loc[number].to_dict())}: {message}"
        )
    if len(result.errors) == len(result.cases):
        caution(f"Every case was refused. The first reason: {next(iter(result.errors.values()))}")
