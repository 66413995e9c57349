"""The connection to Redis, the keys of stored format 1, and the scripts that change them atomically."""

from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

PREFIX = "permway:v1:"
TICKETS = PREFIX + "tickets"
ENDED = PREFIX + "ended"

Unreachable = (redis.ConnectionError, redis.TimeoutError)
"""What a call raises while Redis is away or still loading its data."""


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
        return self._scripts[script](args=arguments)

    def fullness(self, adding: int) -> float:
        """The share of Redis's memory limit that would be in use with ``adding`` more bytes."""
        memory = self.redis.info("memory")
        return float((memory["used_memory"] + adding) / memory["maxmemory"]) if memory["maxmemory"] else 0.0

    def evicts(self) -> bool:
        """Whether Redis is set to throw keys away when it is full."""
        memory = self.redis.info("memory")
        return bool(memory["maxmemory"]) and memory["maxmemory_policy"] != "noeviction"


def job_key(job_id: str, part: str = "") -> str:
    return f"{PREFIX}job:{job_id}:{part}" if part else f"{PREFIX}job:{job_id}"
