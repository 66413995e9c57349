"""Shows how far long work has come, in a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Listener = Callable[[int, int], None]
"""Takes the pieces that are done, and how many there are."""


@contextmanager
def listener_for(progress: bool | Listener, name: str) -> Iterator[Listener]:
    if callable(progress):
        yield progress
        return
    bar: Any = None

    def show(done: int, total: int) -> None:
        nonlocal bar
        bar = bar or _bar(name)
        bar.update(bar.task_ids[0], completed=done, total=total)
        if progress and (bar.console.is_terminal or bar.console.is_jupyter):
            bar.start()

    try:
        yield show
    finally:
        if bar and bar.live.is_started:
            bar.stop()


def _bar(name: str) -> Any:
    """Rich loads slowly, so only work that shows progress waits for it."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    bar = Progress(
        name,
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    bar.add_task(name)
    return bar
