"""Keeps the lease of a running step alive with news of its progress, and interrupts the step when it should stop.

The search for a large plan runs in a process of its own. A cancelled plan frees its solver within about a
second, at any stage of that search.
"""

import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from redis import RedisError

from permway_analyses import progress
from permway_jobs.leases import Leases, Step

_INTERVAL = 0.4
# A library that is stopped while it is imported or compiling stays broken for every later job of the process.
_FRAGILE = ("importlib._bootstrap", "numba.", "llvmlite.", __name__)


class Unwanted(BaseException):
    """The job was cancelled, or has failed elsewhere."""


class Overrun(BaseException):
    """The step ran past its time limit."""


def _may_interrupt(frame: FrameType | None) -> bool:
    callers = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    return not any(name.startswith(_FRAGILE) for name in callers)


@contextmanager
def watched(leases: Leases, step: Step, time_limit: float) -> Iterator[None]:
    """Raises Unwanted or Overrun in the body, which must run in the main thread."""
    done = threading.Event()
    deadline = time.monotonic() + time_limit
    verdict: type[BaseException] | None = None
    interrupted: type[BaseException] | None = None
    news: tuple[float | None, str] = (None, "")

    def hear(share: float | None, note: str) -> None:
        nonlocal news
        news = share, note

    def interrupt(_signal: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        if verdict and not done.is_set() and _may_interrupt(frame):
            interrupted = verdict
            raise verdict

    def watch() -> None:
        nonlocal verdict
        while not done.wait(min(_INTERVAL, time_limit)):
            with suppress(RedisError):
                if not leases.renew(step, *news):
                    verdict = Unwanted
            if not verdict and time.monotonic() >= deadline:
                verdict = Overrun
            # It is sent until the body ends, as the body may put it off or a library may swallow it.
            if verdict:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)

    signal.signal(signal.SIGUSR2, interrupt)
    threading.Thread(target=watch, daemon=True).start()
    try:
        with progress.listening(hear):
            yield
    except Exception:
        # A library may turn the interruption into an error of its own.
        if interrupted:
            raise interrupted from None
        raise
    finally:
        done.set()
