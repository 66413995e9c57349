"""Keeps the lease of a running step alive with news of its progress, and interrupts the step when it should stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import RedisError

from permway_analyses import progress
from permway_jobs.leases import Leases, Step

_INTERVAL = 0.4


class Unwanted(BaseException):
    """The job was cancelled, or has failed elsewhere."""


class Overrun(BaseException):
    """The step ran past its time limit."""


@contextmanager
def watched(leases: Leases, step: Step, time_limit: float) -> Iterator[None]:
    """Raises Unwanted or Overrun in the body, which must run in the main thread."""
    done = threading.Event()
    deadline = time.monotonic() + time_limit
    verdicts: list[type[BaseException]] = []

    news: list[tuple[float | None, str]] = [(None, "")]

    def hear(share: float | None, note: str) -> None:
        news[0] = share, note

    def interrupt(*_: object) -> None:
        if verdicts and not done.is_set():
            raise verdicts.pop()

    def watch() -> None:
        while not done.wait(min(_INTERVAL, time_limit)):
            with suppress(RedisError):
                if not leases.renew(step, *news[0]):
                    verdicts.append(Unwanted)
            if not verdicts and time.monotonic() >= deadline:
                verdicts.append(Overrun)
            if verdicts:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
                return

    signal.signal(signal.SIGUSR2, interrupt)
    threading.Thread(target=watch, daemon=True).start()
    try:
        with progress.listening(hear):
            yield
    finally:
        done.set()
