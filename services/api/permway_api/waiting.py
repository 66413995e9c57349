"""Lets many requests wait for their jobs on one subscription, without a thread each."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis import RedisError
from redis.asyncio import Redis

from permway_jobs.database import ENDED


class Endings:
    def __init__(self, redis_url: str) -> None:
        self._url = redis_url
        self._waiters: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    async def listen(self) -> None:
        """Run until cancelled. Waiters also poll, so news missed while Redis is away only comes late."""
        while True:
            with suppress(RedisError, OSError):
                client: Any = Redis.from_url(self._url, socket_connect_timeout=1, protocol=2)
                async with client, client.pubsub(ignore_subscribe_messages=True) as news:
                    await news.subscribe(ENDED)
                    while True:
                        if message := await news.get_message(timeout=30):
                            for event in self._waiters.get(message["data"].decode(), ()):
                                event.set()
            await asyncio.sleep(0.5)

    @contextmanager
    def of(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the job ends."""
        event = asyncio.Event()
        self._waiters[job_id].add(event)
        try:
            yield event
        finally:
            self._waiters[job_id].discard(event)
            if not self._waiters[job_id]:
                del self._waiters[job_id]
