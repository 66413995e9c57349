"""A survey along a line: its values, how to read them from a file, and how they were read."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.base import ANY_CASE, BY_FORM, LIST, OTHER, Input
from permway_models.irregularities import LEVEL
from permway_models.quantities import kinds
from permway_models.quantities.fields import Quantity, quantity
from permway_models.quantities.readings import check_series, readings, rising

Surveyed = Literal["ballast_stiffness", "support_stiffness", "track_modulus", "track_stiffness", "deflection"]
CHAINAGE = Quantity(kinds.CHAINAGE, sign="any", least=-1e8, most=1e8)
QUANTITIES = {
    "ballast_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "support_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "track_modulus": Quantity(kinds.MODULUS, usual=(3e5, 5e9)),
    "track_stiffness": Quantity(kinds.STIFFNESS, usual=(1e6, 5e9)),
}
MEASURED = QUANTITIES | {
    "deflection": Quantity(kinds.DEFLECTION, sign="any", least=-1, most=1),
    "level": LEVEL,
    "void": Quantity(kinds.DEFLECTION, sign="not negative", usual=(0, 0.03), most=0.5),
}

_Heading = Annotated[str, Field(min_length=1, max_length=200)]
_Pair = Annotated[list[_Heading], Field(min_length=2, max_length=2)]
_Headings = Annotated[Annotated[_Heading, OTHER] | Annotated[_Pair, LIST], BY_FORM]
_RowCount = Annotated[int, Field(ge=0, le=10**9)]


def _text(description: str) -> Any:
    return Field(None, min_length=1, max_length=200, description=description)


def _heading(name: str) -> Any:
    return Field(None, description=f"Heading of the {name} column, or those of the left and the right rail.")


def _load(description: str) -> Any:
    return quantity(kinds.FORCE, description, None, least=1, most=1e7)


class ReadingOptions(Input):
    """Settles what a file leaves open. None of these is needed for a file with a plain header."""

    chainage_column: _Headings | None = Field(
        None,
        description="Heading of the chainage column, with or without its unit, or a pair such as miles and yards.",
    )
    chainage_unit: str | None = _text(
        "Such as `m`, `km`, `mi`, `km+m`, `miles.yards` or `miles.chains`. It takes the place of the heading's."
    )
    stiffness_column: _Headings | None = _heading("stiffness or deflection")
    stiffness_unit: str | None = _text("Such as `MN/m` or `psi`. It takes the place of the heading's.")
    quantity: Annotated[Surveyed, ANY_CASE] | None = Field(None, description="What that column measures.")
    deflection_load: float | None = _load("The wheel load under which a deflection was measured.")
    level_column: _Headings | None = _heading("level")
    level_unit: str | None = _text("Such as `mm`. It takes the place of the heading's.")
    void_column: _Headings | None = _heading("void")
    void_unit: str | None = _text("Such as `mm`. It takes the place of the heading's.")
    rail: Annotated[Literal["left", "right"], ANY_CASE] | None = Field(
        None, description="If left out: the mean stiffness, the rougher rail's level and the deeper void."
    )
    decimal_mark: Literal[".", ","] | None = Field(None, description="For numbers such as 12,345.")
    sheet: str | None = _text("The sheet of a workbook.")


class FileOptions(Input):
    reading: ReadingOptions = Field(default_factory=ReadingOptions, description="How to read the file.")


class SkippedRow(Input):
    row: _RowCount = Field(description="Its number in the file, from 1.")
    reason: str = Field(max_length=300, description="Why it gave no reading.")
    chainage: float | None = vehicle.position("Its chainage, if it has one.", None)


def _found(description: str) -> Any:
    return Field(None, max_length=300, description=description)


class SurveyFile(Input):
    """How a file was read. Every row is counted: above the header, the header, read, empty or skipped."""

    format: str = Field(
        max_length=300, description="The kind of file, with its encoding and delimiter or sheet."
    )
    decimal_mark: str = Field(max_length=1, description="The decimal mark of its numbers.")
    header_row: _RowCount = Field(description="Number of the header's row, from 1.")
    chainage_column: str = Field(max_length=300, description="Heading of the column read as chainage.")
    chainage_unit: str = Field(max_length=300, description="The unit that it was read in.")
    chainage_style: str | None = _found("How it is written, if not as a plain number.")
    chainage_could_be: str | None = _found("Another unit that it could be in.")
    stiffness_column: str | None = _found("Heading of the column read as stiffness.")
    stiffness_unit: str | None = _found("The unit that it was read in.")
    stiffness_rail: str | None = _found("The rail that was taken, if the file names any.")
    quantity: Surveyed | None = Field(None, description="What that column was taken to measure.")
    deflection_load: float | None = _load("The wheel load that turned a deflection into a track stiffness.")
    level_column: str | None = _found("Heading of the column read as level.")
    level_unit: str | None = _found("The unit that it was read in.")
    level_rail: str | None = _found("The rail that was taken, if the file names any.")
    void_column: str | None = _found("Heading of the column read as void.")
    void_unit: str | None = _found("The unit that it was read in.")
    void_rail: str | None = _found("The rail that was taken, if the file names any.")
    rail_column: str | None = _found("Heading of the column that names the rail of each row.")
    direction: Literal["rising", "falling"] = Field(description="How the chainage runs in the file.")
    rows_read: _RowCount = Field(description="Rows that gave a reading.")
    rows_empty: _RowCount = Field(description="Empty rows below the header.")
    rows_skipped: _RowCount = Field(description="Other rows below the header that gave no reading.")
    skipped: list[SkippedRow] = Field(max_length=1000, description="The first 1,000 of those.")
    ignored: list[Annotated[str, Field(max_length=300)]] = Field(
        default_factory=list,
        max_length=20,
        description="Known columns and options that were not used, and why.",
    )


def _series(name: str, description: str) -> Any:
    return readings(MEASURED[name], description, gappy=True)


class Survey(Input):
    """Give `chainage`, and a stiffness, `level` or `void` in lists of the same length. Null is no reading."""

    chainage: Any = readings(CHAINAGE, "Position of each reading, rising or falling.", required=True)
    ballast_stiffness: Any = _series("ballast_stiffness", "Under half a sleeper.")
    support_stiffness: Any = _series("support_stiffness", "Of all layers under one rail seat.")
    track_modulus: Any = _series("track_modulus", "Support stiffness per length of rail.")
    track_stiffness: Any = _series("track_stiffness", "Wheel load per deflection.")
    level: Any = _series("level", "Longitudinal level of the rail, positive upward.")
    void: Any = _series("void", "How far the ballast lies below the sleeper's place.")
    file: SurveyFile | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [name for name in QUANTITIES if getattr(self, name) is not None]
        if len(names) > 1:
            raise InputError(names[1], f"give only one of {', '.join(QUANTITIES)}")
        if not self._given:
            raise InputError("", f"give a level, a void or one of {', '.join(QUANTITIES)}")
        check_series("chainage", self.chainage, **self._given)
        for name, values in self._given.items():
            if np.count_nonzero(~np.isnan(values)) < 2:
                raise InputError(name, "needs at least two values that are not null")
        return self

    @property
    def _given(self) -> dict[str, NDArray[Any]]:
        return {name: values for name in MEASURED if (values := getattr(self, name, None)) is not None}

    @property
    def quantity(self) -> str | None:
        """The kind of stiffness that it has."""
        return next((name for name in QUANTITIES if getattr(self, name) is not None), None)

    @property
    def extent(self) -> tuple[float, float]:
        first, last = sorted(self.chainage[[0, -1]].tolist())
        return first, last

    @cached_property
    def series(self) -> dict[str, tuple[NDArray[Any], NDArray[Any]]]:
        """The chainages and values of each kind of reading, in the direction of travel."""
        order, found = rising(self.chainage), {}
        for name, values in self._given.items():
            read = ~np.isnan(values[order])
            found[name] = self.chainage[order][read], values[order][read]
        return found
