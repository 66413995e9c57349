"""permway serve: the API in this process, with the workers and Redis as its children."""

import errno
import gc
import ipaddress
import os
import re
import signal
import socket
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from permway_cli.children import Child
from permway_cli.embedded_redis import embedded_redis
from permway_cli.failure import Failure, check_redis_url, limits_from_environment
from permway_jobs import logs

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# A quick request needs the interpreter dozens of times, and waits this long for a busy thread each time.
_SWITCH_INTERVAL = 0.001


@dataclass(frozen=True)
class Options:
    host: str
    port: int
    workers: int
    data_dir: Path
    redis_url: str | None
    redis_max_memory: str
    result_ttl: float
    piece_time_limit: float
    allowed_hosts: str
    allowed_origins: str
    root_path: str
    allow_no_keys: bool
    log_level: str


def serve(options: Options) -> None:
    logs.configure(options.log_level)
    limits, keys = limits_from_environment(), _listed(os.environ.get("PERMWAY_API_KEYS", ""))
    origins, root_path = _origins(options.allowed_origins), _root_path(options.root_path)
    if options.redis_url:
        check_redis_url(options.redis_url)
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)

    with ExitStack() as stack:
        listener, loopback = _listen(options, keyed=bool(keys))
        stack.enter_context(listener)
        url = options.redis_url or stack.enter_context(
            embedded_redis(options.data_dir, options.redis_max_memory)
        )
        if options.workers:
            # The URL may hold a password, so it goes in the environment and not on the command line.
            environment = {
                "PERMWAY_REDIS_URL": url,
                "PERMWAY_WORKERS": str(options.workers),
                "PERMWAY_PIECE_TIME_LIMIT": str(options.piece_time_limit),
                "PERMWAY_LOG_LEVEL": options.log_level,
                "PERMWAY_API_KEYS": "",
            }
            worker = Child("the worker", [sys.executable, "-P", "-m", "permway_cli", "worker"], environment)
            stack.callback(worker.stop, patience=3)
            worker.keep_alive()

        # These load while the worker loads its own.
        import uvicorn

        from permway_api.app import create_app
        from permway_api.service import Settings

        hosts = _listed(options.allowed_hosts.lower())
        app = create_app(
            Settings(
                url,
                limits,
                options.result_ttl,
                keys,
                hosts if hosts or loopback else None,
                origins,
                root_path,
            )
        )
        address, port = listener.getsockname()[:2]
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            address, f"[{address}]" if ":" in address else address
        )
        print(f"permway is at http://{shown}:{port}/ and its API at /docs (Ctrl-C stops it)", flush=True)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            ws="none",
            timeout_graceful_shutdown=2,
            timeout_keep_alive=30,
        )
        gc.freeze()
        sys.setswitchinterval(_SWITCH_INTERVAL)
        uvicorn.Server(config).run([listener])


def _stop(*_: object) -> None:
    """Leave through the clean-up, which a second signal must not cut short."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    sys.exit(0)


def _listen(options: Options, keyed: bool) -> tuple[socket.socket, bool]:
    """The listening socket, and whether it is on loopback."""
    try:
        family, _, _, _, address = min(
            socket.getaddrinfo(options.host, options.port, type=socket.SOCK_STREAM)
        )
        loopback = ipaddress.ip_address(address[0]).is_loopback
        if not (loopback or keyed or options.allow_no_keys):
            raise Failure(
                f"other machines can reach {options.host}; set PERMWAY_API_KEYS, or pass --allow-no-keys"
            )
        return socket.create_server(address, family=family, backlog=1024), loopback
    except (OSError, UnicodeError) as cause:
        if getattr(cause, "errno", None) == errno.EADDRINUSE:
            raise Failure(
                f"port {options.port} on {options.host} is in use; stop what uses it or pass --port"
            ) from None
        raise Failure(f"cannot listen on {options.host}:{options.port}: {cause}") from None


def _listed(text: str) -> tuple[str, ...]:
    return tuple(item.strip() for item in text.split(",") if item.strip())


def _origins(text: str) -> tuple[str, ...]:
    origins = tuple(origin.rstrip("/") for origin in _listed(text.lower()))
    for origin in origins:
        if not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?", origin):
            raise Failure(f"--allowed-origins must list sites such as https://tools.example, not {origin!r}")
    return origins


def _root_path(text: str) -> str:
    path = f"/{text.strip('/')}".rstrip("/")
    if path:
        from permway_api.front import PREFIX

        if not PREFIX.fullmatch(path):
            raise Failure(f"--root-path must be a plain path such as /permway, not {text!r}")
    return path
