"""Turns results into responses: picks the format, and streams and compresses what is large."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.export.formats import MEDIA_TYPES, Format, View, export
from permway_analyses.report.calculation import Asked
from permway_analyses.report.page import POLICY
from permway_api.openapi import FILE_STATUS
from permway_api.service import Service
from permway_models import json_text
from permway_models.base import Document
from permway_models.quantities.kinds import System

_STREAMED = 128_000
_VARY = {"Vary": "Accept, Accept-Encoding"}


def _chainage(name: str) -> Any:
    description = (
        f"The chainage at which to {name} a line's result, such as `12.3 km`, `12+300` or `7m 1730y`."
    )
    return Query(max_length=80, description=description)


async def _view(
    request: Request,
    asked: Annotated[
        Format | None,
        Query(
            alias="format",
            description="`png` and `svg` give a plot, and `html` and `xlsx` a report. `Accept` works too.",
        ),
    ] = None,
    units: Annotated[
        System | None, Query(description="For every format but JSON, which is always SI.")
    ] = None,
    table: Annotated[
        str | None, Query(max_length=80, description="Another table as CSV, such as `hotspots`.")
    ] = None,
    start: Annotated[str | None, _chainage("start")] = None,
    end: Annotated[str | None, _chainage("end")] = None,
    plain: Annotated[
        bool,
        Query(description="A CSV file for people: the short list, with headings in words and few digits."),
    ] = False,
    file_as_203: Annotated[
        bool,
        Query(
            description="Answers any format but JSON with 203. If it is left out, the status is 200. Its default "
            "is true only so that generated clients send it, as they read one kind of body for each status."
        ),
    ] = False,
) -> View:
    request.state.file_status = FILE_STATUS if file_as_203 else 200
    return View(
        asked or ("csv" if table or plain else _accepted_format(request)), units, table, start, end, plain
    )


Viewed = Annotated[View, Depends(_view)]


def _accepted_format(request: Request) -> Format:
    offers = _qualities(request.headers.get("accept") or "*/*")
    ranks = {
        name: next((offers[m] for m in (media, media.split("/")[0] + "/*", "*/*") if m in offers), 0.0)
        for name, media in MEDIA_TYPES.items()
    }
    # Some libraries put text/html first unasked, and expect data. So a report is for those who accept nothing else.
    names: list[Format] = [
        name for name in ranks if ranks[name] > 0 and name not in ("html", "xlsx")
    ] or list(ranks)
    best = max(names, key=lambda name: (ranks[name], MEDIA_TYPES[name] in offers))
    if ranks[best] <= 0:
        raise HTTPException(406, f"Results come as {', '.join(MEDIA_TYPES.values())}.")
    return best


async def answer(
    service: Service,
    request: Request,
    analysis: AnyAnalysis,
    document: Document,
    view: View,
    asked: Callable[[], Asked],
    headers: Mapping[str, str] | None = None,
) -> Response:
    """``asked`` gives the request behind the result, which only a plot or a report needs."""
    headers, wanted = {**_VARY, **(headers or {})}, view.format
    if wanted == "json" and not view.span and not json_text.is_large(document):
        return Response(json_text.write(document), headers=headers, media_type=MEDIA_TYPES[wanted])
    if wanted in ("csv", "html", "xlsx"):
        # The playground takes a workbook for XML by its media type, unless it is an attachment.
        disposition = "attachment" if wanted == "xlsx" else "inline"
        headers["Content-Disposition"] = f'{disposition}; filename="{view.file_name(analysis)}"'
    if wanted == "html":
        headers["Content-Security-Policy"] = POLICY
    if wanted != "json":
        # Tables and plots have no place for warnings, so the header at least says that there are some.
        codes = ["cut"] * bool(view.span) + [notice["code"] for notice in document["warnings"]]
        headers["X-Permway-Warnings"] = ", ".join(dict.fromkeys(codes)) or "none"
        if verdict := document.get("verdict"):
            headers["X-Permway-Verdict"] = verdict["state"]
    compress = (
        wanted not in ("png", "xlsx")
        and _qualities(request.headers.get("accept-encoding", "")).get("gzip", 0) > 0
    )

    status = 200 if wanted == "json" else request.state.file_status

    def respond() -> Response:
        chunks = export(analysis, document, view, asked)
        start = _take(chunks)
        if len(start) < _STREAMED:
            return Response(start, status, headers, MEDIA_TYPES[wanted])
        body = itertools.chain([start], iter(lambda: _take(chunks), b""))
        if compress:
            return StreamingResponse(
                _gzip(body), status, headers | {"Content-Encoding": "gzip"}, MEDIA_TYPES[wanted]
            )
        return StreamingResponse(body, status, headers, MEDIA_TYPES[wanted])

    if wanted in ("json", "csv"):
        return await service.write(respond)
    return await service.draw(respond, request, workbook=wanted == "xlsx")


def _take(chunks: Iterator[bytes]) -> bytes:
    """The next chunks, joined until they are worth sending."""
    taken = b""
    while len(taken) < _STREAMED and (chunk := next(chunks, None)) is not None:
        taken += chunk
    return taken


def _gzip(chunks: Iterator[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(level=1, wbits=31)
    yield from map(packer.compress, chunks)
    yield packer.flush()


def _qualities(header: str) -> dict[str, float]:
    """The q value of each item of an Accept or Accept-Encoding header."""
    qualities = {}
    for item in header.lower().replace(" ", "").split(","):
        try:
            qualities[item.partition(";")[0]] = float(item.partition(";q=")[2].partition(";")[0] or 1)
        except ValueError:
            continue
    return qualities
