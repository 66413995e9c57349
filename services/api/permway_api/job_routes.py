"""The routes under /v1/jobs."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response

from permway_analyses.export.formats import View, cropped
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked, Calculation
from permway_analyses.report.respelling import next_as_typed
from permway_api import openapi
from permway_api.answers import Viewed, answer
from permway_api.problems import NoResult
from permway_api.service import Service
from permway_jobs import logs
from permway_models import json_text, paths
from permway_models.about import NextQuestion
from permway_models.base import Document
from permway_models.jobs import Job, JobForm, JobPage, Status
from permway_models.problems import Refusal
from permway_models.validation import validate

_LONGEST_WAIT, _LONGEST_FORM = 60, 70_000  # s, and values of a request that a form holds itself
_WAIT = "Seconds to wait for the job to end; 0 if left out. More than 60 counts as 60."
JobId = Annotated[str, Path(alias="id", description="The `id` that the submission answered with.")]
Wait = Annotated[
    float, Query(ge=0, allow_inf_nan=False, description=_WAIT, openapi_examples=openapi.WAIT_EXAMPLES)
]


async def find(service: Service, request: Request, job_id: str, wait: float = 0) -> Job:
    """The job, as soon as it has ended or ``wait`` seconds have passed."""
    deadline = time.monotonic() + min(wait, _LONGEST_WAIT)
    with service.endings.of(job_id) as ended:
        while True:
            job = await service.ask_redis(service.records.get, request.scope["owner"], job_id)
            logs.job_id.set(job.id)
            left = deadline - time.monotonic()
            if job.ended or left <= 0:
                return job.under(request.scope["root_path"])
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), min(left, 1.0))
            ended.clear()


async def result_of(
    service: Service, request: Request, job: Job, view: View, with_job: bool = False
) -> Response:
    """The result of a job that has succeeded. ``with_job`` puts a JSON result inside the job's record."""
    analysis = ANALYSES[job.analysis]
    document: Document = await service.ask_redis(service.records.result, job.id)
    if with_job and view.format == "json":
        document = await service.write(lambda: cropped(analysis, document, view)) if view.span else document
        view = View()
        document = job.model_dump(mode="json") | {"result": document}

    headers = {"Location": job.links.self} if with_job else None
    return await answer(service, request, analysis, document, view, lambda: _asked(service, job), headers)


def _asked(service: Service, job: Job) -> Asked:
    stored = service.records.request(job.id)
    return Asked(
        validate(ANALYSES[job.analysis].request, stored["request"]), stored.get("typed"), job.version
    )


def router(service: Service) -> APIRouter:
    routes = APIRouter(prefix="/v1/jobs", tags=[openapi.JOBS], responses=openapi.problems(404, 422, 503))
    records = service.records

    @routes.get("", summary="List jobs")
    async def list_jobs(
        request: Request,
        status: Annotated[Status | None, Query(description="Only jobs that stand so.")] = None,
        analysis: Annotated[str | None, Query(description="Only jobs of this analysis.")] = None,
        limit: Annotated[int, Query(ge=1, le=1000, description="Jobs on a page.")] = 50,
        cursor: Annotated[
            int | None, Query(ge=0, le=2**53, description="From the page before's `next`.")
        ] = None,
    ) -> JobPage:
        """Use it to find a job whose id you no longer have. It lists your own jobs, newest first."""
        queued = [name for name, known in ANALYSES.items() if known.queued]
        if analysis is not None and analysis not in queued:
            raise Refusal.of(
                "analysis", f"is not an analysis that runs as a job. {paths.did_you_mean(analysis, queued)}"
            )
        jobs, cursor = await service.ask_redis(
            records.page, request.scope["owner"], limit, cursor, status, analysis
        )
        jobs = [job.under(request.scope["root_path"]) for job in jobs]
        following = request.url.include_query_params(cursor=cursor)
        return JobPage(jobs=jobs, next=None if cursor is None else f"{following.path}?{following.query}")

    @routes.get("/{id}", summary="Status of a job")
    async def get_job(request: Request, job_id: JobId, wait: Wait = 0) -> Job:
        """Use it to follow a job's progress. With `wait` it answers as soon as the job ends."""
        return await find(service, request, job_id, wait)

    @routes.get(
        "/{id}/result", summary="Result of a job", responses=openapi.any_result() | openapi.problems(406, 409)
    )
    async def get_job_result(request: Request, job_id: JobId, view: Viewed, wait: Wait = 0) -> Response:
        """Use it to fetch the numbers, the table or the plot of a job that has succeeded. Until then it
        answers 409 with the reason."""
        job = await find(service, request, job_id, wait)
        if job.status != "succeeded":
            progress = f"{job.progress.done} of {job.progress.total} pieces are done."
            raise NoResult(f"The job's status is {job.status}. {job.error or progress}")
        return await result_of(service, request, job, view.checked(ANALYSES[job.analysis]))

    @routes.get("/{id}/request", summary="Request of a job", response_model=dict[str, Any])
    async def get_job_request(request: Request, job_id: JobId) -> Response:
        """Use it to see exactly what was solved. Quantities are in SI and catalogue names are expanded."""
        job = await find(service, request, job_id)
        text = await service.ask_redis(lambda: json_text.write(records.request(job.id)["request"]))
        return Response(text, media_type="application/json")

    @routes.get("/{id}/form", summary="Request of a job, as it was typed", response_model=JobForm)
    async def get_job_form(
        request: Request,
        job_id: JobId,
        longest: Annotated[
            int, Query(ge=0, le=10**7, description="Readings with more values than this are left out.")
        ] = _LONGEST_FORM,
    ) -> Response:
        """Use it to change a job and run it again."""
        job = await find(service, request, job_id)

        def form() -> bytes:
            stored, upload = records.request(job.id), ANALYSES[job.analysis].upload
            typed = (
                json_text.restored(stored["typed"], stored["request"])
                if "typed" in stored
                else stored["request"]
            )
            read = {name: typed.pop(name) for name in (upload.fills if upload else ()) if name in typed}
            long = json_text.is_longer(read, longest)
            return json_text.write({"request": typed if long else typed | read, "left_out": long})

        return Response(await service.ask_redis(form), media_type="application/json")

    @routes.get(
        "/{id}/next",
        summary="Questions that a job leads to",
        response_model=list[NextQuestion],
        responses=openapi.problems(409),
    )
    async def get_job_next(
        request: Request,
        job_id: JobId,
        as_typed: Annotated[
            bool,
            Query(description="With the job's own catalogue names, units and title, in place of SI figures."),
        ] = False,
    ) -> Response:
        """Use it to get the `next` of a result without the rest."""
        job = await find(service, request, job_id)
        if job.status != "succeeded":
            raise NoResult(f"The job's status is {job.status}.")

        def questions() -> bytes:
            document = records.result(job.id)
            if not (as_typed and document.get("next")):
                return json_text.write(document.get("next", []))
            return json_text.write(
                next_as_typed(Calculation(ANALYSES[job.analysis], _asked(service, job), document))
            )

        return Response(await service.ask_redis(questions), media_type="application/json")

    @routes.post("/{id}/cancel", summary="Stop a job")
    async def cancel_job(request: Request, job_id: JobId) -> Job:
        """Use it to free the workers from a job that you no longer want. One that has ended stays as it is."""
        await service.ask_redis(records.cancel, request.scope["owner"], job_id)
        return await find(service, request, job_id)

    @routes.delete("/{id}", summary="Stop a job and forget it", status_code=204)
    async def delete_job(request: Request, job_id: JobId) -> None:
        """Use it to free the memory of a result before it expires. A job that is still running stops first."""
        await service.ask_redis(records.cancel, request.scope["owner"], job_id, forget=True)

    return routes
