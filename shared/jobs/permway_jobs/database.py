"""The connection to Redis, the keys of stored format 1, and the scripts that change them atomically."""

from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

PREFIX = "permway:v1:"
TICKETS = PREFIX + "tickets"
ENDED = PREFIX + "ended"
CHUNK = 1_000_000
"""Bytes that any Redis takes in one command, as neither of its limits on that can be set below 1 MiB."""
_HANG_UPS = 2  # one may be a restart of Redis

Unreachable = (redis.ConnectionError, redis.TimeoutError)
"""What a call raises while Redis is away or still loading its data."""


class TooLargeToStore(Exception):
    """Redis is there, but would refuse this much however often it was sent.

    Its proto-max-bulk-len (512 MB unless changed) bounds a request with its readings, and each solved piece.
    Its client-query-buffer-limit bounds a piece too, and a request that cannot go in pieces. Neither bounds
    a result. A request that is too large gets 413, and a piece fails its job at once.
    """

    def __init__(self, size: int, settings: str) -> None:
        super().__init__(size, settings)
        self.size, self.settings = size, settings

    def about(self, what: str) -> str:
        return (
            f"{what} needs {self.size / 1e6:,.1f} MB in Redis, which is more than it takes. "
            f"Split the work into smaller jobs, or raise Redis's {self.settings}."
        )


class Database:
    def __init__(self, url: str, timeout: float) -> None:
        """No call waits longer than ``timeout`` seconds for a byte."""
        self.url = url
        # One immediate retry replaces a connection that a restart of Redis has left dead.
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        self.redis: Any = redis.Redis.from_url(
            url, socket_timeout=timeout, socket_connect_timeout=timeout, retry=retry, protocol=2
        )
        folder = files("permway_jobs") / "lua"
        # Jobs must still end and be deleted when Redis is full, so growth is checked in fullness().
        head = f"#!lua flags=allow-oom\nlocal P = '{PREFIX}'\n{(folder / 'common.lua').read_text('utf-8')}\n"
        self._scripts = {
            file.name.removesuffix(".lua"): self.redis.register_script(head + file.read_text("utf-8"))
            for file in folder.iterdir()
        }

    def run(self, script: str, *arguments: str | bytes | float) -> Any:
        """Redis hangs up on a value that is too large, mostly before its reason can be read, and few users may ask
        for its limits. So a long value is too large if Redis hangs up on it each time, yet answers in between."""
        size = max((len(one) for one in arguments if isinstance(one, bytes)), default=0)
        if size <= CHUNK:
            return self._scripts[script](args=arguments)
        for _ in range(_HANG_UPS):
            try:
                return self._scripts[script](args=arguments)
            except redis.ConnectionError:
                self.redis.ping()
            except redis.ResponseError as error:
                if "invalid bulk length" not in str(error):
                    raise
                # Redis closes this connection, which the pool then replaces.
                raise TooLargeToStore(size, "proto-max-bulk-len") from None
        raise TooLargeToStore(size, "proto-max-bulk-len and client-query-buffer-limit")

    def fullness(self, adding: int) -> float:
        """The share of Redis's memory limit that would be in use with ``adding`` more bytes."""
        memory = self.redis.info("memory")
        return float((memory["used_memory"] + adding) / memory["maxmemory"]) if memory["maxmemory"] else 0.0

    def memory_limit(self) -> float:
        return float(self.redis.info("memory")["maxmemory"] or "inf")

    def evicts(self) -> bool:
        """Whether Redis is set to throw keys away when it is full."""
        memory = self.redis.info("memory")
        return bool(memory["maxmemory"]) and memory["maxmemory_policy"] != "noeviction"


def job_key(job_id: str, part: str = "") -> str:
    return f"{PREFIX}job:{job_id}:{part}" if part else f"{PREFIX}job:{job_id}"
