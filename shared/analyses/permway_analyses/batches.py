"""The requests of a batch, for an analysis that solves them one by one."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models import paths
from permway_models.problems import Refusal


def requests_of(request: Any, varied: Mapping[str, Array]) -> Iterator[Any]:
    """Checking a request can take as long as solving it, and a batch has only ordinary values, which need no check."""
    if request.track.support.layers and any(path.startswith("track.support") for path in varied):
        raise Refusal.of("axes", "are left to the single points, which find each layer by its name")
    steps = [path.split(".") for path in varied]
    for values in np.column_stack(list(varied.values())).tolist() if varied else [[]]:
        for path, value in zip(steps, values, strict=True):
            request = paths.replaced(request, path, value)
        yield request
