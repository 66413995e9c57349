"""Solves requests on a service."""

import re
import secrets
import sys
import time
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any, Self

import httpx

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked
from permway_client.errors import Entry, Refused, ServiceError, refusing
from permway_client.progress_bar import Listener, listener_for
from permway_client.proxies import way_to
from permway_client.result import Result
from permway_client.tasks import Request, Surveys, Task
from permway_models import json_text
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.validation import validate

_POLL = 0.3  # s that each look at a job waits for its end
_AWAY = (429, 502, 503, 504)
_NO_CONNECTION = (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError)


class Client:
    """The service at ``url``. One that goes away is tried again for ``patience`` seconds, which repeats no job."""

    def __init__(self, url: str, key: str | None = None, patience: float = 60.0) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/").removesuffix("/docs")
        self._headers = {"Authorization": f"Bearer {key}"} if key else {}
        transport, self._through = way_to(self.url)
        self._http = httpx.Client(transport=transport, timeout=httpx.Timeout(300, connect=5))
        self._patience, self._reached = patience, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def run(
        self, analysis: str, request: Request = None, survey: Surveys = None, progress: bool | Listener = True
    ) -> Result:
        """As :func:`permway_client.run`. Ctrl-C cancels the job."""
        return self.submit(analysis, request, survey).result(progress)

    def submit(self, analysis: str, request: Request = None, survey: Surveys = None) -> "Job":
        """Start a job and return at once. That of a quick analysis has ended already."""
        with refusing():
            task = Task.of(analysis, request, survey)
        # With this key, sending the request again finds the same job.
        key = secrets.token_hex(16)
        try:
            answer = self._send(task, key)
        except KeyboardInterrupt:
            if task.analysis.queued:
                with suppress(Refused, ServiceError):
                    Job(self, task.analysis, self._send(task, key)).cancel()
            raise
        return (
            Job(self, task.analysis, answer, task.request)
            if task.analysis.queued
            else _Answered(self, task, answer)
        )

    def job(self, job_id: str) -> "Job":
        """One that was submitted earlier."""
        record = self.call("GET", f"/v1/jobs/{job_id}")
        return Job(self, ANALYSES[record["analysis"]], record)

    def _send(self, task: Task, key: str) -> Document:
        route, headers = f"/v1/{task.analysis.name}", {"Idempotency-Key": key}
        if not task.files:
            return self.call(
                "POST", route, headers | {"Content-Type": "application/json"}, content=task.request
            )
        with ExitStack() as stack:
            files: Any = [
                ("file", (one.name or "survey", stack.enter_context(one.open()))) for one in task.files
            ]
            return self.call(
                "POST", f"{route}/upload", headers, files=[*files, ("request", ("request", task.request))]
            )

    def call(
        self, method: str, route: str, headers: dict[str, str] | None = None, **options: Any
    ) -> Document:
        """The JSON of any route."""
        deadline: float | None = None
        failure: Exception
        while True:
            try:
                reply = self._http.request(
                    method, self.url + route, headers=self._headers | (headers or {}), **options
                )
            except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.LocalProtocolError, UnicodeError):
                raise ServiceError(
                    "the URL must look like http://HOST:8000, and a key must be plain text"
                ) from None
            except httpx.HTTPError as error:
                failure = ServiceError(f"cannot reach {self.url}{route}{self._through}: {error}")
                # An address that has never answered is more likely wrong than away.
                if not self._reached and isinstance(error, _NO_CONNECTION):
                    raise failure from None
            else:
                self._reached = True
                if reply.status_code not in _AWAY:
                    return _document(reply)
                failure = _failure(reply)
            deadline = deadline or time.monotonic() + self._patience
            if time.monotonic() >= deadline:
                raise failure
            time.sleep(1)


class Job:
    """A calculation on a service. ``status`` and ``progress`` ask how it stands now."""

    def __init__(
        self, client: Client, analysis: AnyAnalysis, record: Document, request: bytes | None = None
    ) -> None:
        self._client, self._analysis, self._record, self._request = client, analysis, record, request
        self.id: str | None = record.get("id")

    @property
    def status(self) -> str:
        """queued, running, succeeded, failed or cancelled."""
        return str(self._look()["status"])

    @property
    def progress(self) -> Entry:
        """The pieces that are ``done``, and their ``total``."""
        return Entry(self._look()["progress"])

    def cancel(self) -> None:
        if not self._record["finished"]:
            self._record = self._client.call("POST", f"/v1/jobs/{self.id}/cancel")

    def result(self, progress: bool | Listener = True) -> Result:
        """Wait for it. Ctrl-C cancels the job, and one that fails raises :class:`Refused`."""
        self._wait(progress)
        if self._record["status"] == "cancelled":
            raise ServiceError("the job was cancelled")
        if error := self._record["error"]:
            named = re.fullmatch(r"([a-z_][\w.]*): (.*)", error, re.DOTALL)
            raise Refused([{"field": named[1] if named else "", "message": named[2] if named else error}])

        @cache
        def asked() -> Asked:
            solved = validate(self._analysis.request, self._client.call("GET", f"/v1/jobs/{self.id}/request"))
            typed = json_text.outline(json_text.read(self._request, Limits())) if self._request else None
            if typed is not None and getattr(solved, "survey", None):
                typed.setdefault("survey", json_text.outline(vars(solved)["survey"].document()))
                typed.pop("reading", None)
            return Asked(solved, typed, self._record.get("version"))

        return Result(self._analysis, self._client.call("GET", f"/v1/jobs/{self.id}/result"), asked)

    def _wait(self, progress: bool | Listener) -> None:
        noted = None
        try:
            with listener_for(progress, self._analysis.name) as listener:
                while not self._record["finished"]:
                    listener(self._record["progress"]["done"], self._record["progress"]["total"])
                    if progress and (note := self._record.get("note")) and note != noted:
                        print(noted := note, file=sys.stderr)
                    self._look(_POLL)
        except KeyboardInterrupt:
            self.cancel()
            raise

    def _look(self, wait: float = 0) -> Document:
        if not self._record["finished"]:
            self._record = self._client.call("GET", f"/v1/jobs/{self.id}", params={"wait": wait})
        return self._record


class _Answered(Job):
    def __init__(self, client: Client, task: Task, answer: Document) -> None:
        super().__init__(
            client,
            task.analysis,
            {"finished": True, "status": "succeeded", "progress": {"done": 1, "total": 1}},
        )
        self._task, self._answer = task, answer

    def result(self, progress: bool | Listener = True) -> Result:
        @cache
        def asked() -> Asked:
            typed = json_text.read(self._task.request, Limits())
            version = self._client.call("GET", "/openapi.json")["info"]["version"]
            return Asked(validate(self._analysis.request, typed), json_text.outline(typed), version)

        return Result(self._analysis, self._answer, asked)


def _document(reply: httpx.Response) -> Document:
    if not reply.is_success:
        raise _failure(reply)
    with suppress(ValueError):
        document = reply.json()
        if isinstance(document, dict) and (
            reply.request.method == "GET" or {"warnings", "links"} & document.keys()
        ):
            return document
    raise ServiceError(f"{reply.url} did not answer as permway does")


def _failure(reply: httpx.Response) -> Exception:
    with suppress(ValueError, LookupError, TypeError):
        problem = reply.json()
        if reply.status_code in (413, 422):
            return Refused(problem["errors"] or [{"field": "", "message": problem["detail"]}])
        return ServiceError(problem["detail"], reply.status_code)
    return ServiceError(f"{reply.url} answered {reply.status_code} {reply.reason_phrase}", reply.status_code)
