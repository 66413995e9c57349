"""How to read a table of sections from a file, and how it was read."""

from typing import Annotated, Any, Literal

from pydantic import Field

from permway.recording.parameters import PARAMETERS, with_deviations
from permway_models.base import ANY_CASE, Input
from permway_models.line.folder import FolderOptions
from permway_models.line.writing import ChainageFormat
from permway_models.recording.reading import MOST_NOT_JUDGED, SIZES, Heading, Headings, ReadingOptions, unit

MOST_NOTES, LONGEST_NOTE = 20, 600


def _heading(description: str) -> Any:
    return Field(None, description=description)


def _unit(*choices: str) -> Any:
    return unit(f"Such as `{choices[0]}`, if the heading has none.", *choices)


class HistoryReading(ReadingOptions):
    """Settles what the files leave open. A column goes by its heading, its letter, or its number from 1."""

    start_column: Heading | None = _heading(
        "In a table of sections: heading of the chainage at which each begins."
    )
    end_column: Heading | None = _heading("Heading of the chainage at which it ends.")
    deviation_column: Headings | None = _heading(
        "Heading of the deviation that is forecast or planned on, or those of both rails."
    )
    deviation_unit: str | None = _unit(*SIZES)
    limit_column: Heading | None = _heading("Heading of each section's own limit on its deviation.")
    date_column: Heading | None = _heading("Heading of the column with the date.")


class SectionsReading(HistoryReading):
    """Settles what the files leave open. A column goes by its heading, its letter, or its number from 1."""

    rate_column: Heading | None = _heading("In a table of sections: heading of the rate.")
    rate_unit: str | None = _unit("mm/year", "mm/month", "in/year")


TQI = "tqi"
"""The track quality index: the sum of every deviation, with one for each rail of those that have rails."""
FORECAST_NAMES = (*(row.name for row in with_deviations()), TQI)
BESIDE_LEVEL = tuple(name for name in FORECAST_NAMES if name != "level")
ForecastName: Any = Literal[FORECAST_NAMES]


def deviations_in(parameter: str | None) -> int:
    return sum(1 + row.by_rail for row in with_deviations()) if parameter == TQI else 1


def deviation_field(parameter: str) -> str:
    """Its list in a history, and its figure in a section."""
    return parameter if parameter == TQI else PARAMETERS[parameter].deviation_fields[""]


class Following(Input):
    parameter: Annotated[ForecastName, ANY_CASE] = Field(
        "level",
        description="Whose deviation the sections' figures and `limit` are of. Any other with a limit is followed too.",
    )

    def terms_in(self, name: str) -> int:
        return deviations_in(self.parameter) if name == "limit" else 1


class RunFiles(FolderOptions, Following):
    reading: HistoryReading = Field(default_factory=HistoryReading, description="How to read the files.")


class SectionsFile(FolderOptions):
    reading: SectionsReading = Field(default_factory=SectionsReading, description="How to read the files.")


class TableRead(Input):
    """How a table was read."""

    name: str | None = Field(None, max_length=300, description="Its name.")
    sha256: str | None = Field(None, max_length=64, description="The checksum of the file as it was sent.")
    columns: str = Field(max_length=2000, description="The headings that were read, and their units.")
    rows_read: int = Field(ge=0, le=10**9, description="Rows that were used.")
    notes: list[Annotated[str, Field(max_length=LONGEST_NOTE)]] = Field(
        default_factory=list, max_length=MOST_NOTES, description="What was assumed or left out."
    )


class TableFile(TableRead, ChainageFormat):
    """How a table of sections was read."""

    rows_unplaced: int = Field(
        0, ge=0, le=10**9, description="Rows with a deviation, left out for want of a chainage or a date."
    )
    not_judged: list[Annotated[str, Field(max_length=200)]] = Field(
        default_factory=list,
        max_length=MOST_NOT_JUDGED,
        description="In a plan's table: the headings of other track geometry.",
    )
