"""Solves a run of points. A point that fails is left empty, and the others survive."""

from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses import input_notices, progress, running, turns
from permway_analyses.studies.curves import curve_in, is_curve
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.space import Space
from permway_analyses.studies.tally import Tally
from permway_models import paths
from permway_models.base import Document, Input, Notice
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import Quantity


def solve_points(space: Space, start: int, stop: int, limits: Limits, filled: bool = False) -> Document:
    """``values`` has a row for each output and a column for each point, NaN where there is none.

    The row of a curve stays so, and ``curves`` has it at each point, or None. ``filled`` puts in the number that a
    null stands for, such as infinity for a limit that is not reached, and lists the points that were ``judged``.
    """
    run = _Run(space, space.indices(start, stop), limits, filled)
    if earlier := turns.resumed("points"):
        run.resume(earlier)
    elif space.batch:
        ordinary, size = np.flatnonzero(_ordinary(space, run.indices)), space.group_size
        for points in np.split(
            ordinary, ordinary.searchsorted(range(-start % size or size, stop - start, size))
        ):
            if len(points):
                run.solve_batch(points)
    with turns.adding("points", lambda: run.document() | {"left": run.left}):
        for number, point in enumerate(np.flatnonzero(run.left).tolist()):
            if number and turns.over():
                raise turns.Paused
            run.solve_point(point)
    return run.document()


class _Run:
    def __init__(self, space: Space, indices: Array, limits: Limits, filled: bool) -> None:
        self.space, self.indices, self._limits, self._tally = space, indices, limits, Tally()
        self._filled, self._judged = filled, list[int]()
        self.left = np.ones(len(indices), bool)
        self._values = np.full((len(space.outputs), len(indices)), np.nan)
        self._curves: dict[str, list[Any]] = {
            output: [None] * len(indices)
            for output in space.outputs
            if is_curve(space.analysis.result, output)
        }
        self._steps = [output.split(".") for output in space.outputs]
        # A solver skips its curves unless an output is one, or a sample of one.
        self._wants_curves = bool(self._curves) or any(paths.is_index(steps[-1]) for steps in self._steps)

    def document(self) -> Document:
        return {
            "values": self._values,
            "curves": self._curves,
            "judged": self._judged,
            **self._tally.document(),
        }

    def resume(self, earlier: Document) -> None:
        self._values[:], self.left[:] = earlier["values"], earlier["left"]
        self._curves, self._judged = earlier.get("curves", {}), earlier.get("judged", [])
        self._tally.absorb(earlier)

    def _request(self, point: int) -> Input:
        return self.space.request_at(dict(enumerate(self.indices[point].tolist())))

    def solve_point(self, point: int) -> None:
        analysis, index = self.space.analysis, self.indices[point].tolist()
        try:
            request = self._request(point)
            with running.refusing(request), progress.notes_only():
                result = running.solve_whole(analysis, request, self._wants_curves, self._limits)
        except Refusal as refusal:
            self._tally.fail([{"index": index, "message": str(refusal)}], 1)
        else:
            if analysis.fails(result):
                self._tally.past_limits.append(index)
            if self._filled and analysis.judged(result):
                self._judged.append(point)
            notices = [
                *input_notices.of_values(analysis, request),
                *result.warnings,
                *self._take(point, result),
            ]
            for notice in {(n.code, n.field): n for n in notices}.values():
                self._tally.warn(vars(notice), 1, index=index)
        self.left[point] = False

    def _take(self, point: int, result: Any) -> list[Notice]:
        """Keeps the outputs of a result, and warns of those that it lacks."""
        notices = []
        value: Any
        for row, (output, steps) in enumerate(zip(self.space.outputs, self._steps, strict=True)):
            if output in self._curves:
                value = self._curves[output][point] = curve_in(result, output)
            else:
                try:
                    value = paths.value_at(result, steps)
                except LookupError:
                    value = None
                if value is None and self._filled and output in self.space.analysis.noughts(result):
                    value = 0.0
                beyond = value is None and self._filled and Labels(self.space.analysis).beyond(output)
                self._values[row, point] = np.inf if beyond else np.nan if value is None else value
            if value is None:
                absent = Labels(self.space.analysis).absent(output)
                message = f"It is {absent}." if absent else "The result has no such value."
                notices.append(Notice(code="no_value", field=output, message=message))
        return notices

    def solve_batch(self, points: Array) -> None:
        """Points that differ only on the inner axes. If the batch refuses them, they are left to go one by one."""
        space, indices = self.space, self.indices[points]
        assert space.batch
        varied = {space.parameters[axis]: space.values[axis][indices[:, axis]] for axis in space.inner}
        try:
            request = self._request(points[0])
            with running.refusing(request):
                running.admit(space.analysis, request, self._limits)
                columns, warned = space.batch.solve(request, varied, space.outputs)
            shared = list(input_notices.of_values(space.analysis, request))
            # Their figures may follow a value that the batch varies.
            at_last = shared and list(input_notices.of_values(space.analysis, self._request(points[-1])))
        except Refusal:
            return
        for row, (output, column) in enumerate(zip(space.outputs, columns, strict=True)):
            if output in self._curves:
                for point, curve in zip(points, column, strict=True):
                    self._curves[output][point] = curve if curve.size else None
            else:
                self._values[row, points] = column
        for notice in shared:
            self._tally.warn(
                vars(notice), len(points), index=indices[0].tolist(), differs=notice not in at_last
            )
        for notice, at in warned:
            self._tally.warn(vars(notice), len(points) if at is None else 1, index=indices[at or 0].tolist())
        self.left[points] = False


def _ordinary(space: Space, indices: Array) -> Array:
    """The points whose inner values need no check or warning of their own."""
    ordinary = np.ones(len(indices), bool)
    for axis in space.inner:
        node = paths.node_at(space.analysis.request, space.parameters[axis])
        assert node and isinstance(node.marker, Quantity) and node.marker.usual
        values = space.values[axis][indices[:, axis]]
        ordinary &= (values >= node.marker.usual[0]) & (values <= node.marker.usual[1])
    return ordinary
