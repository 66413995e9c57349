"""Jobs as their owners use them: submit, look up, list, cancel. The record in Redis is the truth."""

import hashlib
import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from redis.exceptions import NoPermissionError, ResponseError

from permway_jobs import packing
from permway_jobs.database import CHUNK, PREFIX, Database, TooLargeToStore, job_key
from permway_models.jobs import Job, Links, Progress

VERSION = version("permway")
# Submissions stop here, which leaves room for the jobs already accepted to finish.
_FULL = 0.8
_READ_AT_ONCE, _DRAFT_SECONDS = 2**22, 300
_WORKER_SILENCE = 5
_PAGE_SCAN = 5000


class JobError(Exception):
    """A job that cannot be accepted or found. The text says why."""


class UnknownJob(JobError):
    def __init__(self) -> None:
        super().__init__("There is no such job. It may have expired or been deleted.")


class QueueFull(JobError):
    pass


class StoreFull(JobError):
    pass


class KeyReused(JobError):
    pass


@dataclass(frozen=True)
class Submission:
    """``origin`` is the id of the HTTP request, for the workers' logs. ``extras`` are stored beside the request,
    and ``labels`` in the job's record."""

    owner: str
    analysis: str
    request: dict[str, Any]
    pieces: list[Any]
    origin: str = ""
    idempotency_key: str | None = None
    extras: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)


class Records:
    def __init__(self, database: Database) -> None:
        self._database, self._redis = database, database.redis

    def submit(self, submission: Submission, keep_seconds: float, most_queued: int) -> Job:
        packed = packing.pack(
            {"request": submission.request, "pieces": submission.pieces} | submission.extras
        )
        size, job_id = sum(map(len, packed)), secrets.token_hex(12)
        full = self._database.fullness(size) > _FULL
        if full and size > _FULL * self._database.memory_limit():
            raise TooLargeToStore(size, "maxmemory (--redis-max-memory)")
        # A script would hold a long request in memory several times over, so that goes ahead in chunks.
        ahead = size > CHUNK and (full or self._send_ahead(job_key(job_id, "draft"), packed, size))
        stored = b"" if ahead else b"".join(packed)
        key = fingerprint = ""
        if submission.idempotency_key:
            key = hashlib.sha256(submission.idempotency_key.encode()).hexdigest()
            digest = hashlib.sha256()
            for piece in packing.pack([submission.analysis, submission.request]):
                digest.update(piece)
            fingerprint = digest.hexdigest()
        outcome, accepted = self._database.run(
            "submit",
            job_id,
            submission.owner,
            submission.analysis,
            len(submission.pieces),
            stored,
            keep_seconds,
            most_queued,
            key,
            fingerprint,
            submission.origin,
            int(full),
            VERSION,
            *(text for label in submission.labels.items() for text in label),
        )
        if not stored:
            self._redis.unlink(job_key(job_id, "draft"))
        if outcome == b"reused":
            raise KeyReused("This Idempotency-Key was used for a different request. Send a new key.")
        if outcome == b"full":
            raise StoreFull("Redis is full. Delete jobs that are no longer needed, or give it more memory.")
        if outcome == b"busy":
            raise QueueFull(
                f"The queue is at the limit max_queued_jobs (PERMWAY_MAX_QUEUED_JOBS) of {most_queued}."
            )
        return self.get(submission.owner, accepted.decode())

    def _send_ahead(self, key: str, packed: list[memoryview], size: int) -> bool:
        """One that is abandoned expires. False if this Redis user lacks the rights, which are optional."""
        try:
            self._redis.persist(key)
            # Its last byte comes first, so that Redis makes room once.
            self._redis.pipeline().setrange(key, size - 1, b" ").expire(key, _DRAFT_SECONDS).execute()
        except NoPermissionError:
            return False
        except ResponseError as error:
            if "exceeds maximum allowed size" in str(error):
                raise TooLargeToStore(size, "proto-max-bulk-len") from None
            raise
        offset = 0
        for piece in packed:
            for start in range(0, len(piece), CHUNK):
                self._redis.setrange(key, offset + start, piece[start : start + CHUNK])
            offset += len(piece)
        return True

    def get(self, owner: str, job_id: str) -> Job:
        record = self._redis.hgetall(job_key(job_id)) if job_id.isalnum() else {}
        if record.get(b"owner") != owner.encode():
            raise UnknownJob
        return _job(job_id, record)

    def page(
        self, owner: str, limit: int, before: int | None, status: str | None, analysis: str | None
    ) -> tuple[list[Job], int | None]:
        """The newest matching jobs older than the cursor ``before``, and the cursor of the next page."""
        jobs: list[Job] = []
        for _ in range(_PAGE_SCAN // 250):
            newest = "+inf" if before is None else f"({before}"
            entries = self._redis.zrevrangebyscore(
                f"{PREFIX}index:{owner}", newest, "-inf", 0, 250, withscores=True
            )
            reads = self._redis.pipeline(transaction=False)
            for job_id, _sequence in entries:
                reads.hgetall(job_key(job_id.decode()))
            for (job_id, sequence), record in zip(entries, reads.execute(), strict=True):
                job = _job(job_id.decode(), record) if record else None
                if job and status in (None, job.status) and analysis in (None, job.analysis):
                    if len(jobs) == limit:
                        return jobs, before
                    jobs.append(job)
                before = int(sequence)
            if len(entries) < 250:
                return jobs, None
        return jobs, before

    def cancel(self, owner: str, job_id: str, forget: bool = False) -> None:
        """Stop a job if it has not ended, and with ``forget`` delete it too."""
        if not job_id.isalnum() or not self._database.run("cancel", job_id, owner, int(forget)):
            raise UnknownJob

    def is_active(self, job_id: str) -> bool:
        return bool(self._redis.sismember(f"{PREFIX}active", job_id))

    def request(self, job_id: str) -> dict[str, Any]:
        """The stored ``request``, its ``pieces`` and any extras."""
        key = job_key(job_id, "request")
        stored: bytes | bytearray | None
        try:
            stored = self._in_chunks(key)
        except NoPermissionError:
            stored = self._redis.get(key)
        if stored is None:
            raise UnknownJob
        document: dict[str, Any] = packing.unpack(stored)
        return document

    def _in_chunks(self, key: str) -> bytearray | None:
        stored = bytearray(self._redis.strlen(key))
        for start in range(0, max(len(stored), 1), _READ_AT_ONCE):
            if not (chunk := self._redis.getrange(key, start, start + _READ_AT_ONCE - 1)):
                return None
            stored[start : start + len(chunk)] = chunk
        return stored

    def result(self, job_id: str) -> dict[str, Any]:
        key, stored = job_key(job_id, "result"), bytearray()
        for index in range(max(self._redis.llen(key), 1)):
            chunk = self._redis.lindex(key, index)
            if chunk is None:
                raise UnknownJob
            stored += chunk
        document: dict[str, Any] = packing.unpack(stored)
        return document

    def live_workers(self) -> list[str]:
        """Their names, each of which starts with that of its machine."""
        since = self._redis.time()[0] - _WORKER_SILENCE
        return [name.decode() for name in self._redis.zrangebyscore(PREFIX + "workers", since, "+inf")]

    def statistics(self) -> dict[str, float]:
        """Totals since the store was made, and how much is waiting now."""
        counters = {name.decode(): float(v) for name, v in self._redis.hgetall(PREFIX + "counters").items()}
        return counters | {
            "active": self._redis.scard(PREFIX + "active"),
            "leases": self._redis.zcard(PREFIX + "leases"),
            "workers": len(self.live_workers()),
        }


def _job(job_id: str, stored: dict[bytes, bytes]) -> Job:
    record = {name.decode(): value.decode() for name, value in stored.items()}
    times: dict[str, Any] = {
        name: datetime.fromtimestamp(float(record[name]), UTC) if name in record else None
        for name in ("created", "started", "finished", "expires")
    }
    route, done, total = f"/v1/jobs/{job_id}", int(record["done"]), int(record["total"])
    if "share" in record:
        done, total = 100 if done else min(int(100 * float(record["share"])), 99), 100
    return Job.model_validate(
        {
            "id": job_id,
            "analysis": record["analysis"],
            "status": record["status"],
            "progress": Progress(done=done, total=total),
            "note": record.get("note") or None if record["status"] == "running" else None,
            "error": record.get("error"),
            "verdict": {"state": record["verdict"], "text": record["verdict_text"]}
            if "verdict" in record
            else None,
            **{name: record.get(name) for name in ("version", "title", "file", "subject")},
            "links": Links(
                self=route, result=f"{route}/result", request=f"{route}/request", cancel=f"{route}/cancel"
            ),
            **times,
        }
    )
