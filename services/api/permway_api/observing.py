"""Request ids, the access log and the metrics."""

import logging
import re
import secrets
import time
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from redis import RedisError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from permway_api.problems import problem
from permway_jobs import logs
from permway_jobs.records import Records

log = logging.getLogger("permway.api")

_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "OPTIONS", "POST", "DELETE")
_PROBES = ("/healthz", "/readyz", "/metrics")


class Metrics:
    """Requests are counted in this process. The figures for jobs come from Redis, and cover all workers."""

    def __init__(self, records: Records) -> None:
        self._records, self._registry = records, CollectorRegistry()
        self.requests = Counter(
            "permway_requests", "HTTP requests.", ["method", "route", "status"], registry=self._registry
        )
        self.seconds = Histogram(
            "permway_request_seconds", "Time to answer.", ["route"], registry=self._registry
        )
        self._registry.register(self)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        try:
            totals = self._records.statistics()
        except RedisError:
            totals = {}
        yield GaugeMetricFamily("permway_redis_up", "Whether Redis answers.", bool(totals))
        if not totals:
            return
        yield GaugeMetricFamily("permway_queue_depth", "Jobs that are queued or running.", totals["active"])
        yield GaugeMetricFamily("permway_running_pieces", "Pieces that hold a lease.", totals["leases"])
        yield GaugeMetricFamily("permway_workers", "Workers with a recent heartbeat.", totals["workers"])
        yield CounterMetricFamily("permway_piece_retries", "Pieces queued again.", totals.get("retries", 0))
        jobs = SummaryMetricFamily(
            "permway_job_seconds", "From submission to the end.", labels=["analysis", "status"]
        )
        for name, count in totals.items():
            if name.startswith("ended "):
                jobs.add_metric(name.split()[1:], int(count), totals[name.replace("ended", "seconds", 1)])
        yield jobs


class Observing:
    """Gives each request an id, logs and counts it, and answers an unforeseen error as a problem."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _ID.fullmatch(offered) else secrets.token_hex(6)
        logs.request_id.set(request_id)
        logs.job_id.set("")
        started, status = time.perf_counter(), 0

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] += [
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            await self._app(scope, receive, stamp)
        except Exception:
            log.exception("unforeseen error")
            if status:
                raise
            detail = f"The service met an error of its own. Its log has more under request {request_id}."
            await problem(500, "internal", detail)(scope, receive, stamp)
        finally:
            seconds, route = time.perf_counter() - started, getattr(scope.get("route"), "path", "other")
            method = scope["asked"] if scope["asked"] in _METHODS else "other"
            self._metrics.requests.labels(method, route, status).inc()
            self._metrics.seconds.labels(route).observe(seconds)
            level = logging.DEBUG if route in _PROBES else logging.INFO
            log.log(level, "%s %s %d %.1f ms", method, scope["path"][:200], status, 1e3 * seconds)
        return None
