"""The names of lines and of tracks."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

MOST_TRACKS, LONGEST_NAME = 8, 60
_BEFORE_NUMBER = re.compile(
    r"^(track|gleis|voie|sp[aå]r|spoor|v[ií]a|binario|line|ligne|strecke|v|no)(?=[0-9])"
)
_SIDES = {
    side + rest: name
    for side, name in (("up", "up"), ("down", "down"), ("dn", "down"))
    for rest in ("", "line", "track", "main")
}


def as_name(value: Any) -> Any:
    """A spreadsheet holds the name 1 as a number."""
    if type(value) in (int, float):
        return f"{value:.15g}"
    return " ".join(value.split()) if isinstance(value, str) else value


Name = Annotated[
    str,
    Field(min_length=1, max_length=LONGEST_NAME),
    BeforeValidator(as_name, json_schema_input_type=str | int),
]


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """The same for all the ways in which one name is written.

    >>> {key_of(one) for one in ("1", "001", "Track 1", "V1", "1.0")}, key_of("UP line")
    ({'1'}, 'up')
    """
    plain = _BEFORE_NUMBER.sub("", re.sub(r"[\s_-]", "", name.casefold()).removesuffix(".0"))
    return _SIDES.get(plain) or plain.lstrip("0") or plain[:1]


def is_on(own: str | None, wanted: str | None) -> bool:
    """What names no track lies on every track, and with none ``wanted`` any will do."""
    return not (own and wanted) or key_of(own) == key_of(wanted)


def distinct(names: Iterable[str | None]) -> list[str]:
    """Each once, as it is first written, and in order."""
    first: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        first.setdefault(key_of(name), name)
    return list(first.values())


def track_id(description: str = "The track that it is on. If left out: every track.") -> Any:
    return Field(None, description=description)


def of_track() -> Any:
    """In a result."""
    return Field(None, description="The track that it is on; null if the readings name none.")
