"""The two places where permway run can solve a request: this process, or a service."""

import secrets
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httpx

from permway_analyses import running
from permway_analyses.analysis import AnyAnalysis, Document
from permway_analyses.export.formats import View, export
from permway_analyses.files import File
from permway_analyses.progress import listening
from permway_analyses.report.calculation import Asked
from permway_cli.failure import Failure, limits_from_environment
from permway_models import json_text
from permway_models.rail import given

Progress = Callable[[int, int], None]
Solved = tuple[Document, Callable[[View], Iterator[bytes]]]
"""A result, and the function that gives it in a format."""

_PATIENCE = 60  # seconds for which a service may be away while its job runs


@dataclass(frozen=True)
class Task:
    analysis: AnyAnalysis
    request: bytes
    survey: File | None


def solve_here(task: Task, progress: Progress) -> Solved:
    analysis, limits = task.analysis, limits_from_environment()
    data = json_text.read(task.request, limits, "request")
    if analysis.upload and task.survey is not None:
        data = analysis.upload.read(data, [task.survey], limits)
    accepted = running.accept(analysis, data, limits)

    def show_share(share: float | None, _note: str) -> None:
        if share is not None:
            progress(int(100 * share), 100)

    def parts() -> Iterator[Document]:
        for done, piece in enumerate(accepted.pieces):
            if accepted.demand.seconds > 0.5:
                progress(done, len(accepted.pieces))
            with listening(show_share if len(accepted.pieces) == 1 else lambda *_: None):
                part = running.solve_piece(analysis, accepted.request, piece, limits)
            yield part

    document = running.assemble(analysis, accepted.request, parts(), accepted.notices)
    return document, lambda view: export(analysis, document, view, lambda: Asked.of(accepted))


def solve_on_service(task: Task, progress: Progress, url: str, key: str | None) -> Solved:
    service = _Service(url, key)
    # With this key, sending the request again finds the same job.
    sending: dict[str, Any] = {"headers": {"Idempotency-Key": secrets.token_hex(16)}}
    if task.survey is None:
        route = f"/v1/{task.analysis.name}"
        sending["content"], sending["headers"]["Content-Type"] = task.request, "application/json"
    else:
        route = f"/v1/{task.analysis.name}/upload"
        sending["files"] = {
            "file": (task.survey.name or "survey", task.survey.open()),
            "request": task.request,
        }

    def submit(view: View) -> httpx.Response:
        return service.call("POST", route, params=given(vars(view)), **sending)

    if not task.analysis.queued:
        return _document(submit(View())), lambda view: submit(view).iter_bytes()
    job = noted = None
    try:
        job = _document(submit(View()))
        while not job["finished"]:
            progress(job["progress"]["done"], job["progress"]["total"])
            if job.get("note") and job["note"] != noted:
                print(noted := job["note"], file=sys.stderr)
            job = _document(service.call("GET", job["links"]["self"], _PATIENCE, params={"wait": 0.3}))
    except KeyboardInterrupt:
        job = job or _document(submit(View()))
        service.call("POST", job["links"]["cancel"])
        raise
    if job["status"] != "succeeded":
        raise Failure(job["error"] or f"the job was {job['status']}")

    def fetch(view: View) -> httpx.Response:
        return service.call("GET", job["links"]["result"], _PATIENCE, params=given(vars(view)))

    return _document(fetch(View())), lambda view: fetch(view).iter_bytes()


class _Service:
    def __init__(self, url: str, key: str | None) -> None:
        self._url = (url if "://" in url else f"http://{url}").rstrip("/").removesuffix("/docs")
        self._key, self._client = key, httpx.Client(timeout=httpx.Timeout(120, connect=5))

    def call(self, method: str, route: str, patience: float = 0, **options: Any) -> httpx.Response:
        """A successful reply. A service that is away is tried again for ``patience`` seconds."""
        deadline = time.monotonic() + patience
        # A link from behind a proxy starts with the prefix, which the URL has already.
        route = route[route.rindex("/v1/") :]
        if self._key:
            options["headers"] = options.get("headers", {}) | {"Authorization": f"Bearer {self._key}"}
        while True:
            try:
                reply = self._client.request(method, self._url + route, **options)
                if reply.is_success:
                    return reply
                cause, away = _cause(reply), reply.status_code in (502, 503, 504)
            except (httpx.InvalidURL, httpx.LocalProtocolError, UnicodeError):
                raise Failure("--url must look like http://HOST:8000, and a key must be plain text") from None
            except httpx.HTTPError as error:
                cause, away = f"cannot reach {self._url}{route}: {error}", True
            if not away or time.monotonic() >= deadline:
                raise Failure(cause)
            time.sleep(1)


def _cause(reply: httpx.Response) -> str:
    with suppress(ValueError, LookupError, TypeError):
        hint = " Set PERMWAY_API_KEY." * (reply.status_code == 401)
        return f"{reply.json()['detail']}{hint}"
    return f"{reply.url} answered {reply.status_code} {reply.reason_phrase}"


def _document(reply: httpx.Response) -> Document:
    with suppress(ValueError):
        if isinstance(document := reply.json(), dict) and {"warnings", "links"} & document.keys():
            return document
    raise Failure(f"{reply.url} did not answer as permway does")
