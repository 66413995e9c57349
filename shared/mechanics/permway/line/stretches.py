"""Stretches of a line that each have a value: speeds, gaps, faults, works or sections."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from permway.numerics.arrays import Array

Value = TypeVar("Value")

TOUCHING = 1e-3  # m: ends that are this near are one place


@dataclass(frozen=True, eq=False)
class Stretches(Generic[Value]):
    """Each runs from its ``start`` to its ``end``, m. They keep the order in which they were given.

    >>> slow = Stretches.of([(100, 200, 10.0), (200, 250, 20.0)])
    >>> slow.at(np.array([50, 100, 200, 250]), outside=40.0).tolist()
    [40.0, 10.0, 20.0, 40.0]
    >>> slow.overlap(150, 400).tolist(), slow.edges(150, 400).tolist(), list(slow.merged())
    ([50.0, 50.0], [150.0, 200.0, 250.0, 400.0], [(100.0, 250.0, [10.0, 20.0])])
    """

    start: Array
    end: Array
    values: Sequence[Value]

    @classmethod
    def of(cls, rows: Iterable[tuple[float, float, Value]]) -> "Stretches[Value]":
        listed = list(rows)
        start, end = np.array([row[:2] for row in listed], float).reshape(-1, 2).T
        return cls(start, end, [row[2] for row in listed])

    @classmethod
    def under(cls, things: Iterable[Any]) -> "Stretches[Any]":
        """Each of the ``things`` has a start and an end, and is its stretch's value."""
        return cls.of((one.start, one.end, one) for one in things)

    def __iter__(self) -> Iterator[tuple[float, float, Value]]:
        return zip(self.start.tolist(), self.end.tolist(), self.values, strict=True)

    def at(self, chainage: Array, outside: float) -> Array:
        """The number at each place, for stretches that do not overlap. A stretch has its start and not its end."""
        order = self.start.argsort()
        before = self.start[order].searchsorted(chainage, "right")
        ends, values = np.append(-np.inf, self.end[order]), np.append(outside, np.array(self.values)[order])
        return np.where(chainage < ends[before], values[before], outside)

    def overlap(self, start: float, end: float) -> Array:
        """The length that each has in common with a range. It is negative for those that lie apart from it."""
        return np.asarray(np.minimum(self.end, end) - np.maximum(self.start, start))

    def where(self, chosen: Array) -> list[Value]:
        return [self.values[at] for at in np.flatnonzero(chosen).tolist()]

    def touching(self, start: float, end: float) -> list[Value]:
        return self.where(self.overlap(start, end) >= 0)

    def enter(self, start: float, end: float) -> Array:
        """Whether each reaches past the ends of a range, into it."""
        return np.asarray((self.end > start) & (self.start < end))

    def edges(self, start: float, end: float) -> Array:
        """Laid over a range: its own ends, and all of theirs within it."""
        return np.unique(np.concatenate([[start, end], self.start, self.end]).clip(start, end))

    def merged(self, within: float = 0.0) -> "Stretches[list[Value]]":
        """By chainage, with those that are at most ``within`` apart as one, which has all their values."""
        rows: list[tuple[float, float, list[Value]]] = []
        for start, end, value in sorted(self, key=lambda row: row[0]):
            if rows and start - rows[-1][1] <= within:
                rows[-1] = rows[-1][0], max(end, rows[-1][1]), rows[-1][2]
            else:
                rows.append((start, end, []))
            rows[-1][2].append(value)
        return Stretches.of(rows)

    def gaps(self, start: float, end: float) -> list[tuple[float, float]]:
        """The parts of a range that none of them covers.

        >>> Stretches.of([(100, 200, None)]).gaps(0, 500)
        [(0.0, 100.0), (200.0, 500.0)]
        """
        near = (self.end >= start) & (self.start <= end)
        whole = Stretches(self.start[near], self.end[near], self.where(near)).merged()
        edges = np.concatenate([[start], np.column_stack([whole.start, whole.end]).ravel(), [end]])
        pairs = edges.clip(start, end).reshape(-1, 2).tolist()
        return [(first, last) for first, last in pairs if last - first > TOUCHING]

    def shares(self: "Stretches[float]", start: Array, end: Array) -> Iterator[tuple[float, Array]]:
        """Each of their values in order, with the share of each range that the stretches with that value cover."""
        by_value = defaultdict(list)
        for row in self:
            by_value[row[2]].append(row)
        for value in sorted(by_value):
            own = Stretches.of(by_value[value]).merged()
            edges = np.column_stack([own.start, own.end]).ravel()
            metres = np.append(0, np.repeat(np.cumsum(own.end - own.start), 2)[:-1])
            covered = np.interp(end, edges, metres) - np.interp(start, edges, metres)
            yield value, np.clip(covered / np.maximum(end - start, TOUCHING), 0, 1)

    def lowest(self: "Stretches[float]") -> "Stretches[float]":
        """With the lowest of their numbers wherever they overlap, so that they no longer do."""
        edges = np.union1d(self.start, self.end)
        lowest = np.full(len(edges), np.inf)
        for start, end, value in sorted(self, key=lambda row: row[2], reverse=True):
            lowest[edges.searchsorted(start) : edges.searchsorted(end)] = value
        own = np.flatnonzero(np.isfinite(lowest))
        return Stretches(edges[own], edges[own + 1], lowest[own].tolist())

    def first_clash(self, slack: float = 0.0) -> tuple[int, int] | None:
        """The numbers of the first two by chainage that overlap by more than ``slack``."""
        order = self.start.argsort(kind="stable")
        clashes = np.flatnonzero(self.start[order[1:]] < self.end[order[:-1]] - slack)
        return (int(order[clashes[0]]), int(order[clashes[0] + 1])) if len(clashes) else None
