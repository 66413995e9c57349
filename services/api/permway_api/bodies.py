"""Reads request bodies, never past their limit."""

from collections.abc import AsyncGenerator

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from permway_api.problems import TooLarge
from permway_models.limits import Limits
from permway_models.problems import Refusal

_FORM_FIELDS = ("file", "request")


async def read_body(request: Request, limits: Limits, limit: str) -> bytes:
    return b"".join([chunk async for chunk in _bounded(request, limits, limit)])


async def read_upload(request: Request, limits: Limits) -> tuple[bytes, bytes]:
    """The form's ``file`` and ``request``. Either may be sent as a field or as a file."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise Refusal.of("body", "must be multipart/form-data with the fields file and request")
    stream = _bounded(request, limits, "max_upload_bytes")
    parser = MultiPartParser(
        request.headers, stream, max_files=2, max_fields=8, max_part_size=limits.max_upload_bytes
    )
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError) as cause:
        raise Refusal.of("body", f"is not a readable form: {cause}") from None
    try:
        for name in form:
            if name not in _FORM_FIELDS:
                raise Refusal.of(name[:80], "is not a known field. Known: file, request")
        parts = []
        for name in _FORM_FIELDS:
            if len(values := form.getlist(name)) != 1:
                raise Refusal.of(name, "is required, once; send the fields file and request")
            parts.append(
                await values[0].read()
                if isinstance(values[0], UploadFile)
                else values[0].encode(errors="replace")
            )
        return parts[0], parts[1]
    finally:
        await form.close()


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
