"""The ways in which a call can fail."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from permway_models.problems import Refusal


class Entry(dict[str, Any]):
    """An error or a warning as the API gives it. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Refused(ValueError):
    """A request that cannot be answered. Each of its ``errors`` has the ``field`` at fault and a ``message``."""

    def __init__(self, errors: Iterable[Mapping[str, str]]) -> None:
        self.errors = [Entry(error) for error in errors]
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "; ".join(f"{e.field}: {e.message}" if e.field else e.message for e in self.errors)


class ServiceError(RuntimeError):
    """A service that cannot be reached or does not let you in, or a job that was cancelled. ``status`` is HTTP's."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


@contextmanager
def refusing() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refused(vars(error) for error in refusal.errors) from None
