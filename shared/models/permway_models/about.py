"""What any request may say about itself, and the questions to which a result leads."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field

from permway_models import paths
from permway_models.base import Document, Input, Output, PlainDocument

_MOST_EXAMPLE_VALUES = 500
LONGEST_NOTES = 4000
MOST_CARRIED = 20_000
"""Readings that a next question holds itself. For more it names its job."""
THIS_JOB = "this job"
"""Stands for the id of a job in the ``survey_from`` of its next question, until the result is assembled."""


def _text(description: str, longest: int = 200) -> Any:
    return Field(None, max_length=longest, description=description)


class About(Input):
    """For the report's title block. It changes no result."""

    title: str | None = _text("Of this calculation. Jobs are listed by it.")
    project: str | None = _text("The project, or its number.")
    location: str | None = _text("The line and the place.")
    author: str | None = _text("Who made the calculation.")
    checker: str | None = _text("Who checks it.")
    notes: str | None = _text("Anything else that a reader should know.", LONGEST_NOTES)
    example_values: list[Annotated[str, Field(max_length=200)]] | None = Field(
        None,
        max_length=_MOST_EXAMPLE_VALUES,
        description="Paths of the fields that still hold an example's made-up values. The report marks them.",
    )


class Titled(Input):
    about: About | None = Field(None, description="For the report's title block. It changes no result.")


class NextQuestion(Output):
    """Where `request.about.example_values` names a field, that holds a made-up value, to be replaced by your own."""

    question: str = Field(description="What it asks.")
    analysis: str = Field(description="The analysis that answers it.")
    request: PlainDocument = Field(
        description="Its request, with what this result knows filled in. For a long line it has `survey_from`, "
        "the job whose readings it takes."
    )
    placeholders: list[str] = Field(
        default_factory=list,
        description="Those of the `example_values` that any value of your own may replace, as they were not "
        "worked out from this result.",
    )

    @classmethod
    def after(
        cls,
        about: About | None,
        question: str,
        analysis: str,
        known: Document,
        made_up: Document,
        moved: Mapping[str, str],
    ) -> Self:
        """``made_up`` has the values to start from, by their dotted paths.

        ``moved`` says where the fields of the earlier request went. What held an example's value still does, and
        so does all of a field that was worked out from one.
        """
        request, block = known, about.document() if about else {}
        for path, value in made_up.items():
            request = paths.replaced(request, path.split("."), value)
        earlier = [
            (new + path.removeprefix(old), True) if new.endswith(old) else (new, False)
            for path in block.get("example_values", ())
            for old, new in moved.items()
            if f"{path}.".startswith(f"{old}.")
        ]
        block.pop("title", None)
        block["example_values"] = list(dict.fromkeys([*(path for path, _ in earlier), *made_up]))
        placeholders = list(dict.fromkeys([*(path for path, is_copy in earlier if is_copy), *made_up]))
        request = request | {"about": block}
        return cls(question=question, analysis=analysis, request=request, placeholders=placeholders)


def next_questions() -> Any:
    return Field(default_factory=list, description="The questions to which this result leads.")
