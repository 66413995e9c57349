"""Runs the long loops of a piece, so that it shows its progress and can give way between any two of their steps."""

from collections.abc import Callable, Sequence
from typing import Any

from permway_analyses import progress, turns

# Steps that were stored under "loops" or "steps" were of the level alone, and are done again.
_STATE = "forecast steps"


class Loops:
    """An ``Each`` for the mechanics. After a pause the solve starts again, and gets back the steps that it has done.

    About ``expected`` steps take the piece from the share ``begun`` to its end.
    """

    def __init__(self, expected: int, begun: float = 0.0) -> None:
        self._expected, self._begun = expected, begun
        self._done: list[list[Any]] = turns.resumed(_STATE) or []
        self._loop, self._advanced = 0, False

    def __call__(self, step: Callable[[Any], Any], items: Sequence[Any], kind: type, /) -> list[Any]:
        if self._loop == len(self._done):
            self._done.append([])
        done, self._loop = self._done[self._loop], self._loop + 1
        for item in items[len(done) :]:
            if self._advanced and turns.needed():
                raise turns.Paused(**{_STATE: self._done})
            found, self._advanced = step(item), True
            done.append(found and vars(found))
            share = min(sum(map(len, self._done)) / self._expected, 0.99)
            progress.report(self._begun + (1 - self._begun) * share)
        return [fields and kind(**fields) for fields in done]
