"""Reads a Redis URL, once for every client. No message repeats any part of it, as a password can end up anywhere."""

import inspect
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import redis
from redis.connection import parse_url

_SHAPE = "must look like redis://:PASSWORD@HOST:6379/0, rediss://… or unix:///path/to/socket"
_ESCAPE = "In a password, write / ? # and % as %2F %3F %23 and %25."
_SECONDS = ("socket_timeout", "socket_connect_timeout")
_PLAIN = (
    "db",
    "username",
    "password",
    "client_name",
    "protocol",
    "health_check_interval",
    "retry_on_timeout",
    *_SECONDS,
)
_TLS_FILES = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
_TLS = (*_TLS_FILES, "ssl_ca_data", "ssl_cert_reqs", "ssl_check_hostname", "ssl_ciphers", "ssl_min_version")


class BadAddress(ValueError):
    """The text says what is wrong with the URL."""


def connection_options(url: str) -> dict[str, Any]:
    """The arguments of redis-py's connection pool. Raises BadAddress."""
    try:
        parts = urlsplit(url)
        named = [name for name, _ in parse_qsl(parts.query, strict_parsing=True)]
        options: dict[str, Any] = dict(parse_url(url))  # type: ignore[no-untyped-call]
    except ValueError:
        raise BadAddress(f"{_SHAPE}, with a valid value for each option. {_ESCAPE}") from None
    database = parts.path.strip("/") or "0"
    if "#" in url or not (options.get("path") if parts.scheme == "unix" else database.isdecimal()):
        raise BadAddress(f"{_SHAPE}. {_ESCAPE}")
    known = _PLAIN + ("socket_keepalive",) * (parts.scheme != "unix") + _TLS * (parts.scheme == "rediss")
    for name in named:
        if name not in known:
            which = f"the option {name}" if name in inspect.signature(redis.Redis).parameters else "an option"
            raise BadAddress(f"has {which}, which permway cannot use here. It takes {', '.join(known)}.")
    for name in _SECONDS:
        if not 0 < options.get(name, 1) < 1e6:
            raise BadAddress(f"must have a {name} above 0 and below 1,000,000 s")
    for name in _TLS_FILES:
        if name in options and not Path(options[name]).exists():
            raise BadAddress(f"has an {name} that does not exist")
    if options.get("protocol", 2) not in (2, 3, "2", "3") or options.get("ssl_cert_reqs", "none") not in (
        "none",
        "optional",
        "required",
    ):
        raise BadAddress("must have a protocol of 2 or 3, and an ssl_cert_reqs of none, optional or required")
    return {"protocol": 2} | options
