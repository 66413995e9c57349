"""Tells whoever hands the plain library a name or a unit where those are understood."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from permway.errors import InputError

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_TAKE_WORDS = re.compile(
    "method|outputs|(track_)?condition|parameter|without_ramp|name|kind|channels?|faults"
)
_DEEPEST, _MOST_ITEMS = 5, 100


def si_only(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """It looks at the arguments only once the function has failed, and so costs nothing."""

    @functools.wraps(function)
    def explained(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        try:
            return function(*args, **kwargs)
        except (AttributeError, TypeError, ValueError, LookupError) as cause:
            given = dict(zip(inspect.signature(function).parameters, args, strict=False)) | kwargs
            if isinstance(cause, InputError) or not (found := _text_in(given, "", _DEEPEST)):
                raise
            raise InputError(
                found[0],
                f"is the text {found[1]!r}, and the plain library takes its own objects and SI numbers. "
                "For catalogue names and units, use permway_client.run",
            ) from cause

    return explained


def _text_in(value: Any, path: str, depth: int) -> tuple[str, str] | None:
    if isinstance(value, str):
        return path, value[:80]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        # A track's rail is an object, and only a recording's is a word.
        value = {
            name: item
            for name, item in vars(value).items()
            if name != "rail" or item not in ("", "left", "right")
        }
    if isinstance(value, list | tuple):
        value = dict(enumerate(value[:_MOST_ITEMS]))
    for key, item in value.items() if depth and isinstance(value, Mapping) else ():
        if not _TAKE_WORDS.fullmatch(str(key)) and (
            found := _text_in(item, f"{path}.{key}".lstrip("."), depth - 1)
        ):
            return found
    return None
