"""Serves the page. It is plain files, and a client of the public API like any other."""

from importlib.resources import files

from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from permway_analyses.report.page import STYLE, STYLE_HASH

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
# A report is parsed in the page, and brings its style sheet and its plot with it.
_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_HASH}; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache", "Referrer-Policy": "same-origin"}


def router() -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    contents = {file.name: file.read_bytes() for file in (files("permway_api") / "page").iterdir()}
    contents["report.css"] = STYLE.encode()

    @routes.get("/page/{name}")
    async def page_file(name: str) -> Response:
        if name not in contents:
            raise HTTPException(404)
        return Response(contents[name], headers=_HEADERS, media_type=_TYPES.get(name.rpartition(".")[2]))

    @routes.get("/")
    async def page() -> Response:
        return await page_file("index.html")

    return routes
