"""How to read a survey from a file, and how it was read."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from permway.recording.faults import FaultKind
from permway.recording.parameters import PARAMETERS, Parameter
from permway_models import vehicle
from permway_models.base import ANY_CASE, BY_FORM, LIST, OTHER, Fields, Input, with_fields
from permway_models.dates import Day, Order
from permway_models.line.chainage import Side
from permway_models.line.writing import ChainageFormat
from permway_models.quantities import kinds, quantity
from permway_models.recording.filters import Filtered, chord, filter_fields, level_loaded, nominal_gauge

Surveyed = Literal["ballast_stiffness", "support_stiffness", "track_modulus", "track_stiffness", "deflection"]
SIZES = ("mm", "cm", "m", "in")
MOST_LISTED = 1000  # rows or faults
MOST_NOT_JUDGED = 100  # columns
_LONGEST_WORD = 80  # characters that stand for no reading


def _place_or_heading(value: Any) -> Any:
    return str(value) if type(value) is int else value


Heading = Annotated[
    str,
    Field(min_length=1, max_length=200),
    BeforeValidator(_place_or_heading, json_schema_input_type=str | int),
]
_NoReading = Annotated[
    str,
    Field(min_length=1, max_length=_LONGEST_WORD),
    BeforeValidator(lambda v: repr(v) if type(v) in (int, float) else v, json_schema_input_type=str | float),
]


class OneOrTwo(str):
    """A heading, or two with a comma between them. Only the file can tell which, as a heading may hold a comma."""


def _each_listed(value: Any) -> Any:
    """A comma between digits is a decimal mark. A phrase with a comma in it stays, beside its parts."""
    items = [value] if type(value) in (str, int, float) else value
    if not isinstance(items, list):
        return value
    found = []
    for item in items:
        parts = re.split(r";|(?<![0-9]),|,(?![0-9])", item) if isinstance(item, str) else []
        whole = [item] if len(parts) < 2 or len(item) <= _LONGEST_WORD else []
        found += whole + [part.strip() for part in parts if part.strip() and len(parts) > 1]
    return found


_Pair = Annotated[list[Heading], Field(min_length=2, max_length=2)]
Headings = Annotated[Annotated[Heading, AfterValidator(OneOrTwo), OTHER] | Annotated[_Pair, LIST], BY_FORM]
_RowCount = Annotated[int, Field(ge=0, le=10**9)]


def text(description: str) -> Any:
    return Field(None, min_length=1, max_length=200, description=description)


def unit(description: str, *choices: str) -> Any:
    """Any text. A form offers the ``choices``."""
    return Field(None, min_length=1, max_length=200, description=description, examples=list(choices))


def _heading(name: str) -> Any:
    return Field(None, description=f"Heading of the {name} column, or those of the left and the right rail.")


def _load(description: str) -> Any:
    return quantity(kinds.FORCE, description, None, least=1, most=1e7)


def _channel_options(row: Parameter) -> Fields:
    alone = Heading | None, Field(None, description=f"Heading of the {row.words} column.")
    units = f"Such as `mm`{' or `mm/m`' * (row.measured_on == 'base')}. It takes the place of the heading's."
    choices = [*SIZES, *["mm/m"] * (row.measured_on == "base")]
    versine: Fields = {}
    if row.holds == "curvature":
        choices = ["1/m", "1/km", "10000/m", "deg", "m", "ft", "mm", "in"]
        units = "`1/m`, `1/km`, `10000/m` or `deg`; `m` or `ft` for a radius; `mm` or `in` for a versine."
        versine[f"{row.name}_chord"] = Any, chord("That of the versine, if the column holds one.")
    return (
        {
            f"{row.name}_column": (Headings | None, _heading(row.words)) if row.by_rail else alone,
            f"{row.name}_unit": (str | None, unit(units, *choices)),
        }
        | filter_fields(row)
        | versine
    )


@with_fields(*map(_channel_options, PARAMETERS.values()))
class _ColumnOptions(Filtered):
    chainage_column: Headings | None = Field(
        None,
        description="Heading of the chainage column, with or without its unit, or a pair such as miles and yards.",
    )
    chainage_unit: str | None = unit(
        "Such as `m`, `km`, `mi`, `km+m`, `miles.yards`, `miles.chains` or `miles+feet`. "
        "It takes the place of the heading's.",
        *("m", "km", "ft", "yd", "mi", "km+m", "miles.yards", "miles.chains", "miles+feet"),
    )
    stiffness_column: Headings | None = _heading("stiffness or deflection")
    stiffness_unit: str | None = unit(
        "Such as `MN/m` or `psi`. It takes the place of the heading's.",
        *("MN/m", "kN/mm", "kip/in", "MN/m²", "psi", "mm", "in"),
    )
    quantity: Annotated[Surveyed, ANY_CASE] | None = Field(None, description="What that column measures.")
    deflection_load: float | None = _load("The wheel load under which a deflection was measured.")


class ReadingOptions(_ColumnOptions):
    """Settles what a file leaves open. None of these is needed for a file with a plain header.

    A column goes by its heading, its letter such as `C`, or its number from 1.
    """

    level_loaded: bool | None = level_loaded()
    nominal_gauge: float | None = nominal_gauge()
    void_column: Headings | None = _heading("void")
    void_unit: str | None = unit("Such as `mm`. It takes the place of the heading's.", *SIZES)
    rail: Annotated[Literal["left", "right"], ANY_CASE] | None = Field(
        None, description="If left out: both rails' level, the mean stiffness and the deeper void."
    )
    decimal_mark: Literal[".", ","] | None = Field(None, description="For numbers such as 12,345.")
    no_reading: Annotated[list[_NoReading], Field(max_length=50), BeforeValidator(_each_listed)] | None = (
        Field(
            None,
            description="Numbers or words that stand for no reading, besides the usual ones such as -999.",
        )
    )
    sheet: str | None = text("The sheet of a workbook, or the file in an archive.")
    date_order: Annotated[Order, ANY_CASE] | None = Field(
        None, description="For dates such as 03/04/2025 or 23.01.16."
    )


class FileOptions(Input):
    reading: ReadingOptions = Field(default_factory=ReadingOptions, description="How to read the file.")


class SkippedRow(Input):
    row: _RowCount = Field(description="Its number in the file, from 1.")
    reason: str = Field(max_length=300, description="Why it gave no reading.")
    chainage: float | None = vehicle.position("Its chainage, if it has one.", None)


class FileFault(Input):
    start: float = vehicle.position("Where it begins.")
    end: float = vehicle.position("Where it ends.")
    kind: FaultKind = Field(description="What the recorder did.")
    rail: Side | None = Field(None, description="The rail, if the file names any.")
    channel: str = Field(max_length=40, description="What it was reading.")


def _found(description: str) -> Any:
    return Field(None, max_length=300, description=description)


def _account(name: str, by_rail: bool = True) -> Fields:
    found = {
        "column": f"Heading of the column read as {name.replace('_', ' ')}.",
        "unit": "The unit that it was read in.",
    }
    found |= {"rail": "The rail that was taken, if the file names any."} if by_rail else {}
    return {f"{name}_{part}": (str | None, _found(words)) for part, words in found.items()}


@with_fields(
    _account("stiffness"), *(_account(row.name, row.by_rail) for row in PARAMETERS.values()), _account("void")
)
class SurveyFile(ChainageFormat):
    """How a file was read. Every row is counted: above the header, the header, read, empty or skipped."""

    format: str = Field(
        max_length=300, description="The kind of file, with its encoding and delimiter or sheet."
    )
    name: str | None = _found("Its name.")
    sha256: str | None = _found("The checksum of the file as it was sent.")
    header_row: _RowCount = Field(description="Number of the header's row, from 1; 0 if it has none.")
    chainage_column: str = Field(max_length=300, description="Heading of the column read as chainage.")
    chainage_could_be: str | None = _found("Another unit that it could be in.")
    quantity: Surveyed | None = Field(None, description="What the column of stiffness was taken to measure.")
    deflection_load: float | None = _load("The wheel load that turned a deflection into a track stiffness.")
    rail_column: str | None = _found("Heading of the column that names the rail of each row.")
    direction: Literal["rising", "falling"] = Field(description="How the chainage runs in the file.")
    rows_read: _RowCount = Field(description="Rows that gave a reading.")
    rows_empty: _RowCount = Field(description="Empty rows below the header.")
    rows_skipped: _RowCount = Field(description="Other rows below the header that gave no reading.")
    skipped: list[SkippedRow] = Field(max_length=MOST_LISTED, description="The first 1,000 of those.")
    faults: list[FileFault] = Field(
        default_factory=list, max_length=MOST_LISTED, description="The first 1,000 that showed in its cells."
    )
    ignored: list[Annotated[str, Field(max_length=300)]] = Field(
        default_factory=list,
        max_length=20,
        description="Known columns and options that were not used, and why.",
    )
    not_judged: list[Annotated[str, Field(max_length=300)]] = Field(
        default_factory=list,
        max_length=MOST_NOT_JUDGED,
        description="Headings of the columns that were not read, and may hold track geometry.",
    )
    start: float | None = vehicle.position("Its lowest chainage, with or without a reading.", None)
    end: float | None = vehicle.position("Its highest.", None)
    rows_unplaced: _RowCount = Field(
        0, description="Skipped rows that have readings, but no place on the line."
    )
    date: Day | None = Field(
        None, description="When it was recorded, if the file or its name leaves no doubt."
    )

    @property
    def extent(self) -> tuple[float, float] | None:
        return None if self.start is None or self.end is None else (self.start, self.end)

    def column_read(self, role: str) -> tuple[str | None, str]:
        """Its heading, and its unit with any rail."""
        heading, unit, rail = (getattr(self, f"{role}_{part}", None) for part in ("column", "unit", "rail"))
        return heading, f"{unit} ({rail})" if rail else f"{unit}"
