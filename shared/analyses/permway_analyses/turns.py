"""Lets a piece that proves slow stop, give way to other jobs, and go on later from where it was.

A solve calls :func:`over` between its steps and raises :class:`Paused`. Each caller that has a loop of its own adds
its state on the way out, and takes it back with :func:`resumed`. Outside a worker no turn is ever over.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

_turn: ContextVar[tuple[float, dict[str, Any], Callable[[], bool]] | None] = ContextVar("turn", default=None)


class Paused(Exception):
    """``state`` has plain values and arrays, under a name for each loop."""

    def __init__(self, **state: Any) -> None:
        self.state = state


@contextmanager
def taking(
    seconds: float, state: dict[str, Any] | None, needed: Callable[[], bool] = lambda: True
) -> Iterator[None]:
    """``needed`` says whether anything is gained by giving way now."""
    token = _turn.set((time.monotonic() + seconds, dict(state or {}), needed))
    try:
        yield
    finally:
        _turn.reset(token)


def whole() -> AbstractContextManager[None]:
    """For a solve whose caller keeps no state of its own, and so cannot go on after a pause."""
    return taking(math.inf, None)


def over() -> bool:
    turn = _turn.get()
    return turn is not None and time.monotonic() >= turn[0]


def needed() -> bool:
    """For a solve that loses work by pausing: whether its turn is over, and other work waits for it."""
    turn = _turn.get()
    return turn is not None and over() and turn[2]()


def resumed(name: str) -> Any:
    """What the loop of this name left at the last pause, once; or None."""
    turn = _turn.get()
    return turn[1].pop(name, None) if turn else None


@contextmanager
def adding(name: str, state: Any) -> Iterator[None]:
    """For a loop around a solve that may pause. ``state`` is called only if it does."""
    try:
        yield
    except Paused as pause:
        pause.state[name] = state()
        raise
