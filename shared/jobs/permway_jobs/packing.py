"""The stored form of requests, parts and results: JSON, with arrays kept as raw numbers after it.

Format 1 is a 4-byte little-endian length, that many bytes of JSON, then the arrays. In the JSON an
array is {"$array": [dtype, shape, offset]}, the offset counting from the end of the JSON.
"""

import math
from typing import Any

import numpy as np
import orjson

_TYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}


def pack(document: Any) -> list[memoryview]:
    """The stored bytes, in pieces that share the arrays' memory."""
    arrays: list[memoryview] = []
    size = 0

    def set_aside(value: Any) -> Any:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        array = np.ascontiguousarray(value, _TYPES[value.dtype.kind])
        arrays.append(array.reshape(-1).view(np.uint8).data)
        size += array.nbytes
        return {"$array": [array.dtype.str, array.shape, size - array.nbytes]}

    text = orjson.dumps(document, default=set_aside)
    text += b" " * (-(len(text) + 4) % 8)
    return [memoryview(len(text).to_bytes(4, "little") + text), *arrays]


def unpack(stored: bytes | bytearray) -> Any:
    end = 4 + int.from_bytes(stored[:4], "little")
    return _restore(orjson.loads(memoryview(stored)[4:end]), stored, end)


# Not a closure of unpack: one that calls itself is a cycle, and would hold the bytes until the next collection.
def _restore(value: Any, stored: bytes | bytearray, end: int) -> Any:
    if isinstance(value, list):
        return [_restore(item, stored, end) for item in value]
    if not isinstance(value, dict):
        return value
    if "$array" not in value:
        return {key: _restore(item, stored, end) for key, item in value.items()}
    dtype, shape, offset = value["$array"]
    return np.frombuffer(stored, dtype, math.prod(shape), end + offset).reshape(shape)
