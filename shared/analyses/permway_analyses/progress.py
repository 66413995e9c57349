"""Lets a long solve say how far it has come to whoever runs it: a worker, or the command line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float | None, str], None]
"""Takes the share of the piece that is done, if that is known, and a note for the user, usually empty."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(share: float | None, note: str = "") -> None:
    if listener := _listener.get():
        listener(share, note)


@contextmanager
def notes_only() -> Iterator[None]:
    """For a solve that is one of many in its piece, and whose own share would mislead."""
    listener = _listener.get()
    with listening(lambda _share, note: listener(None, note) if listener else None):
        yield
