"""What a solver process does with a ticket."""

import logging
import os
import socket
import time
from collections.abc import Callable
from typing import Any

from redis import OutOfMemoryError, RedisError

from permway_analyses import running, turns
from permway_analyses.registry import ANALYSES
from permway_jobs import logs
from permway_jobs.database import Database, TooLargeToStore, Unreachable
from permway_jobs.leases import Leases, Step
from permway_jobs.records import Records, StoreFull, UnknownJob
from permway_models import json_text
from permway_models.base import Input
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.validation import validate
from permway_worker.watch import Overrun, Unwanted, watched

log = logging.getLogger("permway.worker")

_KEPT, _MOST_KEPT_VALUES = 3, 1_500_000  # other requests, and the values of each: 100 km of two rails
_TURN = 1.5  # s after which a piece gives way if it can: long enough for storing its state to cost little


class Solver:
    def __init__(self, database: Database, limits: Limits, time_limit: float) -> None:
        self._leases, self._records = Leases(database), Records(database)
        self._limits, self._time_limit = limits, time_limit
        self._loaded: dict[str, tuple[Input, dict[str, Any]]] = {}
        self._long = ""  # the job that was loaded last, if it is too long to keep beside another

    def take_ticket(self, send_ticket: Callable[[], None]) -> None:
        try:
            claimed = self._leases.claim(f"{socket.gethostname()}/{os.getpid()}")
            if claimed is None:
                return
            step: Step | None = claimed[0]
            if claimed[1]:
                send_ticket()
            while step:
                step = self._attempt(step, send_ticket)
        except RedisError as cause:
            log.warning("Redis failed, so the step will be queued again when its lease ends: %s", cause)
        finally:
            logs.job_id.set("")
            logs.request_id.set("")

    def _attempt(self, step: Step, send_ticket: Callable[[], None]) -> Step | None:
        """Do one step and record how it went. Returns the next step that falls to this process."""
        logs.job_id.set(step.job_id)
        logs.request_id.set(step.origin)
        try:
            try:
                return self._do(step)
            except turns.Paused as pause:
                self._leases.pause(step, pause.state)
                send_ticket()
        except (Unwanted, UnknownJob):
            self._leases.retry(step, "the job's data was gone")
            log.info("stopped, as the job has ended")
        except Refusal as refusal:
            self._leases.fail(step, str(refusal))
            log.info("failed: %s", refusal)
        except (StoreFull, OutOfMemoryError):
            self._leases.fail(
                step, "Redis is full. Delete old jobs or give it more memory, then submit again."
            )
            log.error("failed, as Redis is full")
        except TooLargeToStore as cause:
            self._leases.fail(step, reason := cause.about(f"Piece {step.index + 1}"))
            log.error("failed: %s", reason)
        except Overrun:
            self._leases.retry(
                step, f"it overran the time limit of {self._time_limit:g} s (PERMWAY_PIECE_TIME_LIMIT)"
            )
            log.warning("step %d overran its time limit", step.index)
        except Unreachable:
            raise
        except Exception as cause:
            log.exception("step %d crashed", step.index)
            self._leases.retry(step, f"the solver crashed with {type(cause).__name__}")
        return None

    def _do(self, step: Step) -> Step | None:
        analysis, started = ANALYSES[step.analysis], time.perf_counter()

        def needed() -> bool:
            return time.perf_counter() - started > self._time_limit / 2 or self._leases.work_waits()

        with watched(self._leases, step, self._time_limit):
            request, stored = self._load(step.job_id, step.analysis)
            with turns.taking(min(_TURN, self._time_limit / 4), self._leases.paused_state(step), needed):
                if step.assembles:
                    parts, notices = self._leases.parts(step), stored.get("doubts")
                    self._leases.succeed(
                        step, running.assemble(analysis, request, parts, notices, step.job_id, self._limits)
                    )
                    log.info("%s succeeded", step.analysis)
                    return None
                part = running.solve_piece(analysis, request, stored["pieces"][step.index], self._limits)
        log.debug(
            "piece %d of %d solved in %.3f s", step.index + 1, step.total, time.perf_counter() - started
        )
        return self._leases.store_part(step, part)

    def _load(self, job_id: str, analysis: str) -> tuple[Input, dict[str, Any]]:
        """The last few requests are kept for their other pieces, unless they are long or their job has ended."""
        if job_id not in self._loaded:
            self._loaded.pop(self._long, None)
            active = [item for item in self._loaded.items() if self._records.is_active(item[0])]
            self._loaded = dict(active[-_KEPT:])
            stored = self._records.request(job_id)
            self._long = job_id if json_text.is_longer(stored, _MOST_KEPT_VALUES) else ""
            self._loaded[job_id] = validate(ANALYSES[analysis].request, stored["request"]), stored
        return self._loaded[job_id]
