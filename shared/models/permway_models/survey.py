"""A survey of stiffness along a line: its values, how to read them from a file, and how they were read."""

from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.base import ANY_CASE, Input
from permway_models.quantities import kinds
from permway_models.quantities.fields import Quantity
from permway_models.quantities.readings import check_series, readings, rising

Surveyed = Literal["ballast_stiffness", "support_stiffness", "track_modulus", "track_stiffness"]
CHAINAGE = Quantity(kinds.CHAINAGE, sign="any", least=-1e8, most=1e8)
QUANTITIES = {
    "ballast_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "support_stiffness": Quantity(kinds.STIFFNESS, usual=(2e5, 5e9)),
    "track_modulus": Quantity(kinds.MODULUS, usual=(3e5, 5e9)),
    "track_stiffness": Quantity(kinds.STIFFNESS, usual=(1e6, 5e9)),
}


def _text(description: str) -> Any:
    return Field(None, min_length=1, max_length=200, description=description)


class ReadingOptions(Input):
    """Settles what a file leaves open. None of these is needed for a file with a plain header."""

    chainage_column: str | None = _text("Heading of the chainage column, with or without its unit.")
    chainage_unit: str | None = _text("Such as `m`, `km` or `mi`. It takes the place of the heading's.")
    stiffness_column: str | None = _text("Heading of the stiffness column, with or without its unit.")
    stiffness_unit: str | None = _text("Such as `MN/m` or `psi`. It takes the place of the heading's.")
    quantity: Annotated[Surveyed, ANY_CASE] | None = Field(None, description="What that column measures.")
    decimal_mark: Literal[".", ","] | None = Field(None, description="For numbers such as 12,345.")
    sheet: str | None = _text("The sheet of a workbook.")


class SkippedRow(Input):
    row: int = Field(description="Its number in the file, from 1.")
    reason: str = Field(max_length=300, description="Why it gave no reading.")
    chainage: float | None = vehicle.position("Its chainage, if it has one.", None)


class SurveyFile(Input):
    """How a file was read. Every row is counted: above the header, the header, read, empty or skipped."""

    format: str = Field(
        max_length=300, description="The kind of file, with its encoding and delimiter or sheet."
    )
    decimal_mark: str = Field(max_length=1, description="The decimal mark of its numbers.")
    header_row: int = Field(description="Number of the header's row, from 1.")
    chainage_column: str = Field(max_length=300, description="Heading of the column read as chainage.")
    chainage_unit: str = Field(max_length=300, description="The unit that it was read in.")
    stiffness_column: str = Field(max_length=300, description="Heading of the column read as stiffness.")
    stiffness_unit: str = Field(max_length=300, description="The unit that it was read in.")
    quantity: Surveyed = Field(description="What that column was taken to measure.")
    direction: Literal["rising", "falling"] = Field(description="How the chainage runs in the file.")
    rows_read: int = Field(description="Rows that gave a reading.")
    rows_empty: int = Field(description="Empty rows below the header.")
    rows_skipped: int = Field(description="Other rows below the header that gave no reading.")
    skipped: list[SkippedRow] = Field(max_length=1000, description="The first 1,000 of those.")


class Survey(Input):
    """Give `chainage` and one other list of the same length."""

    chainage: Any = readings(CHAINAGE, "Position of each reading, rising or falling.", required=True)
    ballast_stiffness: Any = readings(QUANTITIES["ballast_stiffness"], "Under half a sleeper.")
    support_stiffness: Any = readings(QUANTITIES["support_stiffness"], "Of all layers under one rail seat.")
    track_modulus: Any = readings(QUANTITIES["track_modulus"], "Support stiffness per length of rail.")
    track_stiffness: Any = readings(QUANTITIES["track_stiffness"], "Wheel load per deflection.")
    file: SurveyFile | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [name for name in get_args(Surveyed) if getattr(self, name) is not None]
        if len(names) != 1:
            raise InputError("".join(names[1:2]), f"give exactly one of {', '.join(QUANTITIES)}")
        check_series("chainage", self.chainage, **{names[0]: self.values})
        return self

    @property
    def quantity(self) -> str:
        return next(name for name in QUANTITIES if getattr(self, name) is not None)

    @property
    def values(self) -> NDArray[Any]:
        return np.asarray(getattr(self, self.quantity))

    def rising(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Chainages and values in the direction of travel."""
        order = rising(self.chainage)
        return self.chainage[order], self.values[order]
