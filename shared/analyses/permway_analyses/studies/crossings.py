"""Where a function of one variable meets a target, starting from a scan of it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from permway.numerics.arrays import Array

MOST_CROSSINGS = 30
_MOST_LOOKS = 8  # at turning points, and at edges
_FINER = 0.01  # of the function's accuracy: how closely a bracket is closed
_SLACK = 3  # times the miss that a straight line would then leave
_EXACT = 1e-10  # of the target: a value as near as this is on it


class _NoValue(Exception):
    pass


@dataclass(frozen=True)
class Crossings:
    """``tried`` has the function at every place, rising. It is ``level`` with the target if it stays on it a while,
    and then the ends of each such stretch are ``found``. Each of the ``jumps`` is two places, just on either side.

    It is ``whole`` unless there were too many to follow.
    """

    tried: dict[float, float]
    found: list[float]
    jumps: list[tuple[float, float]]
    level: bool
    whole: bool


def crossings(
    function: Callable[[float], float], at: Array, scan: Array, target: float, accuracy: float
) -> Crossings:
    """The function is NaN where it has no value, and may be infinite. ``accuracy`` is its relative error."""
    search = _Search(function, dict(zip(at.tolist(), scan.tolist(), strict=True)), target, accuracy)
    search.look_at_edges()
    search.look_at_turns()
    found, level = search.on_target()
    brackets = [(a, b) for a, b in pairwise(search.places) if search.miss(a) * search.miss(b) < 0]
    jumps = list[tuple[float, float]]()
    for a, b in brackets[:MOST_CROSSINGS]:
        if (root := search.root(a, b)) is not None:
            found.append(root)
        else:
            # Where it changes sides across values that have no answer, nothing is known.
            within = pairwise(x for x in search.places if a <= x <= b)
            jumps += [pair for pair in within if search.miss(pair[0]) * search.miss(pair[1]) < 0][:1]
    return Crossings(
        dict(sorted(search.tried.items())), sorted(found), jumps, level, len(brackets) <= MOST_CROSSINGS
    )


@dataclass
class _Search:
    function: Callable[[float], float]
    tried: dict[float, float]
    target: float
    accuracy: float

    @property
    def places(self) -> list[float]:
        return sorted(self.tried)

    def miss(self, x: float) -> float:
        if x not in self.tried:
            self.tried[float(x)] = self.function(x)
        miss = self.tried[x] - self.target
        return 0.0 if abs(miss) <= _EXACT * abs(self.target) else miss

    def _finite_miss(self, x: float) -> float:
        if not math.isfinite(miss := self.miss(x)):
            raise _NoValue
        return miss

    def look_at_edges(self) -> None:
        """A crossing may lie between the last value that was seen and a stretch with none. A level stretch begins
        somewhere between two places too."""
        places = self.places
        level = {x for pair in pairwise(places) if not any(map(self.miss, pair)) for x in pair}

        def sort_of(x: float) -> tuple[bool, bool]:
            return math.isfinite(self.miss(x)), bool(level) and self.miss(x) == 0

        for a, b in [pair for pair in pairwise(places) if sort_of(pair[0]) != sort_of(pair[1])][:_MOST_LOOKS]:
            for _ in range(math.ceil(-math.log2(self.accuracy))):
                middle = (a + b) / 2
                a, b = (middle, b) if sort_of(middle) == sort_of(a) else (a, middle)

    def look_at_turns(self) -> None:
        """A peak or a trough between two places may reach the target, though neither of them does."""
        places, turns = self.places, []
        for three in zip(places, places[1:], places[2:], strict=False):
            before, here, after = (self.miss(x) * math.copysign(1, self.miss(three[1])) for x in three)
            stands_out = max(before, after) - here > self.accuracy * abs(self.tried[three[1]])
            if 0 < here <= before and here < after and stands_out:
                turns.append((here, *three))
        for _, a, middle, b in sorted(turns)[:_MOST_LOOKS]:
            side, options = np.sign(self.miss(middle)), {"xatol": (b - a) * math.sqrt(self.accuracy)}
            with suppress(_NoValue):
                minimize_scalar(
                    lambda x, side=side: side * self._finite_miss(x), bounds=(a, b), options=options
                )

    def on_target(self) -> tuple[list[float], bool]:
        """The places that were tried and are on it, but for those inside a level stretch; and whether there is one."""
        places = self.places
        on = [False, *(self.miss(x) == 0 for x in places), False]
        ends = [x for at, x in enumerate(places, 1) if on[at] and not (on[at - 1] and on[at + 1])]
        return ends, any(map(all, pairwise(on)))

    def root(self, a: float, b: float) -> float | None:
        """By Brent's method. None where the function jumps over the target."""
        with suppress(_NoValue):
            root = float(brentq(self._finite_miss, a, b, xtol=(b - a) * self.accuracy * _FINER, disp=False))
            size = max(abs(self.target), _SLACK * _FINER * abs(self.miss(b) - self.miss(a)))
            if abs(self.miss(root)) <= self.accuracy * size:
                return root
        return None
