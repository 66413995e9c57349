"""What the requests and results of all studies have in common."""

from typing import Annotated, Any, ClassVar

from pydantic import Field, WithJsonSchema

from permway_models.about import Titled
from permway_models.base import Notice, Output

Path = Annotated[str, Field(max_length=200)]
Amount = Annotated[Any, WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})]
"""A quantity whose kind is known only once its parameter or its output has been looked up."""
OptionalAmount = Annotated[
    Any, WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}, {"type": "null"}]})
]


def parameter_field() -> Any:
    return Field(
        max_length=200,
        description="Dotted path into the request once catalogue names are expanded, "
        "such as `track.support.ballast_stiffness`.",
    )


def output_field() -> Any:
    return Field(max_length=200, description="Dotted path of a number in the analysis's result.")


def bounds_field() -> Any:
    return Field(min_length=2, max_length=2, description="The two values between which it is sought.")


class Study(Titled):
    analysis: str = Field(
        max_length=80,
        description="By its route's name: any but `geometry-check`, `degradation` and `line-assessment`.",
    )
    base: dict[str, Any] = Field(
        description="A request for that analysis. The study overrides what it varies."
    )

    ABOUT_BASE: ClassVar[bool] = False
    """Whether it varies about the base's values. If not, it sets them aside."""

    @property
    def varied(self) -> list[str]:
        """The parameters that it sets at every point."""
        raise NotImplementedError

    @property
    def changed(self) -> list[str]:
        """Those that it sets at any."""
        return self.varied


class CountedNotice(Notice):
    """A warning gathered over many points. If its figures differ among them, it says whose it quotes."""

    count: int = Field(description="The number of points that it concerns.")


class StudyResult(Output):
    analysis: str = Field(description="The analysis that was solved.")
    failed_count: int = Field(description="The number of points that failed.")
    warnings: list[CountedNotice] = Field(description="The points' warnings, each once, with a count.")


class Varied(Output):
    parameter: str = Field(description="Its dotted path.")
    name: str = Field(description="The same in words.")
    unit: str = Field(description="Its SI unit; empty for a ratio.")
