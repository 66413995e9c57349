"""Samples of uncertain inputs, and the statistics of an output over them."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from permway.numerics.arrays import Array
from permway_models.studies.uncertainty import Chance, Statistics, UncertainInput

_SCRAMBLES = 8  # Sobol points are not independent, so the error is read from the scatter between so many sets
_COVERAGE = 2.36  # Student's t for 95% with that many
FEWEST = (
    20 * _SCRAMBLES
)  # samples that give each set one in each tail, without which the errors say nothing of it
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
    whole = _figures(values, limit)
    errors = np.std(
        [_figures(values[number::_SCRAMBLES], limit) for number in range(_SCRAMBLES)], axis=0, ddof=1
    )

    def named(figures: Array) -> Statistics:
        known = (float(one) if np.isfinite(one) else None for one in figures)
        return Statistics(**dict(zip(Statistics.model_fields, known, strict=True)))

    return named(whole), named(errors / math.sqrt(_SCRAMBLES))


def _figures(values: Array, limit: float | None) -> Array:
    known = values[~np.isnan(values)]
    if not len(known):
        return np.full(len(Statistics.model_fields), np.nan)
    percentiles = np.quantile(known, list(_PERCENTILES.values()), method="hazen")
    return np.array(
        [known.mean(), known.std(ddof=1), *percentiles, np.nan if limit is None else np.mean(known > limit)]
    )


def chance(happens: Array, unknown: Array) -> Chance:
    """Of what ``happens`` at some samples, and might at those that are ``unknown``."""

    def margin(cases: Array) -> float:
        scatter = np.std([cases[number::_SCRAMBLES].mean() for number in range(_SCRAMBLES)], ddof=1)
        # What has a chance of three in so many samples shows in them 19 times in 20.
        return float(max(_COVERAGE * scatter / math.sqrt(_SCRAMBLES), 3 / len(cases)))

    either = happens | unknown
    return Chance(low=max(happens.mean() - margin(happens), 0), high=min(either.mean() + margin(either), 1))


def variance_shares(given: list[UncertainInput], inputs: Array, values: Array) -> list[float]:
    """First-order Sobol indices, from a sum of one polynomial in each input. None if the output does not vary."""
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
