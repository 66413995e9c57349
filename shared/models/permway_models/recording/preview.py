"""How a survey file would be read."""

from pydantic import Field

from permway_models.base import Output
from permway_models.line.chainage import Side
from permway_models.line.folder import FileRead
from permway_models.problems import FieldError


class SeenFile(Output):
    name: str = Field(description="The name by which `dates` knows it.")
    date: str | None = Field(description="Of its run; null if that is not settled.")
    date_from: str | None = Field(description="Where the date was found.")


class SeenColumn(Output):
    heading: str = Field(description="Empty if it has none.")
    cells: list[str] = Field(description="In the first rows below the header.")
    read_as: str | None = Field(description="What it is taken for, such as `level`; null if nothing.")
    rail: Side | None = Field(description="The rail that it is of, if that is known.")
    unit: str | None = Field(description="As the file gives it.")


class SurveyPreview(Output):
    """Either `errors` is empty, or the file cannot be read until `reading` settles them."""

    errors: list[FieldError] = Field(default_factory=list, description="What stands in the way.")
    headings: list[str] = Field(
        default_factory=list, description="The file's likely headings, to name in `reading`."
    )
    columns: list[SeenColumn] = Field(
        default_factory=list, description="The first 100 under those headings, with their first rows."
    )
    columns_of: str | None = Field(None, description="The name of the file that has those columns.")
    sheets: list[str] = Field(default_factory=list, description="The sheets of a workbook.")
    read_as: list[tuple[str, str]] = Field(default_factory=list, description="Pairs of a label and a text.")
    has_limits: bool = Field(
        False, description="Whether one of the files is a table of limits. `gives` says more."
    )
    gives: list[str] = Field(
        default_factory=list,
        description="The fields of the request that the files make needless, such as `speed`.",
    )
    folder: list[FileRead] = Field(
        default_factory=list, description="Each file of a line's folder, and what it is taken for."
    )
    files: list[SeenFile] = Field(default_factory=list, description="For a forecast: each run and its date.")
