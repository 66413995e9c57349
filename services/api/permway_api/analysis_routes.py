"""A route for each analysis in the registry."""

import logging
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from redis import RedisError

from permway_analyses import running
from permway_analyses.analysis import AnyAnalysis, Topic, Upload
from permway_analyses.export.formats import View
from permway_analyses.recording.uploads import ANY_SURVEY
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked
from permway_api import openapi
from permway_api.answers import Viewed, answer
from permway_api.bodies import read_body, uploaded
from permway_api.job_routes import Wait, find, result_of
from permway_api.service import LIGHT_BYTES, Service
from permway_jobs import logs
from permway_jobs.records import Submission
from permway_models import json_text, paths
from permway_models.base import Document
from permway_models.line.folder import of_readings
from permway_models.problems import Refusal
from permway_models.quantities.kinds import System, shown_in
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.reading import FileOptions
from permway_models.validation import validate
from permway_reader.archives import unpacked_size
from permway_reader.files import File

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Any text of your own. Sending the same request with it again returns the same job, "
        "and a different request is refused.",
    ),
]
SurveyFrom = Annotated[
    str | None,
    Query(
        max_length=80,
        description="The id of a job whose readings are copied into this request. It may also stand in the body.",
    ),
]
Handler = Callable[..., Awaitable[Response]]

# Below these, handing the work to a thread takes about as long as doing it.
_INLINE_BYTES = 4096
_INLINE_SECONDS = 1e-3

log = logging.getLogger("permway.api")


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1")
    for analysis in ANALYSES.values():
        handler = _queued(service, analysis) if analysis.queued else _quick(service, analysis)
        routes.post(f"/{analysis.name}", **openapi.operation(analysis))(handler)
        if analysis.upload:
            handler = _uploaded(service, analysis, analysis.upload)
            routes.post(f"/{analysis.name}/upload", **openapi.upload_operation(analysis, analysis.upload))(
                handler
            )

    @routes.post(
        "/survey-preview",
        summary="How a survey file would be read",
        tags=[Topic.WEAR.name.title()],
        responses=openapi.problems(413, 422),
        openapi_extra=openapi.file_body("SurveyPreviewUpload", FileOptions, {"reading": {}}),
    )
    async def survey_preview(
        request: Request,
        units: Annotated[System, Query(description="Of the ranges.")] = "metric",
        analysis: Annotated[
            str | None, Query(max_length=80, description="Read it as this analysis would.")
        ] = None,
    ) -> SurveyPreview:
        """Use it before an upload, to see which columns and units are taken, and what `reading` must settle."""
        uploads = {name: one.upload for name, one in ANALYSES.items() if one.upload}
        if analysis is not None and analysis not in uploads:
            raise Refusal.of(
                "analysis", f"is not one that takes a file. {paths.did_you_mean(analysis, uploads)}"
            )
        async with uploaded(request, service.limits) as (files, text):

            def read() -> SurveyPreview:
                data = json_text.read(text, service.limits, "request")
                if analysis is None:
                    validate(FileOptions, data)
                with shown_in(units):
                    return (uploads[analysis] if analysis else ANY_SURVEY).preview(
                        data, files, service.limits
                    )

            return await service.take_in(read, _size(files) + len(text))

    return routes


def _quick(service: Service, analysis: AnyAnalysis) -> Handler:
    limits = service.limits

    async def handler(request: Request, view: Viewed) -> Response:
        view.checked(analysis)
        body = await read_body(request, limits, "max_body_bytes")

        def accept() -> running.Accepted:
            return running.accept(analysis, json_text.read(body, limits), limits)

        accepted = accept() if len(body) < _INLINE_BYTES else await service.take_in(accept, len(body))
        if accepted.demand.seconds < _INLINE_SECONDS:
            document = running.solve(accepted, limits)
        else:
            document = await service.solve(lambda: running.solve(accepted, limits), accepted.demand.seconds)
        return await answer(service, request, analysis, document, view, lambda: Asked.of(accepted))

    return handler


def _queued(service: Service, analysis: AnyAnalysis) -> Handler:
    async def handler(request: Request, view: Viewed, wait: Wait = 0, key: IdempotencyKey = None) -> Response:
        view.checked(analysis)
        body = await read_body(request, service.limits, "max_upload_bytes")
        submission = await _prepared(
            service, request, analysis, lambda: json_text.read(body, service.limits), len(body), key
        )
        return await _submit(service, request, submission, wait, view)

    async def with_readings(
        request: Request,
        view: Viewed,
        wait: Wait = 0,
        key: IdempotencyKey = None,
        survey_from: SurveyFrom = None,
    ) -> Response:
        view.checked(analysis)
        body = await read_body(request, service.limits, "max_upload_bytes")

        def read() -> Document:
            data = json_text.read(body, service.limits)
            named = data.pop("survey_from", None)
            if not (job_id := survey_from or named):
                return dict(data)
            if not isinstance(job_id, str) or named not in (None, job_id):
                raise Refusal.of("survey_from", "must be the id of one job")
            kept = _readings_of(service, request, job_id, analysis, data)
            if twice := [name for name in kept if data.get(name) is not None]:
                raise Refusal.of(twice[0], "cannot go with survey_from; give one of the two")
            return dict(data | kept)

        # However short it is, it may name long readings.
        size = len(body) + LIGHT_BYTES * bool(survey_from or b"survey_from" in body)
        return await _submit(
            service, request, await _prepared(service, request, analysis, read, size, key), wait, view
        )

    return with_readings if analysis.upload else handler


def _readings_of(
    service: Service, request: Request, job_id: str, analysis: AnyAnalysis, data: Document
) -> Document:
    """They are copied, so the new job outlives that one."""
    assert analysis.upload
    earlier = service.records.request(service.records.get(request.scope["owner"], job_id).id)["request"]
    upload = analysis.upload
    kept = upload.borrows(data, {name: earlier[name] for name in upload.fills if name in earlier})
    if not kept.keys() - {"files_read"}:
        raise Refusal.of("survey_from", f"is a job without readings that {analysis.name} can use")
    if "files_read" in kept:
        kept["files_read"] = of_readings(kept["files_read"])
    return kept


def _uploaded(service: Service, analysis: AnyAnalysis, upload: Upload) -> Handler:
    async def handler(request: Request, view: Viewed, wait: Wait = 0, key: IdempotencyKey = None) -> Response:
        view.checked(analysis)
        async with uploaded(request, service.limits) as (files, options):

            def read() -> Document:
                return upload.read(json_text.read(options, service.limits, "request"), files, service.limits)

            submission = await _prepared(service, request, analysis, read, _size(files) + len(options), key)
        return await _submit(service, request, submission, wait, view)

    return handler


def _size(files: list[File]) -> int:
    """Once unpacked, as far as that tells light work from heavy."""
    return sum(file.size if file.size > LIGHT_BYTES else unpacked_size(file) for file in files)


async def _prepared(
    service: Service,
    request: Request,
    analysis: AnyAnalysis,
    read: Callable[[], Document],
    size: int,
    key: str | None,
) -> Submission:
    def prepare() -> Submission:
        accepted = running.accept(analysis, read(), service.limits)
        document = accepted.request.document()
        extras = {"doubts": accepted.notices, "typed": json_text.outline(accepted.typed)}
        owner, origin = request.scope["owner"], logs.request_id.get()
        return Submission(
            owner, analysis.name, document, accepted.pieces, origin, key, extras, _labels(document)
        )

    return await service.take_in(prepare, size)


def _labels(document: Document) -> dict[str, str]:
    """What a list of jobs shows of a request."""
    given = document.get("base", document)
    surveys = [given.get("survey"), given.get("history"), *(run["survey"] for run in given.get("runs", ()))]
    surveys += given.get("other_tracks", ())
    files = [one.get("file", {}) for one in surveys if one] + [
        given.get("sections_file", {}),
        document.get("observed_file", {}),
    ]
    names = list(dict.fromkeys(one["name"] for one in files if one.get("name")))
    found = {
        "title": document.get("about", given.get("about", {})).get("title"),
        "file": names and names[-1] + f" and {len(names) - 1} more" * (len(names) > 1),
        "subject": document.get("analysis"),
    }
    return {name: text for name, text in found.items() if text}


async def _submit(
    service: Service, request: Request, submission: Submission, wait: float, view: View
) -> Response:
    keep, most = service.settings.result_ttl, service.limits.max_queued_jobs
    job = await service.ask_redis(service.records.submit, submission, keep, most)
    job = job.under(request.scope["root_path"])
    logs.job_id.set(job.id)
    if not job.ended:
        await service.send_ticket()
    if wait:
        # The job is accepted whatever happens now, so the caller must get its id even if Redis goes away.
        try:
            job = await find(service, request, job.id, wait)
            if job.status == "succeeded":
                return await result_of(service, request, job, view, with_job=True)
        except RedisError as cause:
            log.warning("stopped waiting, as Redis failed: %s", cause)
    return Response(job.model_dump_json(), 202, {"Location": job.links.self}, "application/json")
