"""The outputs that are curves, and what each lies along."""

from functools import lru_cache
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models import paths

ABSCISSAE = ("frequency", "speed", "x", "position", "time", "index")


def is_curve(result: Any, output: str) -> bool:
    """``result`` is the model of an analysis's result."""
    node = paths.node_at(result, output)
    return node is not None and node.is_curve


def along(result: Any, output: str) -> str | None:
    """The first column of the nearest table that begins with a place, a time or the like."""
    return _along(paths.root(result), output)


@lru_cache(maxsize=256)  # every point of a sweep, and every trial of a fit, asks for the same few
def _along(root: paths.Node, output: str) -> str | None:
    steps = output.split(".")
    node = root.at(steps)
    if node is None or (node.marker and node.marker.alone):
        return None
    for depth in reversed(range(len(steps))):
        holder = root.at(steps[:depth])
        columns = [name for name, child in (holder.children() if holder else {}).items() if child.is_curve]
        # A sleeper's position says more than its number.
        columns = columns[1:] if columns[:2] == ["index", "position"] else columns
        if columns and columns[0] in ABSCISSAE:
            path = ".".join([*steps[:depth], columns[0]])
            return None if path == output else path
    return None


def curve_in(result: Any, output: str) -> Array | None:
    """Two rows: where its values lie, and the values. Those that lie along nothing are numbered from 0."""
    try:
        values, path = paths.value_at(result, output.split(".")), along(type(result), output)
        at = paths.value_at(result, path.split(".")) if path else np.arange(len(values))
    except (LookupError, TypeError):
        return None
    return np.array([at, values], float) if len(at) == len(values) > 0 else None
