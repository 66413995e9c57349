"""Reads a survey file into a request, and accounts for every row.

The way is: file → sheets → header → layout → columns of numbers → rows in order → the survey.
"""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from permway.numerics.arrays import Array
from permway.recording import faults
from permway_analyses.analysis import Document
from permway_analyses.files import File, unpacked
from permway_analyses.surveys import rails
from permway_analyses.surveys.columns import SIDES, Columns, read_columns
from permway_analyses.surveys.layout import ANY, OTHER_LEVELS, Layout, channel_of, lay_out
from permway_analyses.surveys.ordering import Pass, in_order
from permway_analyses.surveys.rows import sort_out
from permway_analyses.surveys.searching import Search
from permway_analyses.surveys.suggestion import unknown_header
from permway_analyses.surveys.table import State
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.readings import first_turn
from permway_models.recording.filters import view_fields
from permway_models.recording.reading import MOST_LISTED, FileOptions, ReadingOptions
from permway_models.recording.survey import QUANTITIES
from permway_models.validation import validate

_MOST_IGNORED = 20
_FAULTS: dict[State, faults.FaultKind] = {State.NO_READING: "no_reading", State.SENTINEL: "sentinel"}


def options_in(data: Document) -> ReadingOptions:
    return validate(FileOptions, {"reading": data.get("reading") or {}}).reading


def read_upload(
    data: Document, files: Sequence[File], limits: Limits, roles: Collection[str] = ANY
) -> Document:
    """The request that comes with a file, with the file as its ``survey``."""
    if len(files) != 1:
        raise Refusal.of("file", "is required, once; this analysis takes one survey")
    request = {name: value for name, value in data.items() if name != "reading"}
    return request | {"survey": read_survey(files[0], options_in(data), limits, roles)}


def search(
    files: Sequence[File], options: ReadingOptions, limits: Limits, roles: Collection[str]
) -> Search[Layout]:
    return Search(partial(lay_out, options=options, roles=roles), options.sheet, limits).through(files)


def read_survey(
    file: File, options: ReadingOptions, limits: Limits, roles: Collection[str] = ANY
) -> Document:
    """The ``survey`` of a request, with the columns of these ``roles``. Raises Refusal with the row and the cause."""
    found = search(unpacked(file, limits), options, limits, roles)
    survey = survey_of(found.only(partial(unknown_header, options=options, roles=roles)), options, limits)
    survey["file"] |= {"name": file.name[-300:] or None, "sha256": file.sha256()}
    return survey


def survey_of(layout: Layout, options: ReadingOptions, limits: Limits) -> Document:
    """An optional column that cannot be read is left out, and the survey says so."""
    columns = read_columns(layout, options, limits)
    try:
        return _Survey(layout, columns, options).document()
    except Refusal as refusal:
        cause = refusal
    choices = [[role] for role in layout.optional] + ([layout.optional] if len(layout.optional) > 1 else [])
    for dropped in choices:
        headings = " and ".join(repr(layout.series[role][0].heading) for role in dropped)
        without = replace(
            layout,
            series={
                r: some
                for r, some in layout.series.items()
                if r not in dropped and channel_of(r) not in dropped
            },
            ignored=[*layout.ignored, f"{headings}: {cause.errors[0].message}"],
        )
        try:
            return _Survey(without, columns, options).document()
        except Refusal as refusal:
            if dropped == layout.optional:
                raise refusal from None
    raise cause


class _Survey:
    def __init__(self, layout: Layout, columns: Columns, options: ReadingOptions) -> None:
        self._layout, self._columns, self._options = layout, columns, options
        self._read = [
            (role, column, numbers)
            for role, some in layout.series.items()
            for column, numbers in zip(some, columns.series[role], strict=True)
        ]
        self._file = {key: v for role in ("", *layout.series) for key, v in columns.account[role].items()}

    def document(self) -> Document:
        layout, header, chainage = self._layout, self._layout.header, self._columns.chainage
        numbers = [numbers for _, _, numbers in self._read]
        good, skipped = sort_out(
            self._columns.rows, layout.chainage.heading, bool(header.units), chainage, numbers
        )
        recorded = not layout.series.keys() <= {"stiffness", "void"}
        passes = {
            side: in_order(places, chainage.values, [one.values for one in numbers], skipped, recorded)
            for side, places in self._parts(good).items()
        }
        survey = self._fields({role: self._series(role, passes) for role in layout.series})
        found = faults.merged([*self._faults(), *(fault for one in passes.values() for fault in one.faults)])
        survey["file"] = self._file | {
            "format": header.sheet.format,
            "header_row": header.row,
            "quantity": layout.quantity,
            "direction": "rising" if max(passes.values(), key=lambda one: one.rows).rising else "falling",
            "rows_read": sum(one.rows for one in passes.values()),
            "rows_empty": self._columns.rows.empty,
            "rows_skipped": skipped.count,
            "skipped": skipped.first(),
            "faults": [asdict(fault) for fault in found[:MOST_LISTED]],
            "ignored": [text[:300] for text in layout.ignored + self._idle_options()][:_MOST_IGNORED],
        }
        return survey

    def _parts(self, good: Array) -> dict[str, Array]:
        """The places of the readings, by the rail that a column names for them, or else under no name."""
        places, rail, sides = np.flatnonzero(good), self._layout.rail, self._columns.sides
        if len(places) < 2:
            raise self._too_few("readings")
        turns = rail and first_turn(self._columns.chainage.values[places]) is not None
        if rail and sides is not None and (rail.name or self._options.rail or turns):
            counts = np.bincount(sides[places])
            if not counts[0] and 1 not in counts:
                self._file["rail_column"] = rail.heading
                return {SIDES[side]: places[sides[places] == side] for side in np.flatnonzero(counts)}
        return {"": places}

    def _series(self, role: str, passes: dict[str, Pass]) -> dict[str, rails.Series]:
        """By rail. Only a level keeps two."""
        sides = {}
        for at, (own, column, _) in enumerate(self._read):
            for side, one in passes.items() if own == role else ():
                if np.count_nonzero(~np.isnan(one.values[at])) > 1 and (
                    not side or column.side in ("", side)
                ):
                    sides[column.side or side] = one.chainage, one.values[at]
        channel = channel_of(role)
        if (
            (wanted := self._options.rail)
            and sides
            and "" not in sides
            and channel not in ("cross_level", "twist")
        ):
            if wanted not in sides:
                raise Refusal.of("reading.rail", f"is {wanted}, and the file has no {channel} for that rail")
            sides = {wanted: sides[wanted]}
        if not sides:
            raise self._too_few(f"a {channel.replace('_', ' ')}")
        if channel == "level":
            taken = "both" if len(sides) > 1 else next(iter(sides))
        else:
            series, taken = rails.one_of(role, sides)
            sides = {"": series}
        if role in ("stiffness", "level", "void"):
            self._file[f"{role}_rail"] = taken or None
        return sides

    def _fields(self, series: dict[str, dict[str, rails.Series]]) -> Document:
        layout = self._layout
        chainage, spread = rails.on_one_chainage([one for sides in series.values() for one in sides.values()])
        survey: Document = {"chainage": chainage}
        for role, sides in series.items():
            if channel_of(role) == "level":
                level = {f"level_{side}".rstrip("_"): spread(one) for side, one in sides.items()}
                level |= view_fields(layout.series[role][0].view)
                survey |= level if role == "level" else {OTHER_LEVELS: [*survey.get(OTHER_LEVELS, ()), level]}
            elif role == "stiffness":
                survey[layout.quantity if layout.quantity in QUANTITIES else "track_stiffness"] = spread(
                    sides[""]
                )
            else:
                survey[role] = spread(sides[""])
        if "twist" in series:
            survey["twist_base"] = layout.series["twist"][0].base
        if "level" in series and self._options.level_loaded is not None:
            survey["level_loaded"] = self._options.level_loaded
        return survey

    def _faults(self) -> list[faults.Fault]:
        chainage, found = self._columns.chainage.values, []
        for role, column, numbers in self._read:
            for state, kind in _FAULTS.items():
                lost = (numbers.states == state) & ~np.isnan(chainage)
                if lost.any() and self._options.rail in (None, column.side or self._options.rail):
                    found += faults.faults_at(chainage, lost, kind, column.side, channel_of(role))
        return found

    def _too_few(self, what: str) -> Refusal:
        return Refusal.of(
            "file", f"needs at least two rows with {what} below its header in row {self._layout.header.row}"
        )

    def _idle_options(self) -> list[str]:
        layout, sheet = self._layout, self._layout.header.sheet
        used = {
            "rail": any(self._file.get(f"{role}_rail") for role in layout.series),
            "deflection_load": layout.quantity == "deflection",
            "sheet": bool(sheet.name or sheet.file.within),
            "quantity": "stiffness" in layout.series,
            "twist_base": "twist" in layout.series,
            **{f"level_{part}": "level" in layout.series for part in ("band", "chord", "loaded")},
            **{f"{role}_{part}": role in layout.series for role in ANY[:-1] for part in ("unit", "column")},
        }
        return [
            f"reading.{name}: nothing in the file is read with it"
            for name in used
            if getattr(self._options, name) and not used[name]
        ]
