"""Runs a Celery worker with a pool of solver processes."""

import gc
import logging
import os
import secrets
import socket
import warnings
from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from redis import RedisError
from threadpoolctl import threadpool_limits

from permway_analyses.registry import load_all
from permway_jobs import logs, tickets
from permway_jobs.database import Database
from permway_jobs.leases import Leases
from permway_models.limits import Limits
from permway_worker.memory import reuse_freed_memory
from permway_worker.solver import Solver

log = logging.getLogger("permway.worker")

# Solvers yield to the API, so that quick analyses stay quick while a sweep fills every core.
_NICENESS = 10
# Celery kills a process that is stuck where the watch on its step cannot interrupt it.
_GRACE = 15


class _Reconnecting(Consumer):  # type: ignore[misc]
    """Tries Redis every second. Celery's own pauses grow to half a minute."""

    def ensure_connected(self, conn: Any) -> Any:
        def report(cause: Exception, pause: float) -> None:
            if pause < 1:
                log.warning("waiting for Redis: %s", cause)

        conn.ensure_connection(
            report, interval_start=0.5, interval_step=0.5, interval_max=1, callback=maybe_shutdown
        )
        self.first_connection_attempt = False
        return conn


def run(redis_url: str, processes: int, time_limit: float, limits: Limits, log_level: str) -> int:
    """Work until SIGTERM or Ctrl-C, and return the exit status."""
    logs.configure(log_level)
    threadpool_limits(1)
    reuse_freed_memory()
    # Loading everything before the pool forks spares each process that wait on its first job.
    load_all()
    # A worker waits for Redis for as long as it takes; only senders give up.
    # Tickets are acknowledged in this process alone. An acknowledgement that failed to reach Redis would
    # keep its prefetch slot for ever, and the worker would sit idle after Redis had come back.
    app = tickets.celery_app(redis_url, socket_timeout=10, socket_connect_timeout=2, ack_emulation=False)
    app.conf.worker_enable_prefetch_count_reduction = False
    sender = tickets.celery_app(redis_url)
    database = Database(redis_url, timeout=5)
    solver, leases = Solver(database, limits, time_limit), Leases(database)
    name = f"{socket.gethostname()}/{os.getpid()}/{secrets.token_hex(2)}"

    def solve_step() -> None:
        solver.take_ticket(lambda: tickets.send_ticket(sender))

    def sweep_up() -> None:
        with suppress(RedisError):
            if leases.sweep_up(name):
                tickets.send_ticket(sender)

    class SweepUp(bootsteps.StartStopStep):  # type: ignore[misc]
        """Runs while the worker is connected, so its heartbeat means that it can take tickets."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            sweep_up()
            self.timer = consumer.timer.call_repeatedly(1.0, sweep_up)
            log.info("ready with %d solver processes", processes)

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    app.task(name=tickets.TASK, time_limit=2 * time_limit + _GRACE)(solve_step)
    app.steps["consumer"].add(SweepUp)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_process_init.connect(lambda **_: os.nice(_NICENESS), weak=False)
    # Celery warns about root because of pickle, which is switched off here.
    warnings.simplefilter("ignore", SecurityWarning)
    app.set_current()
    # Gossip, mingle and heartbeats can keep a worker from resuming after Redis restarts (celery issue 8030).
    worker = app.Worker(
        concurrency=processes,
        pool_cls="prefork",
        consumer_cls=_Reconnecting,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    gc.freeze()
    worker.start()
    with suppress(RedisError):
        leases.sign_off(name)
    return int(worker.exitcode or 0)
