"""The limits of a request: a name of the catalogue, or a railway's own."""

import math
from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, model_validator

import permway
from permway import InputError
from permway.quality.limits import EQUAL, GRADES, STANDARD_GAUGE
from permway.recording.cleaning import NARROWEST
from permway.recording.parameters import PARAMETERS, Parameter, bounded_by, limit_titles, with_deviations
from permway_models import catalogue
from permway_models.base import OTHER, Fields, Input, branch, fold, with_fields
from permway_models.quantities import kinds, quantity
from permway_models.recording.filters import as_view, band, base, chord

MOST_ROWS = 500
# In metres: the least limit, and the most by which one on the gauge is from the nominal.
_SMALLEST, _FURTHEST = 1e-5, 0.1
_GRADE_WORDS = {
    "alert": "Past this, watch it and plan work.",
    "intervention": "Past this, correct it before the next recording.",
    "urgent": "Past this, correct it soon.",
    "immediate": "Past this, restrict the speed or correct it at once.",
}
DEVIATION_LIMITS = {row.deviation_fields[""]: row.deviation for row in with_deviations()}
"""A limit on a deviation may also go by the name of that figure in a section."""
_NAME = branch("name")
LimitName: Any = Literal[tuple(limit_titles())]


def _grade(grade: str) -> Any:
    return quantity(kinds.DEFLECTION, _GRADE_WORDS[grade], None, usual=(2e-4, 0.1), least=_SMALLEST, most=1)


def _check_rising(sizes: dict[str, float]) -> None:
    for (lower, least), (grade, value) in pairwise(sizes.items()):
        if value < least - EQUAL:
            raise InputError(grade, f"must be at least the {lower} limit of {kinds.DEFLECTION.show(least)}")


class _Graded(Input):
    @property
    def grades(self) -> dict[str, float]:
        return {grade: value for grade in GRADES if (value := getattr(self, grade)) is not None}


class Grades(_Graded):
    """Give any of these. Each must be at least the one before it."""

    alert: float | None = _grade("alert")
    intervention: float | None = _grade("intervention")
    urgent: float | None = _grade("urgent")
    immediate: float | None = _grade("immediate")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if not self.grades:
            raise ValueError(f"give at least one of {', '.join(GRADES)}")
        _check_rising(self.grades)
        return self


class TwistGrades(Grades):
    """On a difference over `base`."""

    base: float = base("The length that it is measured over.", ...)


def _own_fields(row: Parameter) -> Fields:
    """The limits that need no band or length of their own."""
    grades = TwistGrades if row.measured_on == "base" else Grades
    peaks = f"On each peak, from zero{', with any designed ramp in it' * (grades is TwistGrades)}."
    names = [name for name in row.peaks if name not in {*row.bands, *row.changes} and not row.describes_line]
    fields: Fields = {name: (grades | None, Field(None, description=peaks)) for name in names}
    sections = Field(None, description="On the standard deviation of each section.")
    return fields | ({row.deviation: (Grades | None, sections)} if row.deviation else {})


def _row_grade(grade: str) -> Any:
    return quantity(kinds.DEFLECTION, _GRADE_WORDS[grade], None, sign="any", least=-2, most=2)


def _limit_name(value: Any) -> Any:
    name = fold(value)
    return DEVIATION_LIMITS.get(name, name) if isinstance(name, str) else name


class RailwayLimit(_Graded):
    """One parameter up to one speed. With no grades it has no limit up to there.

    A limit on the gauge is its departure from the nominal one, or the gauge itself. That on a `mean_gauge` holds to
    both sides, unless it is negative or is the gauge itself.
    """

    parameter: Annotated[LimitName, BeforeValidator(_limit_name)] = Field(description="What it limits.")
    speed: float | None = quantity(
        kinds.SPEED,
        "Up to which it holds. If left out: any that no other row has.",
        None,
        usual=(2, 118),
        most=3000,
    )
    band: Any = band(
        "Its shortest and its longest wave, or a name such as `D2`. If left out: D1, or none for a cross level."
    )
    chord: Any = chord("For a level or an alignment, in place of `band`.")
    base: float | None = quantity(
        kinds.LENGTH,
        "Of a twist, a mean or a change. If left out, a mean is over 100 m.",
        None,
        least=0.5,
        most=1000,
    )
    alert: float | None = _row_grade("alert")
    intervention: float | None = _row_grade("intervention")
    urgent: float | None = _row_grade("urgent")
    immediate: float | None = _row_grade("immediate")

    @model_validator(mode="after")
    def _fits_its_parameter(self) -> Self:
        row, name = bounded_by(self.parameter), self.parameter
        has_base = row.measured_on == "base" or name in {*row.means, *row.changes}
        takes = {"base": has_base, "chord": row.measured_on == "waves"}
        takes["band"] = not has_base and (row.shows_design or takes["chord"] or name == row.deviation)
        for field in (field for field, taken in takes.items() if getattr(self, field) and not taken):
            raise InputError(field, f"does not go with a limit on {name}; leave it out")
        if self.band and self.chord:
            raise InputError("chord", "cannot go with band; give one of the two")
        if row.measured_on == "base" and name in row.peaks and not self.base:
            raise InputError("base", f"is required for a limit on {name}, such as '3 m'")
        for grade, value in self.grades.items():
            if abs(value) < _SMALLEST or (abs(value) > NARROWEST and not (row.nominal and name in row.peaks)):
                sizes = f"{1e3 * _SMALLEST:g} to {1e3 * NARROWEST:g} mm"
                raise InputError(grade, f"must be from {sizes}, and a bare number is in metres")
        if not (self.grades or self.speed):
            raise ValueError(f"give at least one of {', '.join(GRADES)}")
        return self

    def sizes(self, nominal: float) -> tuple[dict[str, float], int]:
        """Of its grades, with the side of zero that they are on, or 0 for both."""
        row, name, sizes, sides = bounded_by(self.parameter), self.parameter, {}, set()
        of_gauge, own = row.nominal and (name in row.sides or name in row.means), row.sides.get(name, 0)
        for grade, given in self.grades.items():
            whole = of_gauge and given > NARROWEST
            value = given - nominal * whole
            side = int(math.copysign(1, value)) if whole or value < 0 else own
            if whole and not _SMALLEST <= abs(value) <= _FURTHEST:
                gauge = f"the nominal gauge of {kinds.DEFLECTION.show(nominal)}"
                raise InputError(grade, f"must differ from {gauge}, by at most {1e3 * _FURTHEST:g} mm")
            if side != own and (own or not of_gauge):
                raise InputError(
                    grade, f"is on the wrong side of {'the nominal gauge' if whole else 'zero'} for {name}"
                )
            sizes[grade] = abs(value)
            sides.add(side)
        if len(sides) > 1:
            raise InputError(
                next(reversed(sizes)), "is on another side of the nominal gauge; give that its own row"
            )
        _check_rising(sizes)
        return sizes, sides.pop() if sides else own


@with_fields(*map(_own_fields, PARAMETERS.values()))
class OwnLimits(Input):
    """Give `rows`, or limits that hold at any speed. Waves and deviations are then in band D1, of 3 to 25 m."""

    name: str | None = Field(None, min_length=1, max_length=300, description="What the report calls them.")
    rows: Annotated[list[RailwayLimit], Field(max_length=MOST_ROWS, fail_fast=True)] | None = Field(
        None, description="By parameter and speed. A defect then gets the speed that it permits."
    )
    not_judged: Annotated[list[Annotated[str, Field(max_length=100)]], Field(max_length=MOST_ROWS)] | None = (
        Field(
            None,
            description="Rules of your standard that permway does not have. The verdict names them.",
            json_schema_extra={"x-idle": True},
        )
    )

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not any(one.grades for _, one in self._all_rows):
            raise ValueError(
                "give rows, or limits such as on level, deviation or twist, or a name of the catalogue"
            )
        return self

    @property
    def by_speed(self) -> bool:
        return any(one.speed for one in self.rows or ())

    @cached_property
    def _all_rows(self) -> list[tuple[str, RailwayLimit]]:
        """Each with its field."""
        plain = [
            (name, RailwayLimit.model_construct(parameter=name, **dict(grades)))
            for name, grades in self
            if isinstance(grades, Grades)
        ]
        return plain + [(f"rows.{number}", one) for number, one in enumerate(self.rows or ())]

    def field_of(self, limit: permway.Limit) -> str:
        return next(field for field, one in self._all_rows if one.parameter == limit.parameter)

    @cached_property
    def _tables(self) -> dict[float, permway.GeometryLimits]:
        return {}

    def table(self, nominal: float = STANDARD_GAUGE) -> permway.GeometryLimits:
        """For a line of this ``nominal`` gauge. Raises InputError."""
        if nominal not in self._tables:
            speeds = sorted({*(one.speed for one in self.rows or () if one.speed), math.inf})
            limits = [_limit(key, rows, speeds) for key, rows in self._grouped(nominal).items()]
            own = [limit for limit in limits if any(limit.rows)]
            self._tables[nominal] = permway.GeometryLimits(
                own, speeds, nominal_gauge=nominal, restricts=bool(self.rows)
            )
        return self._tables[nominal]

    def _grouped(self, nominal: float) -> dict[tuple[Any, ...], dict[float, dict[str, float]]]:
        """The grades by speed, of each parameter with each filter and side."""
        groups: dict[tuple[Any, ...], dict[float, dict[str, float]]] = {}
        for field, one in self._all_rows:
            try:
                sizes, side = one.sizes(nominal)
            except InputError as cause:
                raise InputError(f"{field}.{cause.field}", cause.message) from None
            usual = permway.Limit(one.parameter, [], as_view(one.band, one.chord), one.base or 0.0)
            rows = groups.setdefault((one.parameter, usual.view, type(usual.view), usual.base, side), {})
            if (speed := one.speed or math.inf) in rows:
                raise InputError(field, f"is a second limit on {one.parameter} for the same speed; give one")
            rows[speed] = sizes
        # A row without grades is on no side, and lifts the limits on either.
        for (*measure, _), rows in groups.items():
            both = groups.get((*measure, 0), {})
            rows |= {speed: {} for speed, sizes in both.items() if not sizes and speed not in rows}
        return groups


def _limit(key: tuple[Any, ...], rows: dict[float, dict[str, float]], speeds: list[float]) -> permway.Limit:
    """Each of the table's ``speeds`` takes the first of its own ``rows`` that reaches it, or else the last."""
    name, view, _, length, side = key
    own = sorted(rows)
    table = [rows[own[min(bisect_left(own, speed), len(own) - 1)]] for speed in speeds]
    # A vertical curve shows on a chord, as it does in no band.
    curves = GRADES if isinstance(view, permway.Chord) and not bounded_by(name).shows_design else ()
    return permway.Limit(name, table, view, length, without_ramp=curves, side=side, top_speed=own[-1])


AnyLimits = Annotated[
    Annotated[str, BeforeValidator(lambda name: catalogue.proper_name("limits", name)), _NAME]
    | Annotated[OwnLimits, OTHER],
    Discriminator(lambda value: _NAME.tag if isinstance(value, str) else OTHER.tag),
]
