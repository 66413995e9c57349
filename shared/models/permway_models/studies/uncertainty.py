"""Request and result of uncertainty."""

from typing import Annotated, Literal

from pydantic import Field

from permway_models.base import ANY_CASE, Input, Output
from permway_models.quantities import GappyColumn, kinds, measure
from permway_models.quantities.fields import Whole
from permway_models.studies.study import (
    Amount,
    OptionalAmount,
    Path,
    Study,
    StudyResult,
    Varied,
    parameter_field,
)

Distribution = Literal["normal", "lognormal", "uniform"]
MOST_OUTPUTS = 32


class UncertainInput(Input):
    """The mean and the deviation are those of the quantity itself, and not of its logarithm."""

    parameter: str = parameter_field()
    distribution: Annotated[Distribution, ANY_CASE] = Field(
        "lognormal",
        description="`lognormal` is never negative. `uniform` spans 1.73 deviations on each side.",
    )
    mean: OptionalAmount = Field(None, description="If left out: the value in the base.")
    deviation: Amount = Field(
        description="The standard deviation, such as `12 kN/mm` or `30% of the mean`. Of a quantity that has a "
        "unit, `30%` will do."
    )


class UncertaintyRequest(Study):
    inputs: list[UncertainInput] = Field(
        min_length=1, max_length=20, description="They are taken to be independent of each other."
    )
    outputs: list[Path] = Field(
        min_length=1,
        max_length=MOST_OUTPUTS,
        description="Dotted paths of numbers in the analysis's result.",
    )
    limits: dict[Path, Amount] | None = Field(
        None,
        max_length=MOST_OUTPUTS,
        description='By output, such as `{"max_deflection": "1.4 mm"}`. A track check\'s own are added.',
    )
    samples: Annotated[Whole, Field(ge=16, le=100_000)] = Field(
        4096, description="4,096 give percentiles to about 1%."
    )
    seed: Annotated[Whole, Field(ge=0)] = Field(0, description="The same seed gives the same samples.")

    @property
    def varied(self) -> list[str]:
        return [one.parameter for one in self.inputs]


class Statistics(Output):
    """In the unit of the output. One that lies beyond what was solved, as a limit that is not reached, is null."""

    mean: float | None = Field(description="Of the samples.")
    deviation: float | None = Field(description="Their standard deviation.")
    p5: float | None = Field(description="One sample in twenty is below this.")
    p50: float | None = Field(description="The median.")
    p95: float | None = Field(description="One sample in twenty is above this.")
    exceedance: float | None = measure(
        kinds.RATIO, "The share of the samples above the limit; null without one, or if that is not known."
    )


class Chance(Output):
    """It allows for the sampling error at 95%, and for any outcome of the samples that have no answer."""

    low: float = measure(kinds.RATIO, "The least that it can be, from 0 to 1.")
    high: float = measure(kinds.RATIO, "The most.")


class Spread(Statistics):
    unit: str = Field(description="The SI unit of the output.")
    count: int = Field(description="The samples that have an answer. The figures are of these alone.")
    limit: float | None = Field(description="In the unit of the output.")
    exceedance_range: Chance | None = Field(description="Of the chance of being above the limit.")
    sampling_error: Statistics = Field(description="The standard error of each figure.")
    shares: dict[str, float] = measure(
        kinds.RATIO,
        "Of the output's variance that each input causes by itself, largest first. "
        "Empty if it is constant, or with under four samples an input.",
    )
    matters_most: str | None = Field(description="The first of those.")
    values: GappyColumn = Field(description="At each sample; null where it has none.")


class SampledInput(Varied):
    distribution: Distribution = Field(description="As it was asked for.")
    mean: float = Field(description="Of that distribution.")
    deviation: float = Field(description="Its standard deviation.")
    values: GappyColumn = Field(description="At each sample.")


class UncertaintyResult(StudyResult):
    samples: int = Field(description="Their number.")
    seed: int = Field(description="That they were drawn with.")
    inputs: list[SampledInput] = Field(description="In the order of the request.")
    outputs: dict[str, Spread] = Field(description="By dotted path.")
    failing: float | None = measure(
        kinds.RATIO,
        "The share of the solved samples that fail any of the analysis's own limits; null if it has none.",
    )
    failing_range: Chance | None = Field(description="Of that chance.")
