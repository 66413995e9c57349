"""Turns results into responses: picks the format, and streams and compresses what is large."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException

from permway_analyses.analysis import AnyAnalysis, Document
from permway_analyses.output.formats import MEDIA_TYPES, Format, View, export
from permway_api.service import Service
from permway_models import json_text
from permway_models.base import Input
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
        Query(alias="format", description="`png` and `svg` give a plot. The `Accept` header works too."),
    ] = None,
    units: Annotated[
        System | None, Query(description="For every format but JSON, which is always SI.")
    ] = None,
    table: Annotated[
        str | None, Query(max_length=80, description="Another table as CSV, such as `hotspots`.")
    ] = None,
    start: Annotated[str | None, _chainage("start")] = None,
    end: Annotated[str | None, _chainage("end")] = None,
) -> View:
    return View(asked or ("csv" if table else _accepted_format(request)), units, table, start, end)


Viewed = Annotated[View, Depends(_view)]


def _accepted_format(request: Request) -> Format:
    offers = _qualities(request.headers.get("accept") or "*/*")
    ranks = {
        name: next((offers[m] for m in (media, media.split("/")[0] + "/*", "*/*") if m in offers), 0.0)
        for name, media in MEDIA_TYPES.items()
    }
    best = max(ranks, key=lambda name: (ranks[name], MEDIA_TYPES[name] in offers))
    if ranks[best] <= 0:
        raise HTTPException(406, f"Results come as {', '.join(MEDIA_TYPES.values())}.")
    return best


async def answer(
    service: Service,
    request: Request,
    analysis: AnyAnalysis,
    document: Document,
    view: View,
    solved: Callable[[], Input],
    headers: Mapping[str, str] | None = None,
) -> Response:
    """``solved`` gives the request behind the result, which only a plot needs."""
    headers, wanted = {**_VARY, **(headers or {})}, view.format
    if wanted == "json" and not view.span and not json_text.is_large(document):
        return Response(json_text.write(document), headers=headers, media_type=MEDIA_TYPES[wanted])
    if wanted == "csv":
        headers["Content-Disposition"] = f'inline; filename="{view.table or analysis.name}.csv"'
    if wanted != "json":
        # These formats have no place for warnings, so the header at least says that there are some.
        headers["X-Permway-Warnings"] = (
            ", ".join(dict.fromkeys(n["code"] for n in document["warnings"])) or "none"
        )
    compress = wanted != "png" and _qualities(request.headers.get("accept-encoding", "")).get("gzip", 0) > 0

    def respond() -> Response:
        chunks = export(analysis, document, view, solved)
        start = _take(chunks)
        if len(start) < _STREAMED:
            return Response(start, headers=headers, media_type=MEDIA_TYPES[wanted])
        body = itertools.chain([start], iter(lambda: _take(chunks), b""))
        if compress:
            return StreamingResponse(
                _gzip(body), 200, headers | {"Content-Encoding": "gzip"}, MEDIA_TYPES[wanted]
            )
        return StreamingResponse(body, 200, headers, MEDIA_TYPES[wanted])

    return await (service.draw(respond, request) if wanted in ("png", "svg") else service.write(respond))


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
