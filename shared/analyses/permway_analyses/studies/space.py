"""The points of a study, each of which sets some values into a base request."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.studies.axes import values_of
from permway_analyses.studies.settings import with_settings
from permway_models.base import Document, Input
from permway_models.studies.sweep import Axis
from permway_models.validation import validate


class Space:
    """Every combination of the axes' values.

    Points are numbered in solving order, in which the axes that a batch can vary run fastest.
    """

    def __init__(
        self, analysis: AnyAnalysis, base: Document, axes: Sequence[Axis], outputs: list[str]
    ) -> None:
        self.analysis, self.base, self.outputs = analysis, base, outputs
        self.parameters = [axis.parameter for axis in axes]
        self.values = [values_of(axis) for axis in axes]
        self._cases = [axis.cases for axis in axes]
        self.shape = tuple(map(len, self.values))
        batch = analysis.batch
        self.batch = batch if batch and all(output in batch.outputs for output in outputs) else None
        self.inner = [
            a for a, name in enumerate(self.parameters) if self.batch and name in self.batch.parameters
        ]
        self.outer = [a for a in range(len(axes)) if a not in self.inner]
        self.order = self.outer + self.inner
        self.size = math.prod(self.shape)
        self.group_size = math.prod(self.shape[a] for a in self.inner)

    def indices(self, start: int, stop: int) -> Array:
        """The index on each axis, in the request's order, of the points numbered ``start`` to ``stop``."""
        if not self.shape:
            return np.empty((1, 0), int)
        solving = np.unravel_index(np.arange(start, stop), [self.shape[a] for a in self.order])
        return np.column_stack(solving)[:, np.argsort(self.order)]

    def arrange(self, values: Array) -> Array:
        """Values in solving order, or a row of them for each point, as an array with the request's axes."""
        grid = values.reshape([*(self.shape[a] for a in self.order), *values.shape[1:]])
        return grid.transpose([*np.argsort(self.order), *range(len(self.order), grid.ndim)])

    def request_at(self, index: Mapping[int, int]) -> Input:
        """The base with each of the given axes at the given index. Raises Refusal."""
        settings: list[tuple[str, Any]] = []
        for axis, place in index.items():
            value, cases = self.values[axis][place], self._cases[axis]
            value = value.item() if isinstance(value, np.generic) else value
            settings += cases[value].items() if cases else [(self.parameters[axis], value)]
        request: Input = validate(self.analysis.request, with_settings(self.base, settings))
        return request


class Scatter(Space):
    """Points that lie on no grid: ``settings`` has each parameter's value at every one.

    If a batch can vary all the parameters, it takes up to so many points ``together``.
    """

    def __init__(
        self,
        analysis: AnyAnalysis,
        base: Document,
        settings: Mapping[str, Array],
        outputs: list[str],
        together: int | None = None,
    ) -> None:
        super().__init__(analysis, base, [], outputs)
        self.parameters, self.values = list(settings), list(settings.values())
        self._cases, self.size = [None] * len(settings), len(self.values[0])
        if self.batch and all(name in self.batch.parameters for name in settings):
            self.inner, self.group_size = list(range(len(settings))), together or self.size

    def indices(self, start: int, stop: int) -> Array:
        return np.arange(start, stop)[:, None].repeat(len(self.parameters), axis=1)
