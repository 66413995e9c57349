"""A sweep as a table: one row a point, or with curves, one for each of their values."""

import math
from collections.abc import Iterator

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.output import tables
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.sweep_grid import curves_of, numbers_of, shape_of, unfailed
from permway_models.studies.sweep import SweepResult


def table(labels: Labels, result: SweepResult) -> tables.Table:
    shape, solved, numbers = shape_of(result), unfailed(result).ravel(), numbers_of(result)
    settings = [
        a.values if isinstance(a.values, np.ndarray) else np.array(a.values, object) for a in result.axes
    ]
    curves: dict[str, Array] = {}
    for name, abscissa in result.curves.items():
        at, values = curves_of(result, name)
        curves |= ({abscissa.along: at} if abscissa.along else {}) | {name: values}
    longest = max([1, *(values.shape[1] for values in curves.values())])

    def blocks() -> Iterator[list[Array]]:
        count = math.prod(shape) * longest
        for start in range(0, count, tables.ROWS_AT_ONCE):
            points, places = np.divmod(np.arange(start, min(start + tables.ROWS_AT_ONCE, count)), longest)
            yield [
                *(
                    values[index]
                    for values, index in zip(settings, np.unravel_index(points, shape), strict=True)
                ),
                *(
                    _cells(v.ravel()[points], labels.absent(name), solved[points])
                    for name, v in numbers.items()
                ),
                *(_picked(values, points, places) for values in curves.values()),
            ]

    columns = [(axis.parameter, labels.parameter(axis.parameter)[1]) for axis in result.axes]
    return tables.Table(columns + [(name, labels.output(name)[1]) for name in (*numbers, *curves)], blocks())


def _cells(values: Array, absent: str, solved: Array) -> Array:
    if not absent:
        return values
    return np.where(np.isnan(values), np.where(solved, absent, ""), values.astype(object))


def _picked(curves: Array, points: Array, places: Array) -> Array:
    cells, within = np.full(len(points), np.nan), places < curves.shape[1]
    cells[within] = curves[points[within], places[within]]
    return cells
