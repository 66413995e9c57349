"""Who may call: the Host and Origin of a request, and its API key."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from fastapi import Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from permway_api.problems import problem
from permway_api.service import Settings

GUARDED = ("/v1/", "/metrics")
_EVERYONE = "public"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    """Turns away what is not allowed, and sets ``scope["owner"]``, whose jobs the request may see."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._hosts, self._origins = app, settings.allowed_hosts, settings.allowed_origins
        self._digests = [hashlib.sha256(key.encode()).digest() for key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        # A web page can point its own name at 127.0.0.1, but cannot change the Host that it then sends.
        if self._hosts is not None and not (
            (name := _hostname(f"//{host}")) in self._hosts or is_loopback(name)
        ):
            detail = "This service does not answer to that Host. Use localhost, or add it to PERMWAY_ALLOWED_HOSTS."
            return problem(400, "unknown-host", detail)
        scope["owner"] = _EVERYONE
        if not self._digests:
            # With no key to withhold, a page from elsewhere could post jobs through its visitor's browser.
            origin = headers.get("origin")
            own = not origin or origin.partition("://")[2] == host or _hostname(origin) in (self._hosts or ())
            if not own and origin not in self._origins:
                detail = "Pages from other sites may not call this service, unless PERMWAY_ALLOWED_ORIGINS lists them."
                return problem(403, "foreign-origin", detail)
        elif scope["path"].removeprefix(scope["root_path"]).startswith(GUARDED):
            scheme, _, key = headers.get("authorization", "").partition(" ")
            digest = hashlib.sha256(key.strip().encode("latin-1")).digest()
            matches = [hmac.compare_digest(digest, known) for known in self._digests]
            if scheme.lower() != "bearer" or not any(matches):
                detail = "Send a valid API key as 'Authorization: Bearer KEY'."
                return problem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
            scope["owner"] = hashlib.sha256(digest).hexdigest()[:32]
        return None


def _hostname(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
