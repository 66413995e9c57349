"""Makes the ``survey`` of a request from a table, and accounts for every row."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial

import numpy as np

from permway.numerics.arrays import Array
from permway.recording import faults
from permway.recording.channel import Series
from permway.recording.filters import Base
from permway.recording.parameters import PARAMETERS, RAILS
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.readings import first_turn
from permway_models.recording.filters import filter_document
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.reading import MOST_LISTED, MOST_NOT_JUDGED, ReadingOptions, SurveyFile
from permway_models.recording.survey import QUANTITIES
from permway_reader.files import File
from permway_reader.header import GRADIENTS
from permway_reader.run_dates import plain_date
from permway_reader.searching import Search, only_table
from permway_reader.surveys import chainage, curvature, rails, supports
from permway_reader.surveys.columns import (
    SurveyKind,
    SurveyLayout,
    lacks_unit,
    lay_out,
    missing_unit,
    name_of,
)
from permway_reader.surveys.ordering import Pass, in_order
from permway_reader.surveys.rows import sort_out
from permway_reader.surveys.short_kilometres import without_short_kilometres
from permway_reader.surveys.suggestion import unknown_header
from permway_reader.surveys.unread import unread_geometry
from permway_reader.table import State, Table, read_table

_MOST_IGNORED = 20
_OF_THE_RUN = "level_loaded", "nominal_gauge"  # the options that a recording keeps
_FAULTS: dict[State, faults.FaultKind] = {State.NO_READING: "no_reading", State.SENTINEL: "sentinel"}


def read_survey(
    kind: SurveyKind, options: ReadingOptions, files: Sequence[File], limits: Limits, seen: SurveyPreview
) -> Document:
    """The fields of a request that its one file fills. Raises Refusal with the row and the cause."""
    search = Search(partial(lay_out, options=options, kind=kind), options.sheet, limits)
    layout = only_table(search, files, partial(unknown_header, options=options, kind=kind), seen)
    with blaming_units(layout, options):
        survey = survey_of(layout, options, read_table(layout, options, limits, "max_survey_rows"))
    survey["file"] |= files[0].account() | {"date": plain_date(layout.header, options.date_order)}
    return {"survey": survey}


class _TooFewRows(Refusal):
    pass


@contextmanager
def blaming_units(layout: SurveyLayout, options: ReadingOptions) -> Iterator[None]:
    """A refusal also names each unit that is missing."""
    try:
        yield
    except Refusal as refusal:
        missing = without_units(layout, options)
        # No row has a place until the chainage has its unit.
        causes = [] if isinstance(refusal, _TooFewRows) and "chainage" in missing else refusal.errors
        raise Refusal([*causes, *map(missing_unit, missing)]) from None


def without_units(layout: SurveyLayout, options: ReadingOptions) -> list[str]:
    """The chainage, if it lacks its unit, and each channel that does."""
    bare = not layout.remainder and lacks_unit(layout.header, "chainage", [layout.key], options)
    return ["chainage"] * bare + layout.without_units


def survey_of(layout: SurveyLayout, options: ReadingOptions, table: Table) -> Document:
    """An optional column that cannot be read is left out, and the survey says so."""
    survey, optional = _Survey(layout, options, table), list(layout.optional)
    try:
        return survey.document(layout.series, [])
    except Refusal:
        if not optional:
            raise
    kept, ignored = [role for role in layout.series if role not in optional], []
    survey.document(kept, [])
    for role in (role for role in optional if role == name_of(role) or name_of(role) in kept):
        try:
            survey.document(more := [one for one in layout.series if one in kept or one == role], [])
        except Refusal as refusal:
            ignored.append(f"{layout.columns[role][0].heading!r}: {refusal.errors[0].message}")
        else:
            kept = more
    return survey.document(kept, ignored)


class _Survey:
    def __init__(self, layout: SurveyLayout, options: ReadingOptions, table: Table) -> None:
        self._layout, self._options, self._table = layout, options, table
        self._accounts = {role: self._settled(role) for role in layout.series}
        self._readings = [one for role in layout.series for one in table.columns[role]]
        valued = np.any([one.states != State.EMPTY for one in self._readings], axis=0)
        self._chainage, self._written = chainage.read(
            table, layout.key, layout.remainder, options.chainage_unit, valued
        )

    def _settled(self, role: str) -> Document:
        """Turns deflections into stiffnesses and slopes into differences, and says how the role was read."""
        account: Document = {}
        for numbers in (columns := self._table.columns[role]):
            unit = getattr(self._options, f"{name_of(role)}_unit") or numbers.column.unit
            if role == "stiffness" and self._layout.quantity == "deflection":
                account["deflection_load"] = supports.as_stiffness(numbers, self._options)
            if role == curvature.NAME:
                curvature.settle(numbers, self._options)
            if isinstance(base := numbers.column.filter, Base) and unit in GRADIENTS:
                numbers.values *= GRADIENTS[unit] * base.length
            account[f"{role}_unit"] = unit or numbers.reader.unit
        account[f"{role}_column"] = " and ".join(one.column.heading for one in columns)[:300]
        return account if role == name_of(role) else {}

    def document(self, roles: list[str], ignored: list[str]) -> Document:
        layout, header = self._layout, self._layout.header
        read = [(role, numbers) for role in roles for numbers in self._table.columns[role]]
        file = self._written | {key: value for role in roles for key, value in self._accounts[role].items()}
        good, skipped = sort_out(self._table, layout, self._chainage, [one for _, one in read])
        recorded, parts = any(role in PARAMETERS for role in roles), self._parts(good)
        passes = {
            side: in_order(places, self._chainage.values, [one.values for _, one in read], skipped, recorded)
            for side, places in parts.items()
        }
        series = {}
        for role in roles:
            sides = {at: one.column.side for at, (own, one) in enumerate(read) if own == role}
            series[role], taken = self._series(name_of(role), sides, passes)
            file |= {f"{role}_rail": taken or None} if f"{role}_rail" in SurveyFile.model_fields else {}
        found = faults.merged(
            [*self._faults(roles), *(fault for one in passes.values() for fault in one.faults)]
        )
        unread = unread_geometry(header, [layout.key, *(one.column for _, one in read)])
        file |= {"rail_column": layout.columns["rail"][0].heading} if "" not in parts else {}
        file |= {
            "decimal_mark": self._table.mark or ".",
            "format": header.sheet.format,
            "header_row": header.row,
            "quantity": layout.quantity,
            "direction": "rising" if max(passes.values(), key=lambda one: one.rows).rising else "falling",
            "rows_read": sum(one.rows for one in passes.values()),
            "rows_empty": self._table.empty_rows,
            "rows_skipped": skipped.count,
            "skipped": skipped.first(),
            "faults": [asdict(fault) for fault in found[:MOST_LISTED]],
            "rows_unplaced": skipped.unplaced,
            **self._extent(good),
            "not_judged": [heading[:300] for heading in unread[:MOST_NOT_JUDGED]],
        }
        ignored = [*layout.ignored, *ignored, *self._idle_options(roles, file)]
        file["ignored"] = [text[:300] for text in ignored[:_MOST_IGNORED]]
        return without_short_kilometres(self._fields(series) | {"file": file})

    def _extent(self, good: Array) -> Document:
        """With the rows whose readings are all missing, but not any totals or notes."""
        places = self._chainage.values
        counted = ~np.isnan(places) & (
            good | np.all([np.isnan(one.values) for one in self._readings], axis=0)
        )
        return {"start": float(places[counted].min()), "end": float(places[counted].max())}

    def _parts(self, good: Array) -> dict[str, Array]:
        """The places of the readings, by the rail that a column names for them, or else under no name."""
        places = np.flatnonzero(good)
        if len(places) < 2:
            raise self._too_few("readings")
        for rail in self._table.columns["rail"]:
            told = rail.column.name or self._options.rail
            if told or first_turn(self._chainage.values[places]) is not None:
                sides = {side: places[rail.values[places] == rail.reader.labels.get(side)] for side in RAILS}
                counts = [len(own) for own in sides.values()]
                if sum(counts) == len(places) and 1 not in counts:
                    return {side: own for side, own in sides.items() if len(own)}
        return {"": places}

    def _series(
        self, name: str, columns: dict[int, str], passes: dict[str, Pass]
    ) -> tuple[dict[str, Series], str]:
        """By rail, and which rail that is. ``columns`` has the rail of each of its columns, by its place in a pass."""
        sides = {
            own or side: (one.chainage, one.values[at])
            for at, own in columns.items()
            for side, one in passes.items()
            if np.count_nonzero(~np.isnan(one.values[at])) > 1 and (not side or own in ("", side))
        }
        row, words = PARAMETERS.get(name), name.replace("_", " ")
        if (wanted := self._options.rail) and sides and "" not in sides and (not row or row.by_rail):
            if wanted not in sides:
                raise Refusal.of("reading.rail", f"is {wanted}, and the file has no {words} for that rail")
            sides = {wanted: sides[wanted]}
        if not sides:
            raise self._too_few(f"a {words}")
        if row and row.by_rail:
            return sides, "both" if len(sides) > 1 else next(iter(sides))
        series, taken = rails.one_of(name, sides)
        return {"": series}, taken

    def _fields(self, series: dict[str, dict[str, Series]]) -> Document:
        places, spread = rails.on_one_chainage([one for sides in series.values() for one in sides.values()])
        survey: Document = {"chainage": places}
        stiffness = self._layout.quantity if self._layout.quantity in QUANTITIES else "track_stiffness"
        for role, sides in series.items():
            if not (row := PARAMETERS.get(name_of(role))):
                survey[stiffness if role == "stiffness" else role] = spread(sides[""])
                continue
            fields = {row.rail_fields[side]: spread(one) for side, one in sides.items()}
            fields |= filter_document(row.name, self._layout.columns[role][0].filter)
            if role == row.name:
                survey |= fields
            else:
                survey.setdefault(row.others_field, []).append(fields)
        told = {
            name: getattr(self._options, name) for name in _OF_THE_RUN if series.keys() & PARAMETERS.keys()
        }
        return survey | {name: value for name, value in told.items() if value is not None}

    def _faults(self, roles: list[str]) -> Iterator[faults.Fault]:
        places, rail = self._chainage.values, self._options.rail
        for role in roles:
            for numbers in self._table.columns[role]:
                for state, kind in _FAULTS.items():
                    lost, side = (numbers.states == state) & ~np.isnan(places), numbers.column.side
                    if lost.any() and rail in (None, side or rail):
                        yield from faults.faults_at(places, lost, kind, side, name_of(role))

    def _too_few(self, what: str) -> Refusal:
        return _TooFewRows.of(
            "file", f"needs at least two rows with {what} below its header in row {self._layout.header.row}"
        )

    def _idle_options(self, roles: list[str], file: Document) -> list[str]:
        sheet = self._layout.header.sheet
        used = {
            "rail": any(file.get(f"{role}_rail") for role in roles),
            "deflection_load": self._layout.quantity == "deflection",
            "sheet": bool(sheet.name or sheet.file.within),
            "quantity": "stiffness" in roles,
        }
        parts = "base", "band", "chord", "unit", "column"
        used |= dict.fromkeys(_OF_THE_RUN, any(role in PARAMETERS for role in roles))
        used |= {
            f"{name}_{part}": name in roles for part in parts for name in (*supports.WANTED, *PARAMETERS)
        }
        idle = (name for name in used if getattr(self._options, name, None) and not used[name])
        return [f"reading.{name}: nothing in the file is read with it" for name in idle]
