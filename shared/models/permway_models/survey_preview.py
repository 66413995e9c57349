"""How a survey file would be read."""

from pydantic import Field

from permway_models.base import Output
from permway_models.problems import FieldError


class SurveyPreview(Output):
    """Either `errors` is empty, or the file cannot be read until `reading` settles them."""

    errors: list[FieldError] = Field(description="What stands in the way.")
    headings: list[str] = Field(description="The file's likely headings, to name in `reading`.")
    sheets: list[str] = Field(description="The sheets of a workbook.")
    read_as: list[tuple[str, str]] = Field(description="How it was read, as pairs of a label and a text.")
