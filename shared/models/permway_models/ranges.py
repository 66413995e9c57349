"""Values given as a list, or as evenly spaced ones."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from permway import InputError
from permway_models.base import ANY_CASE, BY_FORM, LIST, OTHER, Input
from permway_models.quantities import Quantity, kinds, quantity
from permway_models.quantities.fields import Count

Scale = Annotated[Literal["linear", "log"], ANY_CASE, Field(description="Even steps, or even ratios.")]


def check_span(start: float, stop: float, count: int, scale: str | None) -> None:
    if scale == "log" and min(start, stop) <= 0:
        raise InputError("start" if start <= 0 else "stop", "must be above 0 on a log scale")
    if count == 1 and start != stop:
        raise InputError("count", "must be at least 2 to reach from start to stop")


def spaced(start: float, stop: float, count: int, scale: str | None) -> NDArray[Any]:
    return np.geomspace(start, stop, count) if scale == "log" else np.linspace(start, stop, count)


_HERTZ: dict[str, Any] = {"sign": "not negative", "most": 50_000}


class FrequencySpan(Input):
    start: float = quantity(kinds.FREQUENCY, "First frequency.", **_HERTZ)
    stop: float = quantity(kinds.FREQUENCY, "Last frequency.", **_HERTZ)
    count: Count = Field(description="Number of frequencies from start to stop.")
    scale: Scale = "linear"

    @model_validator(mode="after")
    def _reaches(self) -> Self:
        check_span(self.start, self.stop, self.count, self.scale)
        return self


_FrequencyList = Annotated[
    list[Annotated[float, Quantity(kinds.FREQUENCY, **_HERTZ)]], Field(min_length=1, fail_fast=True)
]
Frequencies = Annotated[
    Annotated[_FrequencyList, LIST] | Annotated[FrequencySpan, OTHER],
    BY_FORM,
    Field(description="A list of frequencies, or a span of them. [Hz]", json_schema_extra={"x-unit": "Hz"}),
]


def frequency_count(frequencies: list[float] | FrequencySpan) -> int:
    return len(frequencies) if isinstance(frequencies, list) else frequencies.count


def build_frequencies(frequencies: list[float] | FrequencySpan) -> NDArray[Any]:
    return np.array(frequencies) if isinstance(frequencies, list) else spaced(**vars(frequencies))
