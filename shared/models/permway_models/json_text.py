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


def read(body: bytes, limits: Limits, field: str = "body") -> Any:
    """Parse a request. A field given twice is refused, since either value could be the one meant."""
    try:
        text = body.decode(json.detect_encoding(body))
        if text.count("[") + text.count("{") > limits.max_nesting:
            limits.check("max_nesting", field, _depth(text))
        data = _DECODER.decode(text)
        if _SURROGATE.search(text):
            json.dumps(data, ensure_ascii=False).encode()
    except ValueError as cause:
        raise Refusal.of(field, f"is not valid JSON: {cause}") from None
    if not isinstance(data, dict):
        raise Refusal.of(field, "must be a JSON object")
    return data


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


def is_large(document: Any) -> bool:
    return _weight(document) > _CHUNK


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
