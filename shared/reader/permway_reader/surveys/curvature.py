"""The column of a survey that holds its curvature, in whatever form."""

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.faults import sentinels
from permway.recording.filters import Chord
from permway_models.quantities import Quantity, kinds
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.survey import MEASURED
from permway_reader.channel_headings import UNKNOWN_CHORD, described
from permway_reader.curvatures import Form, form_of, is_versine
from permway_reader.headings import Column
from permway_reader.layout import Wanted
from permway_reader.table import Numbers

NAME = "curvature"
_STRAIGHT = 9998.0  # a larger radius that looks like a recorder's code stands for straight track
_WRITTEN = Quantity(kinds.LENGTH, sign="any")


def _form(column: Column, options: ReadingOptions) -> Form | None:
    said, told = described(column), options.filter_of(NAME)
    chord = told or (Chord(said.length / 2, said.length / 2) if said.length else said.filter)
    return form_of(
        _unit(column, options), chord if isinstance(chord, Chord) and chord != UNKNOWN_CHORD else None
    )


def _unit(column: Column, options: ReadingOptions) -> str:
    return getattr(options, f"{NAME}_unit") or column.unit


def doubt_about(column: Column, options: ReadingOptions) -> str | None:
    if _form(column, options):
        return None
    if is_versine(_unit(column, options)):
        return (
            f"{column.heading!r} seems to be a versine, and does not say its chord; give reading.{NAME}_chord"
        )
    return (
        f"{column.heading!r} has no unit of curvature; give reading.{NAME}_unit, such as 1/km or m (a radius)"
    )


def wanted(column: Column, options: ReadingOptions) -> Wanted:
    def not_straight(written: Array) -> Array:
        return np.asarray(sentinels(np.where(np.abs(written) > _STRAIGHT, np.nan, written)))

    form = _form(column, options)
    return Wanted(NAME, _WRITTEN, sentinels=not_straight if form and form.is_radius else sentinels, bare=True)


def settle(numbers: Numbers, options: ReadingOptions) -> None:
    """Turns its numbers into 1/m."""
    form, written = _form(numbers.column, options), numbers.values
    assert form
    numbers.values = form.curvature(written)
    cause = f"is a radius below {1 / MEASURED[NAME].most:g} m; check reading.{NAME}_unit"
    numbers.spoil(np.flatnonzero(np.abs(numbers.values) > MEASURED[NAME].most), cause, written)
