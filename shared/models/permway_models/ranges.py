"""Evenly spaced values."""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from permway import InputError
from permway_models.base import ANY_CASE

Scale = Annotated[Literal["linear", "log"], ANY_CASE, Field(description="Even steps, or even ratios.")]


def check_span(start: float, stop: float, count: int, scale: str | None) -> None:
    if scale == "log" and min(start, stop) <= 0:
        raise InputError("start" if start <= 0 else "stop", "must be above 0 on a log scale")
    if count == 1 and start != stop:
        raise InputError("count", "must be at least 2 to reach from start to stop")


def spaced(start: float, stop: float, count: int, scale: str | None) -> NDArray[Any]:
    return np.geomspace(start, stop, count) if scale == "log" else np.linspace(start, stop, count)
