"""The settings of the API, and the connections and threads that its routes share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import ParamSpec, TypeVar

import anyio
from anyio import CapacityLimiter, to_thread
from starlette.requests import ClientDisconnect, Request

from permway_api.waiting import Endings
from permway_jobs import tickets
from permway_jobs.database import Database
from permway_jobs.records import Records
from permway_models.limits import Limits

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_REDIS_TIMEOUT = 1.5
# Work up to these sizes takes little memory, so it gets many threads and waits for nothing heavy.
LIGHT_BYTES, _LIGHT_SECONDS = 250_000, 0.05


@dataclass(frozen=True)
class Settings:
    """``allowed_hosts`` lists the names that the Host header may give besides loopback; None allows any."""

    redis_url: str = field(repr=False)
    limits: Limits
    result_ttl: float
    api_keys: tuple[str, ...] = field(default=(), repr=False)
    allowed_hosts: tuple[str, ...] | None = ()
    allowed_origins: tuple[str, ...] = ()
    root_path: str = ""


class Service:
    """Blocking work runs in threads, with a pool for each kind so that no kind can starve another."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.limits = settings, settings.limits
        self.database = Database(settings.redis_url, _REDIS_TIMEOUT)
        self.records = Records(self.database)
        self.endings = Endings(settings.redis_url)
        self._celery = tickets.celery_app(settings.redis_url)
        self._redis_threads = CapacityLimiter(64)
        self._solving_threads = CapacityLimiter(2)
        self._light_threads = CapacityLimiter(16)
        self._intake_threads = CapacityLimiter(2)
        self._writing_threads = CapacityLimiter(8)
        self._drawing_thread = CapacityLimiter(1)
        self._workbook_threads = CapacityLimiter(2)
        self._ticket_thread = CapacityLimiter(1)

    async def ask_redis(
        self, call: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value:
        return await to_thread.run_sync(partial(call, *args, **kwargs), limiter=self._redis_threads)

    async def solve(self, work: Callable[[], Value], seconds: float) -> Value:
        threads = self._light_threads if seconds < _LIGHT_SECONDS else self._solving_threads
        return await to_thread.run_sync(work, limiter=threads)

    async def take_in(self, work: Callable[[], Value], size: int) -> Value:
        """Parse and check a request of ``size`` bytes."""
        threads = self._light_threads if size <= LIGHT_BYTES else self._intake_threads
        return await to_thread.run_sync(work, limiter=threads)

    async def write(self, work: Callable[[], Value]) -> Value:
        """Turn a result into text or a workbook."""
        return await to_thread.run_sync(work, limiter=self._writing_threads)

    async def draw(self, work: Callable[[], Value], request: Request, workbook: bool = False) -> Value:
        """Plots wait their turn, and one whose client has gone by then is not drawn. Workbooks can take a minute."""
        async with self._workbook_threads if workbook else self._drawing_thread:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await self.write(work)

    async def send_ticket(self) -> None:
        """The job is already safe in Redis, so a slow ticket does not hold up the answer."""
        with anyio.move_on_after(0.3):
            await to_thread.run_sync(
                tickets.send_ticket, self._celery, limiter=self._ticket_thread, abandon_on_cancel=True
            )
