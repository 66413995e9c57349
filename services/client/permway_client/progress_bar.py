"""Shows how far long work has come, in a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[int, int], None]
"""Takes the pieces that are done, and how many there are."""


@contextmanager
def listener_for(progress: bool | Listener, name: str) -> Iterator[Listener]:
    if callable(progress):
        yield progress
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    columns = name, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True)
    task, shown = bar.add_task(name), progress and (console.is_terminal or console.is_jupyter)

    def show(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if shown:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
