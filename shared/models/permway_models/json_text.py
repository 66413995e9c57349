"""JSON in and out: strict reading of requests, and writing of results that may be very large."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from permway_models.limits import Limits
from permway_models.problems import Refusal

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_CHUNK = 8192
_LONGEST_SHOWN = 40


def read(body: bytes, limits: Limits, field: str = "body") -> Any:
    """Parse a request. A field given twice is refused, since either value could be the one meant."""
    try:
        text = _decoded(body)
        if text.count("[") + text.count("{") > limits.max_nesting:
            limits.check("max_nesting", field, _depth(text))
        data = _DECODER.decode(text)
        if _SURROGATE.search(text):
            json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as slip:
        place, cause = _slip(slip)
        line, column = text.count("\n", 0, place) + 1, place - text.rfind("\n", 0, place)
        raise Refusal.of(field, f"is not valid JSON: at line {line}, column {column}, {cause}") from None
    except ValueError as cause:
        raise Refusal.of(field, f"is not valid JSON: {cause}") from None
    if not isinstance(data, dict):
        raise Refusal.of(field, "must be a JSON object")
    return data


def _decoded(body: bytes) -> str:
    try:
        return body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:
        # Windows editors save in their own code page, and units such as m² are then not UTF-8.
        return body.decode("cp1252")


def _slip(error: json.JSONDecodeError) -> tuple[int, str]:
    """Where the text goes wrong, and how, in plain words."""
    text, at = error.doc, error.pos
    before, ahead = text[:at].rstrip(), text[at : at + 40]
    comma = at if ahead[:1] == "," else len(before) - 1
    if re.match(r",\s*[]}]", text[max(comma, 0) : comma + 2000]):
        return comma, "a comma follows the last item; remove it"
    if ahead.startswith(("//", "/*", "#")):
        return at, "there is a comment, which JSON does not allow; remove it"
    start = text.rfind("\n", 0, at) + 1
    if curly := re.search("[“”„‟«»]", text[start : at + 1]) or (
        error.msg.startswith("Unterminated") and re.search("[“”]", text[start:])
    ):
        return start + curly.start(), 'there is a curly quote; type a straight one, "'
    if ahead[:1] in ("'", "‘", "’"):
        return at, 'there is a single quote; JSON takes double ones, "'
    if not ahead:
        return at, "the text ends early; is a bracket left open?" if before else "it is empty"
    if error.msg.startswith("Expecting ','") and ahead[0] in '"{[':
        return at, "a comma is missing before this"
    if ahead[0].isalpha():
        return at, 'text must be in double quotes, as must a number with its unit, such as "160 km/h"'
    return at, error.msg[0].lower() + error.msg[1:].removesuffix(" at")


def write(document: Any) -> bytes:
    """A document whose curves are arrays. NaN, which marks a missing value in an array, becomes null."""
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)


def chunks(document: Any) -> Iterator[bytes]:
    """The same as :func:`write`, a little at a time, so that large arrays never sit in memory as text."""
    if isinstance(document, dict) and _weight(document) > _CHUNK:
        for number, (key, value) in enumerate(document.items()):
            yield (b"," if number else b"{") + write(key) + b":"
            yield from chunks(value)
        yield b"}"
    elif isinstance(document, np.ndarray) and document.size > _CHUNK:
        rows = _CHUNK * len(document) // document.size
        for start in range(0, len(document), max(rows, 1)):
            yield b"," if start else b"["
            yield from [write(document[start : start + rows])[1:-1]] if rows else chunks(document[start])
        yield b"]"
    else:
        yield write(document)


def outline(typed: Any) -> Any:
    """A request as it was typed, to be stored and shown: each long list gives way to a count of its values."""
    if isinstance(typed, dict):
        return {name.replace("$array", "array"): outline(value) for name, value in typed.items()}
    if isinstance(typed, list | np.ndarray):
        return [outline(item) for item in typed] if len(typed) <= _LONGEST_SHOWN else f"{len(typed):,} values"
    plain = typed.item() if isinstance(typed, np.generic) else typed
    return float(plain) if type(plain) is int and abs(plain) > 2**53 else plain


def is_large(document: Any) -> bool:
    return is_longer(document, _CHUNK)


def is_longer(document: Any, values: int) -> bool:
    return _weight(document) > values


def restored(outlined: Any, solved: Any) -> Any:
    """A request in :func:`outline`, with its long lists back as they were ``solved``."""
    if isinstance(outlined, str) and re.fullmatch("[0-9,]+ values", outlined) and solved is not None:
        return solved
    if isinstance(outlined, dict) and isinstance(solved, dict):
        return {name: restored(value, solved.get(name)) for name, value in outlined.items()}
    if isinstance(outlined, list) and isinstance(solved, list) and len(outlined) == len(solved):
        return list(map(restored, outlined, solved))
    return outlined


def _weight(document: Any) -> int:
    if isinstance(document, dict):
        return sum(map(_weight, document.values()))
    if isinstance(document, list):
        return len(document) * (_weight(document[0]) if document else 0)
    return document.size if isinstance(document, np.ndarray) else 1


def _depth(text: str) -> int:
    marks = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    opens = (marks == ord("[")) | (marks == ord("{"))
    return int(np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise Refusal.of(name[:80].encode(errors="replace").decode(), "is given twice in one object")
        fields[name] = value
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_unique)
