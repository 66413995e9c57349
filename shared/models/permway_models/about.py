"""What any request may say about itself, and the questions to which a result leads."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field

from permway_models.base import Input, Output

_MOST_EXAMPLE_VALUES = 500


def _text(description: str, longest: int = 200) -> Any:
    return Field(None, max_length=longest, description=description)


class About(Input):
    """For the report's title block. It changes no result."""

    title: str | None = _text("Of this calculation. Jobs are listed by it.")
    project: str | None = _text("The project, or its number.")
    location: str | None = _text("The line and the place.")
    author: str | None = _text("Who made the calculation.")
    checker: str | None = _text("Who checks it.")
    notes: str | None = _text("Anything else that a reader should know.", 4000)
    example_values: list[Annotated[str, Field(max_length=200)]] | None = Field(
        None,
        max_length=_MOST_EXAMPLE_VALUES,
        description="Paths of the fields that still hold an example's made-up values. The report marks them.",
    )


def carried_over(about: About | None, made_up: Iterable[str], kept: tuple[str, ...] = ()) -> dict[str, Any]:
    """The ``about`` of a next question. Its ``made_up`` fields are examples, as are any of those ``kept`` that were."""
    known = about.document() if about else {}
    earlier = [path for path in known.pop("example_values", ()) if path.startswith(kept)]
    known.pop("title", None)
    return known | {"example_values": [*earlier, *made_up]}


class Titled(Input):
    about: About | None = Field(None, description="For the report's title block. It changes no result.")


class NextQuestion(Output):
    """Where `request.about.example_values` names a field, that holds a made-up value, to be replaced by your own."""

    question: str = Field(description="What it asks.")
    analysis: str = Field(description="The analysis that answers it.")
    request: dict[str, Any] = Field(description="Its request, with what this result knows filled in.")


def next_questions() -> Any:
    return Field(default_factory=list, description="The questions to which this result leads.")
