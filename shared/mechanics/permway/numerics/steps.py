"""The long loops of a solve, handed to whoever runs it, who may show their progress or keep their results."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

Found = TypeVar("Found")


class Each(Protocol):
    def __call__(self, step: Callable[[Any], Found], items: Sequence[Any], kind: type, /) -> list[Found]:
        """The ``step`` of each item, which gives None or a dataclass of this ``kind`` with numbers and arrays."""


def in_one_go(step: Callable[[Any], Found], items: Sequence[Any], _kind: type, /) -> list[Found]:
    return [step(item) for item in items]
