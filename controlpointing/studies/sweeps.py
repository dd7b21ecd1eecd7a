"""Running a grid or a sample of designs."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import result_size
from ..engine import variances
from ..errors import PointingError, caution, gathered_cautions, keeps_cautions, listed
from ..motions import Measurement, motion_in, units_of
from ..requirements import as_requirements, judged_rows
from ..units import as_unit_argument, exposures, first_stated, fitted
from ..windows import Metric, basic_metrics
from .cases import as_cases, call, check_callable, described
from .outcomes import Outcome, in_first_unit
from .sweep_result import Sweep
from .workers import in_parallel, progress_bar

if TYPE_CHECKING:
    import pandas as pd


def _check_names(table: "pd.DataFrame", metrics: list[Metric], is_judged: bool) -> None:
    reserved = {
        "exposure",
        "output",
        "error",
        *["passed", "worst_ratio"] * is_judged,
        *(metric.name for metric in metrics),
    }
    if wrong := [name for name in table if not isinstance(name, str) or name in reserved or table[name].ndim > 1]:
        raise PointingError(
            f"A parameter cannot be named {listed(map(repr, wrong))}. "
            "Give each a name of its own, as text, that is not a column of the results."
        )


def _rows(table: "pd.DataFrame", absent: np.ndarray) -> Iterator[dict[str, Any]]:
    for row, left_out in zip(table.itertuples(index=False, name=None), absent, strict=True):
        yield {name: value for name, value, skip in zip(table.columns, row, left_out, strict=True) if not skip}


def _worst_ratios(rows: list[dict[str, Any]]) -> dict[str, float] | None:
    """For each limit, over its exposures and outputs."""
    found: dict[str, float] = {}
    for row in rows:
        name = f"{row['requirement']}, limit {row['limit']:.4g} {row['unit'] or ''}".rstrip()
        found[name] = max(found.get(name, 0), np.inf if np.isnan(row["ratio"]) else row["ratio"])
    return found or None


def _run(
    build: Callable,
    exposure: np.ndarray,
    metrics: list[Metric],
    noise: ArrayLike | None,
    requirements: object,
    unit: Any,
    number: int,
    case: dict,
) -> tuple[int, Outcome]:
    """One case. Only its variances come back, so that neither memory nor traffic grows with the size of the model."""
    with gathered_cautions() as messages:
        try:
            result = Measurement(motion := motion_in(call(build, case), noise, unit), exposure)
            result.compute(metrics)
            rows = [] if requirements is None else judged_rows(motion, requirements)
        except PointingError as refusal:
            return number, Outcome(exposure, [], None, str(refusal), "")
    values = np.array([variances(result.covariance(metric)) for metric in metrics])
    return number, Outcome(
        result.exposure,
        motion.output_labels,
        values,
        None,
        " ".join(dict.fromkeys(messages)),
        units_of(motion),
        _worst_ratios(rows),
    )


@keeps_cautions
def sweep(
    build: Callable[..., object],
    cases: "Mapping[str, Any] | pd.DataFrame",
    exposure: ArrayLike,
    *,
    n_jobs: int = 1,
    progress: bool | None = None,
    noise: ArrayLike | None = None,
    separation: float | None = None,
    unit: Any = None,
    requirements: object = None,
) -> Sweep:
    """Compute the metrics of many designs.

    A case that is unstable or refused becomes rows of NaN with the reason, and the sweep goes on. Any other error in
    `build` is raised, with the parameters of the case. Ctrl-C returns the cases that have finished.

    Parameters
    ----------
    build : callable
        ``build(**case)`` returns a motion.
    cases : dict of sequences, pandas.DataFrame or list of dicts
        A grid of every combination, or a case in each row or dict. A dict may leave a parameter to its default.
        Quantities reach `build` as they are.
    exposure : float or sequence of float
        In seconds.
    n_jobs : int
        The number of processes, or -1 for one on each core. Inside ``joblib.parallel_config(backend="dask")`` the
        cases run on the Dask cluster. Every worker takes this process's `control.config.defaults`.
    progress : bool, optional
        Whether to show a progress bar; by default, once the sweep has taken two seconds.
    noise, unit : optional
        As for `pointing_metrics`. By default, every case is converted to the first one's unit.
    separation : float, optional
        In seconds. It adds the metric stability (PDE, PRE) to the result.
    requirements : requirement, or a sequence or dict of them, optional
        As for `verify`, each at its own exposure. They add each case's verdict.

    Returns
    -------
    Sweep

    Examples
    --------
    >>> table = cp.sweep(cp.examples.first_order, {"a": [-2, -1, 1]}, 0.1).to_pandas()
    >>> print(table["accuracy"].round(6).tolist(), table["error"].notna().tolist())
    [0.25, 0.5, nan] [False, False, True]
    """
    check_callable(build)
    (table, absent), exposure = as_cases(cases, build), np.atleast_1d(exposures(exposure))
    metrics = basic_metrics(separation)
    _check_names(table, metrics, requirements is not None and bool(as_requirements(requirements, "requirements")))
    result_size(len(table) * len(exposure), "The cases and exposures")
    run = partial(_run, build, exposure, metrics, noise, requirements)
    outcomes: dict[int, Outcome] = {}
    with progress_bar(len(table), "case", progress) as bar:
        try:
            for number, outcome in in_parallel(
                partial(run, as_unit_argument(unit)), enumerate(_rows(table, absent)), n_jobs
            ):
                outcomes[number] = outcome
                bar.update()
        except KeyboardInterrupt:
            if not outcomes:
                raise
            caution(
                f"The sweep was interrupted. The result holds the {len(outcomes)} of {len(table)} cases that finished."
            )
    if requirements is not None:
        outcomes.update(in_parallel(run, _in_other_units(outcomes, _rows(table, absent)), n_jobs))
    result = Sweep(
        table, in_first_unit(outcomes), exposure, metrics, isinstance(cases, Mapping), requirements is not None
    )
    _report(result)
    return result


def _in_other_units(outcomes: dict[int, Outcome], cases: Iterator[dict]) -> list[tuple]:
    """The cases to judge again, since a plain limit is in the unit of the result and not in each case's own."""
    stated = {number: one.units for number, one in sorted(outcomes.items()) if one.units}
    first, _ = first_stated(stated)
    wanted = {number: fitted(first or (), len(own)) for number, own in stated.items()}
    return [(wanted[k], k, case) for k, case in enumerate(cases) if wanted.get(k) != stated.get(k)]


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
