"""Puts a request in the form that the routes expect: its path prefix known, and HEAD as GET."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from permway_api.problems import problem

PREFIX = re.compile(r"(/[\w~-][\w.~-]{0,79}){0,8}", re.ASCII)


class Front:
    """Without a ``root_path`` of its own it takes the one in X-Forwarded-Prefix, which the proxy has cut off."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix = self._root_path or Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
        path = scope["path"]
        if not PREFIX.fullmatch(prefix):
            refusal = problem(400, "bad-prefix", "X-Forwarded-Prefix must be a plain path, such as /permway.")
            return await refusal(scope, receive, send)
        if self._root_path and f"{path}/".startswith(f"{prefix}/"):
            path = path.removeprefix(prefix)
        # The server keeps the scope that says HEAD, and so leaves the body out.
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        seen = {"root_path": prefix, "path": prefix + path, "method": method, "asked": scope["method"]}
        return await self._app({**scope, **seen}, receive, send)
