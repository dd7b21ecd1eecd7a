"""The bound that a sum of terms keeps within, at some confidence."""

from typing import NamedTuple

import numpy as np

from ..engine import (
    Instants,
    Line,
    Shape,
    Sum,
    Windowed,
    add_profiles,
    choose_instants,
    exact_bound,
    length_quantile,
    semidefinite,
    simplified_bound,
)
from ..errors import caution
from ..windows import JITTER, SMITTER, Metric
from .distribution import Term, mean_of, sole_record, warn_of_unequal_drifts


class Confidence(NamedTuple):
    """A probability, over what it is taken, and by which rule. If `centred`, means do not count."""

    probability: float
    interpretation: str = "mixed"
    rule: str = "exact"
    centred: bool = False


class Bound(NamedTuple):
    """A length, and the approximations behind it; "exact" if there are none."""

    value: float
    method: str = "exact"


def error_shape(terms: list[Term], axes: list[int], centred: bool = False) -> tuple[Shape, Instants]:
    """The sum of the terms on some outputs."""
    within, periods = terms[0].metric.window in (SMITTER, JITTER), {term.motion.dt for term in terms}
    samples = round(terms[0].exposure / dt) if within and len(periods) == 1 and (dt := periods.pop()) else None
    probe = choose_instants(True, 3, False)
    creeps = not within and any(term.not_gaussian and _varies(term.shape(axes, probe)) for term in terms)
    instants = choose_instants(within or creeps, samples, within and not any(term.observed for term in terms))
    centre = Line(-mean_of(terms)[axes] * centred, np.zeros(len(axes)), instants)
    return Sum([*(term.shape(axes, instants) for term in terms), centre]), instants


def _varies(shape: Shape) -> bool:
    return any((field != field[0]).any() for field in shape.moments())


def length_bound(terms: list[Term], axes: list[int], confidence: Confidence) -> Bound:
    """For outputs whose variance is bounded."""
    probability, interpretation, rule, centred = confidence
    warn_of_unequal_drifts(terms)
    if rule == "exact" and interpretation != "ensemble":
        if record := sole_record(terms):
            return Bound(_observed_bound(record, terms[0].metric, axes, probability, mean_of(terms)[axes] * centred))
        if not any(term.not_gaussian for term in terms):
            return Bound(_gaussian_bound(terms, axes, probability, centred))
    shape, instants = error_shape(terms, axes, centred)
    if rule == "simplified":
        return Bound(simplified_bound(shape, instants, probability, interpretation).value, "simplified")
    _warn_of_short_records(terms, axes, probability, np.trace(shape.moments()[1].mean(0)))
    value, is_sampled = exact_bound(shape, instants, probability, interpretation)
    notes = dict.fromkeys(filter(None, ["sampled" * is_sampled, *(term.approximation for term in terms)]))
    return Bound(value, "; ".join(notes) or "exact")


def _gaussian_bound(terms: list[Term], axes: list[int], probability: float, centred: bool) -> float:
    if (metric := terms[0].metric).window in (SMITTER, JITTER):
        _, weights, covariances = add_profiles([term.profile(axes) for term in terms]).rule()
    else:
        weights, covariances = np.ones(1), semidefinite(np.sum([t.covariances([metric], axes) for t in terms], 0))
    return length_quantile(covariances, weights, probability, mean_of(terms)[axes] * (not centred))


def _warn_of_short_records(terms: list[Term], axes: list[int], probability: float, variance: float) -> None:
    for term in terms:
        if term.observed and np.trace(term.covariances([term.metric], axes)[0]) > variance / 2:
            _warn_if_few(term.observed.observations(term.metric)[1], term.metric, probability)


def _warn_if_few(independent: float, metric: Metric, probability: float) -> None:
    if independent * (1 - probability) < 1:
        caution(
            f"The record holds about {independent:.0f} independent values of {metric.name}, too few to show a "
            f"probability of {probability:g}: the bound is likely too low. Use a longer record."
        )


def _observed_bound(record: Windowed, metric: Metric, axes: list[int], probability: float, centre: np.ndarray) -> float:
    values, independent = record.observations(metric)
    _warn_if_few(independent, metric, probability)
    lengths = np.linalg.norm(values[axes] - centre[:, None], axis=0)
    return float(np.quantile(lengths, probability)) if lengths.size else 0.0
