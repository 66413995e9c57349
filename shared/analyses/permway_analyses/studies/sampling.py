"""Samples of uncertain inputs, and the statistics of an output over them."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from permway.numerics.arrays import Array
from permway_models.studies.uncertainty import Chance, Statistics, UncertainInput

_SCRAMBLES = 8  # Sobol points are not independent, so the error is read from the scatter between so many sets
_COVERAGE = 2.36  # Student's t for 95% with that many
FEWEST = (
    20 * _SCRAMBLES
)  # samples that give each set one in each tail, without which the errors say nothing of it
_LEAST_ERROR = 0.5  # samples: no count is surer than this, though all the sets agree on it
_DEGREE = 5  # of the polynomial that stands for each input's own effect
_MOST_FITTED = 16_384  # samples to which those are fitted
_PERCENTILES = {"p5": 0.05, "p50": 0.5, "p95": 0.95}


def sobol(count: int, dimensions: int, seed: int | list[int]) -> Array:
    """Scrambled points between 0 and 1, a row for each."""
    from scipy.stats import qmc  # which takes half a second to load

    engine = qmc.Sobol(dimensions, rng=np.random.default_rng(seed))
    return np.asarray(engine.random_base2(math.ceil(math.log2(count)))[:count].clip(1e-10, 1 - 1e-10))


@lru_cache(maxsize=1)
def probabilities(count: int, dimensions: int, seed: int) -> Array:
    """Those of all a study's samples, which take turns among the scrambles. They are kept for its other pieces."""
    each = -(-count // _SCRAMBLES)
    sets = [sobol(each, dimensions, [seed, number]) for number in range(_SCRAMBLES)]
    return np.stack(sets, axis=1).reshape(-1, dimensions)[:count]


def quantile(given: UncertainInput, probability: Array) -> Array:
    if given.distribution == "uniform":
        return np.asarray(given.mean + math.sqrt(12) * given.deviation * (probability - 0.5))
    if given.distribution == "normal":
        return np.asarray(given.mean + given.deviation * ndtri(probability))
    variance = math.log1p((given.deviation / given.mean) ** 2)
    return np.asarray(given.mean * np.exp(math.sqrt(variance) * ndtri(probability) - variance / 2))


def statistics(values: Array, limit: float | None) -> tuple[Statistics, Statistics]:
    """Of the samples that have a value, which may be infinite; and the standard error of each figure."""
    figures: dict[str, Any] = dict.fromkeys(Statistics.model_fields, np.nan)
    errors = figures.copy()
    if len(known := values[~np.isnan(values)]):
        scrambles = (values[at::_SCRAMBLES] for at in range(_SCRAMBLES))
        sets = [some[~np.isnan(some)] for some in scrambles if not np.isnan(some).all()]
        figures |= {"mean": known.mean(), "deviation": known.std(ddof=1) if len(known) > 1 else np.nan}
        errors |= {"mean": _error(list(map(np.mean, sets))), "deviation": _error(list(map(np.std, sets)))}
        for name, share in _PERCENTILES.items():
            figures[name] = np.quantile(known, share, method="hazen")
            # The sets disagree on how much lies below it. That is carried over by the slope of the percentiles.
            unsure = np.fmax(
                _error([np.mean(some <= figures[name]) for some in sets]), _LEAST_ERROR / len(known)
            )
            around = np.quantile(
                known, np.clip([share - 2 * unsure, share + 2 * unsure], 0, 1), method="hazen"
            )
            errors[name] = np.ptp(around) / 4
        if limit is not None:
            figures["exceedance"] = np.mean(known > limit)
            errors["exceedance"] = np.fmax(
                _error([np.mean(some > limit) for some in sets]), _LEAST_ERROR / len(known)
            )
    return _finite(figures), _finite(errors)


def _finite(figures: dict[str, Any]) -> Statistics:
    return Statistics(**{name: one if np.isfinite(one) else None for name, one in figures.items()})


def _error(of_each_set: list[Any]) -> float:
    return (
        float(np.std(of_each_set, ddof=1) / math.sqrt(len(of_each_set))) if len(of_each_set) > 1 else math.nan
    )


def chance(happens: Array, unknown: Array) -> Chance:
    """Of what ``happens`` at some samples, and might at those that are ``unknown``."""

    def margin(cases: Array) -> float:
        # What has a chance of three in so many samples shows in them 19 times in 20.
        return max(
            _COVERAGE * _error([cases[at::_SCRAMBLES].mean() for at in range(_SCRAMBLES)]), 3 / len(cases)
        )

    either = happens | unknown
    return Chance(low=max(happens.mean() - margin(happens), 0), high=min(either.mean() + margin(either), 1))


def variance_shares(given: list[UncertainInput], inputs: Array, values: Array) -> list[float]:
    """First-order Sobol indices, from a sum of one polynomial in each input. Empty if it cannot tell."""
    kept = np.flatnonzero(~np.isnan(values))[:_MOST_FITTED]
    degree, output = min(_DEGREE, len(kept) // (4 * len(given))), values[kept]
    if np.isinf(output).any():
        # What is never reached has a rank, but no size.
        output = np.sort(output).searchsorted(output).astype(float)
    if not degree or np.ptp(output) <= 1e-9 * np.abs(output).max():
        return []
    terms = []
    for one, column in zip(given, inputs[:, kept], strict=True):
        x = np.log(column) if one.distribution == "lognormal" else column
        powers = np.polynomial.hermite_e.hermevander((x - x.mean()) / x.std(), degree)[:, 1:]
        terms.append(powers - powers.mean(axis=0))
    weights = np.linalg.lstsq(np.hstack(terms), (output - output.mean()) / output.std())[0].reshape(
        len(given), -1
    )
    shares = np.array([np.var(term @ own) for term, own in zip(terms, weights, strict=True)])
    return list((shares / max(shares.sum(), 1)).tolist())
