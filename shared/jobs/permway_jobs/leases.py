"""Jobs as workers use them: claim a step under a short lease, and store what it gave.

Celery does not bring back the task of a killed worker until its visibility timeout, so a running step
holds a lease instead. The holder renews it; once it runs out, the step is queued again.
"""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from permway_jobs import packing
from permway_jobs.database import CHUNK, PREFIX, TICKETS, Database, job_key
from permway_jobs.records import VERSION, StoreFull, UnknownJob

LEASE_SECONDS = 8
# Running jobs fail here, short of the point at which Redis would refuse Celery's messages too.
_FULL = 0.95
_PARTS_AT_ONCE = 32


@dataclass(frozen=True)
class Step:
    """Piece number ``index`` of a job, or the assembly of its result when that is ``total``."""

    job_id: str
    index: int
    total: int
    analysis: str
    origin: str
    holder: str

    @property
    def assembles(self) -> bool:
        return self.index == self.total


class Leases:
    def __init__(self, database: Database) -> None:
        self._database, self._redis = database, database.redis

    def claim(self, holder: str) -> tuple[Step, bool] | None:
        """The next step that is due, and whether more work is waiting."""
        holder = f"{holder}/{secrets.token_hex(4)}"
        claimed = self._database.run("claim", holder, LEASE_SECONDS)
        if not claimed:
            return None
        job_id, index, total, analysis, origin, more = (value.decode() for value in claimed)
        return Step(job_id, int(index), int(total), analysis, origin, holder), bool(more)

    def renew(self, step: Step, share: float | None = None, note: str = "") -> bool:
        """Extend the lease. False means that the job has ended, so the step is no longer wanted."""
        return bool(self._run("renew", step, LEASE_SECONDS, "" if share is None else share, note))

    def store_part(self, step: Step, part: Any) -> Step | None:
        """Keep a solved piece. If it was the last, the caller gets the step that assembles the result."""
        stored = b"".join(packing.pack(part))
        self._make_room(len(stored))
        return (
            replace(step, index=step.total) if self._run("store_part", step, LEASE_SECONDS, stored) else None
        )

    def pause(self, step: Step, state: Any) -> None:
        """Queue the piece again, to go on from ``state``."""
        stored = b"".join(packing.pack(state))
        self._make_room(len(stored))
        self._run("pause", step, stored)

    def work_waits(self) -> bool:
        return bool(self._redis.exists(f"{PREFIX}ready:single", f"{PREFIX}ready:split"))

    def paused_state(self, step: Step) -> Any:
        stored = self._redis.hget(job_key(step.job_id, "paused"), step.index)
        return stored and packing.unpack(stored)

    def parts(self, step: Step) -> Iterator[Any]:
        for start in range(0, step.total, _PARTS_AT_ONCE):
            indices = range(start, min(start + _PARTS_AT_ONCE, step.total))
            for stored in self._redis.hmget(job_key(step.job_id, "parts"), list(indices)):
                if stored is None:
                    raise UnknownJob
                yield packing.unpack(stored)

    def succeed(self, step: Step, result: Any) -> None:
        buffers = packing.pack(result)
        size = sum(map(len, buffers))
        self._make_room(size)
        # Chunks keep a large result within Redis's limits, and from blocking it. A draft that is abandoned expires.
        draft = job_key(step.job_id, f"draft:{step.holder}")
        for buffer in [memoryview(b"".join(buffers))] if size < CHUNK else buffers:
            for start in range(0, len(buffer), CHUNK):
                self._redis.pipeline().rpush(draft, buffer[start : start + CHUNK]).expire(
                    draft, 300
                ).execute()
        # A list of jobs shows the verdict without opening each result.
        verdict = result.get("verdict")
        labels = ("verdict", verdict["state"], "verdict_text", verdict["text"]) if verdict else ()
        self._run("end_step", step, "succeeded", draft, VERSION, *labels)

    def fail(self, step: Step, reason: str) -> None:
        """End the job, because trying again would give the same."""
        self._run("end_step", step, "failed", reason)

    def retry(self, step: Step, reason: str) -> None:
        """Queue the step again, or fail the job if that was its third try."""
        self._run("end_step", step, "retry", reason)

    def sweep_up(self, worker: str) -> bool:
        """Report ``worker`` alive and requeue lost steps. True means that work waits without a ticket."""
        return bool(self._database.run("sweep_up", worker, TICKETS))

    def sign_off(self, worker: str) -> None:
        self._redis.zrem(PREFIX + "workers", worker)

    def _make_room(self, size: int) -> None:
        if self._database.fullness(size) > _FULL:
            raise StoreFull

    def _run(self, script: str, step: Step, *arguments: str | bytes | float) -> Any:
        return self._database.run(script, step.job_id, step.index, step.holder, *arguments)
