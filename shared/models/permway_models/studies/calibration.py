"""Request and result of calibration."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, WithJsonSchema

from permway_models.about import NextQuestion, next_questions
from permway_models.base import ANY_CASE, Input, Output, Result
from permway_models.quantities import Column, GappyColumn, kinds, measure
from permway_models.quantities.fields import Whole
from permway_models.recording.reading import Heading, text
from permway_models.recording.tables import TableRead
from permway_models.studies.study import Amount, Study, Varied, bounds_field, parameter_field

MOST_OBSERVED, MOST_SERIES = 10_000, 20  # values in all, and lists of them
_LONGEST_TABLE = 500_000  # characters
_VALUE = [{"type": "number"}, {"type": "string"}]
_VALUES = {"anyOf": [*_VALUE, {"type": "array", "items": {"anyOf": [*_VALUE, {"type": "null"}]}}]}


def _observed(value: Any) -> Any:
    if isinstance(value, str):
        if len(value) > _LONGEST_TABLE:
            raise ValueError(f"must have at most {_LONGEST_TABLE:,} characters; upload it as a file")
        return value
    if not isinstance(value, dict) or not 0 < len(value) <= MOST_SERIES:
        raise ValueError(
            f"give the values of 1 to {MOST_SERIES} outputs by their paths, or the text of a table"
        )
    if any(isinstance(some, list | np.ndarray) and len(some) > MOST_OBSERVED for some in value.values()):
        raise ValueError(f"can have at most {MOST_OBSERVED:,} values")
    return value


class ObservedReading(Input):
    """Settles what a table leaves open. A column goes by its heading, its letter, or its number from 1."""

    columns: dict[Heading, Annotated[str, Field(max_length=200)]] | None = Field(
        None,
        max_length=100,
        description='A plainer heading for any column, such as `{"tdr": "decay rate (dB/m)"}`. '
        "An empty one leaves it out.",
    )
    only: dict[Heading, Heading] | None = Field(
        None, max_length=20, description='Takes only the rows with these cells, such as `{"dir": "v"}`.'
    )
    decimal_mark: Literal[".", ","] | None = Field(None, description="For numbers such as 12,345.")
    sheet: str | None = text("The sheet of a workbook, or the file in an archive.")


class Unknown(Input):
    parameter: str = parameter_field()
    bounds: list[Amount] = bounds_field()


class CalibrationOptions(Study):
    parameters: list[Unknown] = Field(min_length=1, max_length=10, description="Those to fit.")
    reading: ObservedReading | None = Field(None, description="How to read a table of what was observed.")
    residuals: Annotated[Literal["relative", "absolute"], ANY_CASE] | None = Field(
        None,
        description="`absolute` suits readings that all have the same error, whatever their size. If left out: "
        "that for a curve along the track or in time, and else `relative`.",
    )
    starts: Annotated[Whole, Field(ge=1, le=64)] | None = Field(
        None, description="Points from which the search begins: 8, or 3 for a slow analysis."
    )

    @property
    def varied(self) -> list[str]:
        return [one.parameter for one in self.parameters]


class CalibrationRequest(CalibrationOptions):
    observed: Annotated[
        Any,
        PlainValidator(_observed),
        WithJsonSchema({"anyOf": [{"type": "object", "additionalProperties": _VALUES}, {"type": "string"}]}),
    ] = Field(
        description="The measured values of each output by its path, or the text of a table with a column for each. "
        "Beside them may stand what a curve lies along, such as `frequency`, or a parameter that differs from one "
        "value to the next, such as `speed`."
    )
    observed_file: TableRead | None = Field(
        None, description="How a table was read. It is filled in for you."
    )


class FittedParameter(Varied):
    value: float = Field(description="That fits best.")
    standard_error: float | None = Field(description="Null if the data give none.")
    low: float | None = Field(description="The lower end of its 95% range, which may pass a bound.")
    high: float | None = Field(description="The upper end.")
    determined: bool = Field(description="False if the data leave it open. A warning says why.")


class FittedCurve(Output):
    """The fitted model as the base request gives it, which may be finer than the data."""

    at: Column = Field(description="Where each value lies.")
    values: GappyColumn = Field(description="Of the output.")


class FittedSeries(Output):
    output: str = Field(description="Its dotted path.")
    unit: str = Field(description="Its SI unit.")
    along: str | None = Field(description="What its values lie along; null if they are only numbered.")
    along_unit: str = Field(description="The SI unit of that.")
    at: Column = Field(description="Where each value lies.")
    observed: Column = Field(description="As measured.")
    fitted: Column = Field(description="As the fitted model gives them.")
    relative: bool = Field(description="Whether its residuals are the logarithms of ratios.")
    misfit: float = measure(kinds.RATIO, "The root mean square of its residuals: 0.05 is about 5%.")
    error: float = Field(description="That of the fitted less the observed values, in their unit.")
    curve: FittedCurve | None = Field(description="If the output is a curve.")


class CalibrationResult(Result):
    analysis: str = Field(description="The analysis that was solved.")
    parameters: list[FittedParameter] = Field(description="In the order of the request.")
    correlations: list[list[float | None]] = measure(kinds.RATIO, "Between the errors of each two of them.")
    misfit: float = measure(kinds.RATIO, "The root mean square of all the residuals: 0.05 is about 5%.")
    fits: list[FittedSeries] = Field(description="One for each output that was observed.")
    starts: int = Field(description="Points from which the search began.")
    starts_agreeing: int = Field(description="Those that led to as good a fit.")
    next: list[NextQuestion] = next_questions()
