"""The speed restrictions that follow from a line's defects."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from permway.line.stretches import TOUCHING, Stretches
from permway.quality.defect import Defect
from permway.quality.limits import SAME_SPEED, LineSpeed

MARGIN = 50.0  # m on each side of a defect
# No driver speeds up for fewer metres, so such a piece takes the speed of a slower one that it touches.
_SHORTEST = 200.0


@dataclass(frozen=True)
class Restriction:
    """From ``start`` to ``end``, m, at most ``speed``, m/s; 0 is stop. Its ``defects`` come slowest first."""

    start: float
    end: float
    speed: float
    defects: list[Defect]


def restrictions(
    defects: Iterable[Defect], margin: float = MARGIN, line: LineSpeed | None = None
) -> list[Restriction]:
    """By chainage. Where several overlap, the lowest speed holds. None lies where the ``line`` is as slow anyway.

    >>> dips = [Defect(x, x + 4, x, speed=40, permitted_speed=v) for x, v in ((100, 10), (160, 20), (900, 40))]
    >>> [(one.start, one.end, one.speed) for one in restrictions(dips)]
    [(50.0, 214.0, 10.0)]
    """
    slowing = [
        one
        for one in defects
        if one.permitted_speed is not None and one.permitted_speed < one.speed - SAME_SPEED
    ]
    reach = max(margin, TOUCHING)
    wanted = Stretches.of((one.start - reach, one.end + reach, one.permitted_speed or 0.0) for one in slowing)
    pieces = _joined(list(wanted.lowest()))
    speeds = [speed for *_, speed in pieces]
    for at in sorted(range(len(pieces)), key=speeds.__getitem__):
        start, end, _ = pieces[at]
        beside = [
            n
            for n in (at - 1, at + 1)
            if 0 <= n < len(pieces) and (pieces[n][1] == start or pieces[n][0] == end)
        ]
        if end - start < _SHORTEST and (slower := [speeds[n] for n in beside if speeds[n] < speeds[at]]):
            speeds[at] = max(slower)
    under = Stretches(wanted.start, wanted.end, slowing)
    pieces = [(*piece[:2], speed) for piece, speed in zip(pieces, speeds, strict=True)]
    if line and line.zones:
        pieces = [part for piece in pieces for part in _slower_than(line, *piece)]
    return [
        Restriction(start, end, speed, sorted(under.where(under.enter(start, end)), key=_first))
        for start, end, speed in _joined(pieces)
    ]


def _slower_than(line: LineSpeed, start: float, end: float, speed: float) -> list[tuple[float, float, float]]:
    edges = line.stretches.edges(start, end)
    slower = np.flatnonzero(speed < line.at(edges[:-1]) - SAME_SPEED)
    return [(float(edges[at]), float(edges[at + 1]), speed) for at in slower]


def _first(defect: Defect) -> tuple[float, float]:
    return defect.permitted_speed or 0.0, -defect.urgency[1]


def _joined(pieces: list[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    """Those that touch and have one speed."""
    joined = pieces[:1]
    for start, end, speed in pieces[1:]:
        if joined[-1][1:] == (start, speed):
            start = joined.pop()[0]
        joined.append((start, end, speed))
    return joined
