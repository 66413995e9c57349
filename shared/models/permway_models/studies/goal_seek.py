"""Request and result of goal-seek."""

from typing import Annotated

from pydantic import Field

from permway_models.about import NextQuestion, next_questions
from permway_models.base import Output, PlainDocument, Result
from permway_models.quantities import Column, GappyColumn
from permway_models.quantities.fields import Whole
from permway_models.studies.study import Amount, Study, Varied, bounds_field, output_field, parameter_field


class GoalSeekRequest(Study):
    parameter: str = parameter_field()
    bounds: list[Amount] = bounds_field()
    output: str = output_field()
    target: Amount = Field(description="The value that the output should have, such as `1.5 mm`.")
    count: Annotated[Whole, Field(ge=3, le=2000)] | None = Field(
        None,
        description="Values at which the bounds are scanned: 65, or 17 for a slow analysis. "
        "Raise it if the output has narrow peaks.",
    )

    @property
    def varied(self) -> list[str]:
        return [self.parameter]


class Scan(Output):
    """Every value that was tried, rising."""

    values: Column = Field(description="Of the parameter, in its unit.")
    results: GappyColumn = Field(description="The output at each; null where it has none.")


class GoalSeekResult(Varied, Result):
    analysis: str = Field(description="The analysis that was solved.")
    output: str = Field(description="The output that should meet the target.")
    output_unit: str = Field(description="Its SI unit.")
    target: float = Field(description="In that unit.")
    value: float | None = Field(
        description="Of the parameter, at which the output meets the target: the lowest of several, or null."
    )
    achieved: float | None = Field(description="The output there.")
    crossings: Column = Field(description="Every such value that was found, rising.")
    jumps: Column = Field(
        description="Values at which the output jumps over the target. They are no solutions."
    )
    scan: Scan = Field(description="The output between the bounds.")
    result: PlainDocument | None = Field(description="The analysis's whole result at `value`.")
    next: list[NextQuestion] = next_questions()
