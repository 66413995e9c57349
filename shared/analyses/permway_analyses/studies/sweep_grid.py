"""Views of a sweep's result, which its summary, its table and its plot share."""

import numpy as np

from permway.numerics.arrays import Array
from permway_models.studies.sweep import SweepResult


def shape_of(result: SweepResult) -> tuple[int, ...]:
    return tuple(len(axis.values) for axis in result.axes)


def numbers_of(result: SweepResult) -> dict[str, Array]:
    """The outputs that are no curves."""
    return {name: values for name, values in result.outputs.items() if name not in result.curves}


def curves_of(result: SweepResult, name: str) -> tuple[Array, Array]:
    """Where its values lie, and those values, with a row for each point."""
    values, points = result.outputs[name], int(np.prod(shape_of(result)))
    at = np.broadcast_to(result.curves[name].values, values.shape)
    return at.reshape(points, values.shape[-1]), values.reshape(points, values.shape[-1])


def unfailed(result: SweepResult) -> Array:
    """Which points are known to have been solved."""
    solved = np.full(shape_of(result), len(result.failed) == result.failed_count)
    for failure in result.failed:
        solved[tuple(failure.index)] = False
    return solved


def lacking(result: SweepResult, name: str) -> Array:
    """The points that were solved, and have no such number."""
    return np.asarray(np.isnan(result.outputs[name]) & unfailed(result))
