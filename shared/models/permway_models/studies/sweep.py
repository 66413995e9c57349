"""Requests and results of sweep and sensitivity."""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from permway import InputError
from permway_models.base import Input, Output
from permway_models.quantities import GappyColumn
from permway_models.quantities.fields import Count
from permway_models.ranges import Scale
from permway_models.studies.study import (
    OptionalAmount,
    Path,
    Study,
    StudyResult,
    output_field,
    parameter_field,
)

MOST_CASES = 100
_SETTING = {"anyOf": [{"type": "number"}, {"type": "string"}, {"type": "boolean"}]}


def _settings(values: Any) -> Any:
    if not isinstance(values, list | np.ndarray) or not len(values):
        raise ValueError("give a list of at least one value")
    return values


def _taken(values: Any) -> Any:
    """Numbers become an array again, if they have come through JSON."""
    return values if isinstance(_settings(values)[0], str | bool) else np.asarray(values, float)


_SETTINGS = WithJsonSchema({"type": "array", "items": _SETTING})
Settings = Annotated[Any, PlainValidator(_settings), _SETTINGS]
Taken = Annotated[Any, PlainValidator(_taken), _SETTINGS]
"""The values that one parameter took: an array of SI numbers, or a list of names."""
Nested = Annotated[
    NDArray[Any],
    PlainValidator(lambda values: np.ascontiguousarray(values, float)),
    WithJsonSchema(
        {"type": "array", "items": {"anyOf": [{"type": ["number", "null"]}, {"type": "array", "items": {}}]}}
    ),
]


_CaseName = Annotated[str, Field(min_length=1, max_length=80)]
_Case = Annotated[dict[Path, Any], Field(max_length=40)]


class Axis(Input):
    """One parameter to vary. Give `values`, or `start`, `stop` and `count`, or `cases`."""

    parameter: str = parameter_field()
    values: Settings | None = Field(None, description="Quantities, or names such as `54E1` and `euler`.")
    start: OptionalAmount = Field(None, description="First value, in the unit of the parameter.")
    stop: OptionalAmount = Field(None, description="Last value, in the unit of the parameter.")
    count: Count | None = Field(None, description="Number of values from start to stop.")
    scale: Scale | None = Field(None, description="Even steps (the default), or even ratios.")

    cases: dict[_CaseName, _Case] | None = Field(
        None,
        min_length=1,
        max_length=MOST_CASES,
        description="Alternatives by name, each with the dotted paths that it changes in the base and their values. "
        "`parameter` is then only their title, such as `remedy`.",
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.cases:
            for name in ("values", "start", "stop", "count", "scale"):
                if getattr(self, name) is not None:
                    raise InputError(name, "cannot go with cases; give one or the other")
            return self
        for name in ("start", "stop", "count", "scale"):
            if self.values is not None and getattr(self, name) is not None:
                raise InputError(name, "cannot go with values; give values, or start, stop and count")
            if self.values is None and getattr(self, name) is None and name != "scale":
                raise InputError(name, "is required; give values, or start, stop and count")
        return self

    @property
    def size(self) -> int:
        return (
            len(self.cases) if self.cases else (self.count or 0) if self.values is None else len(self.values)
        )


class _AlongAxes(Study):
    axes: list[Axis]

    @property
    def varied(self) -> list[str]:
        return [axis.parameter for axis in self.axes if not axis.cases]

    @property
    def changed(self) -> list[str]:
        cases = (case for axis in self.axes for case in (axis.cases or {}).values())
        return [*self.varied, *(path for case in cases for path in case)]


class SweepRequest(_AlongAxes):
    axes: list[Axis] = Field(min_length=1, max_length=4, description="Every combination is solved.")
    outputs: list[Path] = Field(
        min_length=1,
        max_length=64,
        description="Dotted paths of numbers or curves in the analysis's result, such as `magnitude` or "
        "`magnitude.0`. True and false come as 1 and 0. A time that is not reached is null.",
    )


class SensitivityRequest(_AlongAxes):
    axes: list[Axis] = Field(min_length=1, max_length=40, description="Each varies alone about the base.")
    output: str = output_field()

    ABOUT_BASE = True


class SweptAxis(Output):
    parameter: str = Field(description="Its dotted path.")
    unit: str = Field(description="The SI unit of the values; empty for ratios and names.")
    values: Taken = Field(description="The values that it took.")


class Abscissa(Output):
    """What an output that is a curve lies along."""

    along: str | None = Field(
        description="Its path in the result, such as `frequency`; null if it is only numbered."
    )
    unit: str = Field(description="Its SI unit.")
    values: Nested = Field(
        description="One list if all the points share it, and else nested as the output is."
    )


class Place(Output):
    index: list[int] = Field(
        description="Its index on each axis, and then on the curve if the output is one."
    )
    values: dict[str, float | str | bool] = Field(description="The value of each parameter there, in SI.")


class Extremes(Output):
    """Over the points that have a value. Everything is null if none has."""

    min: float | None = Field(None, description="Smallest value, in the unit of the output.")
    max: float | None = Field(None, description="Largest value, in the unit of the output.")
    min_at: Place | None = Field(None, description="Where it is smallest.")
    max_at: Place | None = Field(None, description="Where it is largest.")


class FailedPoint(Output):
    index: list[int] = Field(description="Its index on each axis.")
    message: str = Field(description="Why it has no answer.")


class SweepResult(StudyResult):
    axes: list[SweptAxis] = Field(description="In the order of the request.")
    units: dict[str, str] = Field(description="The SI unit of each output.")
    extremes: dict[str, Extremes] = Field(description="The extremes of each output.")
    failed: list[FailedPoint] = Field(description="The first 10,000 failed points. Their outputs are null.")
    past_limits: list[list[int]] = Field(
        default_factory=list,
        description="The indices of the first 10,000 points that fail their own limits.",
    )
    outputs: dict[str, Nested] = Field(
        description="Each output in SI, as lists nested in the order of the axes. A curve is one list deeper, "
        "and ends in nulls where it is shorter than at another point."
    )
    curves: dict[str, Abscissa] = Field(default_factory=dict, description="For each output that is a curve.")


class Influence(SweptAxis):
    """What one parameter does to the output."""

    min: float | None = Field(description="Smallest result, in the unit of the output.")
    max: float | None = Field(description="Largest result, in the unit of the output.")
    range: float | None = Field(description="Their difference. These three are null if every value failed.")
    results: GappyColumn = Field(description="The output at each value; null where that failed.")


class FailedValue(FailedPoint):
    parameter: str = Field(description="The parameter that was being varied.")


class SensitivityResult(StudyResult):
    output: str = Field(description="The output that was studied.")
    unit: str = Field(description="Its SI unit.")
    baseline: float | None = Field(
        description="The output of the base request, in that unit. Null if it is a limit that is not reached."
    )
    ranking: list[Influence] = Field(description="By falling range.")
    failed: list[FailedValue] = Field(description="The first 10,000 values that failed.")
