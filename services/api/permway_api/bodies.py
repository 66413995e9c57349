"""Reads request bodies, never past their limit."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from permway_api.problems import NoRoom, TooLarge
from permway_models.limits import Limits
from permway_models.line.folder import MOST_FILES
from permway_models.problems import Refusal
from permway_reader.files import File

_FORM_FIELDS = ("file", "request")
# Beyond the limits on runs and files, so that a form just past it is refused by the name of that limit.
_SPARE_FILES = 50
_IN_MEMORY = 2**18  # bytes of a file, beyond which it goes to disk: a form may have a thousand


async def read_body(request: Request, limits: Limits, limit: str) -> bytes:
    return b"".join([chunk async for chunk in _bounded(request, limits, limit)])


@asynccontextmanager
async def uploaded(request: Request, limits: Limits) -> AsyncIterator[tuple[list[File], bytes]]:
    """The form's files, which lie on disk until this ends, and its ``request``. Each may be a field or a file."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise Refusal.of("body", "must be multipart/form-data with the fields file and request")
    stream = _bounded(request, limits, limits.file_limit)
    parser = MultiPartParser(
        request.headers,
        stream,
        max_files=max(limits.max_runs, MOST_FILES) + _SPARE_FILES,
        max_fields=8,
        max_part_size=limits.max_upload_bytes,
    )
    parser.spool_max_size = _IN_MEMORY
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError) as cause:
        raise Refusal.of("body", f"is not a readable form: {cause}") from None
    except OSError as cause:
        raise NoRoom(f"The upload cannot be kept on the service's disk: {cause.strerror}.") from None
    try:
        for name in form:
            if name not in _FORM_FIELDS:
                raise Refusal.of(name[:80], "is not a known field. Known: file, request")
        files, requests = ([_as_file(value) for value in form.getlist(name)] for name in _FORM_FIELDS)
        if not files:
            raise Refusal.of("file", "is required; send the field file, and any request beside it")
        if len(requests := requests or [File.of(b"{}")]) > 1:
            raise Refusal.of("request", "is given twice; send it once")
        if excess := limits.excess("max_upload_bytes", requests[0].size):
            raise TooLarge(f"The request {excess}.")
        yield files, requests[0].head(requests[0].size)
    finally:
        await form.close()


def _as_file(value: UploadFile | str) -> File:
    if isinstance(value, str):
        return File.of(value.encode(errors="replace"))
    return File.of(value.file, (value.filename or "").encode(errors="replace").decode())


async def _bounded(request: Request, limits: Limits, limit: str) -> AsyncGenerator[bytes]:
    declared = request.headers.get("content-length", "")
    size = 0
    excess = limits.excess(limit, int(declared) if declared.isdecimal() else 0)
    if not excess:
        async for chunk in request.stream():
            size += len(chunk)
            if excess := limits.excess(limit, size):
                break
            yield chunk
    if excess:
        raise TooLarge(f"The request {excess}.")
