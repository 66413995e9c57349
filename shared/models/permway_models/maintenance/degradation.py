"""Request and result of degradation."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from permway import InputError
from permway.maintenance.degradation.changes import Change
from permway.maintenance.degradation.comparison import RestrictionChange
from permway.numerics.arrays import Array
from permway.quality.limits import Grade
from permway.recording.faults import sentinels
from permway_models.about import NextQuestion, Titled, next_questions
from permway_models.base import Document, Fields, Input, Output, with_fields
from permway_models.dates import Day, Days, ReadingDay
from permway_models.line.assets import Explained, asset
from permway_models.line.chainage import CHAINAGE, Side, WrittenStretch, as_written, rail
from permway_models.line.facts import LineFacts, WorkKind, Works
from permway_models.line.limits import AnyLimits, LimitName
from permway_models.line.names import Name, distinct, is_on, key_of, of_track
from permway_models.line.result import LineResult
from permway_models.line.writing import ChainageFormat
from permway_models.maintenance.plan_terms import PlanTerms
from permway_models.quality.geometry_check import section_length
from permway_models.quantities import Column, GappyColumn, Quantity, column, kinds, measure, quantity
from permway_models.quantities.readings import readings
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.survey import Survey
from permway_models.recording.tables import (
    BESIDE_LEVEL,
    FORECAST_NAMES,
    TQI,
    Following,
    ForecastName,
    RunFiles,
    TableFile,
    deviation_field,
)

DEVIATION = Quantity(kinds.DEFLECTION, sign="not negative", usual=(5e-5, 0.012), most=0.1)


def deviation_limit(description: str) -> Any:
    return quantity(kinds.DEFLECTION, description, None, usual=(4e-4, 0.008), least=1e-5, most=0.1)


class Run(Input):
    date: ReadingDay = Field(description="When it was recorded.")
    name: str | None = Field(None, max_length=300, description="What to call it; by default its file's name.")
    date_from: str | None = Field(None, max_length=300, description="Set by the upload route; leave it out.")
    survey: Survey = Field(
        description="As for geometry-check. It needs a level, by which the runs are matched."
    )


def latest_surveys(runs: Iterable[Run]) -> list[Survey]:
    """Of each track."""
    tracks: dict[str, list[Run]] = {}
    for run in runs:
        tracks.setdefault(key_of(run.survey.track_id or ""), []).append(run)
    return [_latest_survey(own) for own in tracks.values()]


def _latest_survey(runs: list[Run]) -> Survey:
    return max(runs, key=lambda run: run.date).survey


def _lists() -> Fields:
    usual = {TQI: replace(DEVIATION, usual=(4e-4, 0.05))}
    return {
        deviation_field(name): (
            Any,
            readings(usual.get(name, DEVIATION), "Null or 0 is no reading.", gappy=True),
        )
        for name in FORECAST_NAMES
    }


@with_fields(_lists())
class _Deviations(Input):
    date: Days = Field(description="When it was recorded.")
    start: Any = readings(CHAINAGE, "Where the section begins.")
    end: Any = readings(CHAINAGE, "Where it ends. If left out: where the next begins.")


_LISTS = ("date", "start", "end", *map(deviation_field, FORECAST_NAMES), "limit", "rails_read", "track_id")


class History(_Deviations):
    """Lists of one length, with an entry for each section at each date. Without `start` it is one section."""

    limit: Any = readings(
        DEVIATION,
        "The section's own on its level, or with none on `parameter`, in place of the line's. Its latest counts.",
        gappy=True,
    )
    rails_read: Any = readings(
        Quantity(kinds.RATIO, sign="not negative", most=2),
        "1 where only one of the two rails was read.",
        gappy=True,
    )
    track_id: list[Name] | None = Field(None, description="The track of each, where a line has several.")
    not_judged: list[Annotated[str, Field(max_length=200)]] = Field(
        default_factory=list,
        max_length=MOST_NOT_JUDGED,
        description="Headings of the table's other columns of geometry, which the forecast does not follow.",
    )
    file: TableFile | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _in_step(self) -> Self:
        for name in _LISTS:
            if (values := getattr(self, name)) is not None and len(values) != len(self.date):
                raise InputError(name, f"has {len(values)} values, and date has {len(self.date)}")
        if self.end is not None and self.start is None:
            raise InputError("start", "is required with end")
        if self.end is not None and len(empty := np.flatnonzero(self.end == self.start)):
            raise InputError(f"end.{empty[0]}", "must differ from its start")
        return self

    def on(self, track: str) -> "History":
        names = {name: is_on(name, track) for name in set(self.track_id or ())}
        own = np.array([names[name] for name in self.track_id or ()])
        if own.all():
            return self
        fields = {name: getattr(self, name) for name in History.model_fields}
        for name, values in ((name, fields[name]) for name in _LISTS if fields[name] is not None):
            fields[name] = list(compress(values, own)) if isinstance(values, list) else values[own]
        return History.model_construct(**fields)

    @cached_property
    def by_parameter(self) -> dict[str, Array]:
        """NaN for a recorder's code too. The reader has taken those out of a file."""
        lists = {name: getattr(self, deviation_field(name)) for name in FORECAST_NAMES}
        return {
            name: given if self.file else np.where(sentinels(1000 * given), np.nan, given)
            for name, given in lists.items()
            if given is not None
        }

    def own_limits(self, starts: Array, others: Array) -> Array:
        """Of the sections that begin at the rising ``starts``. ``others`` are for those that have none."""
        if self.limit is None:
            return others
        own = np.where(sentinels(1000 * self.limit), np.nan, self.limit)
        begins = np.zeros(len(self.date)) if self.start is None else self.start
        begins = (begins if self.end is None else np.minimum(begins, self.end)).round(3)
        rows = [row for row in np.argsort(self.date, kind="stable").tolist() if own[row] > 0]
        latest = dict(zip(begins[rows].tolist(), self.limit[rows].tolist(), strict=True))
        return np.array(
            [latest.get(start, other) for start, other in zip(starts.tolist(), others, strict=True)]
        )


class _Forecasting(Following, LineFacts, Titled):
    limit: float | None = deviation_limit("The deviation at which a section is due for work.")
    limits: AnyLimits | None = Field(
        None,
        description="Their intervention limits give the dates, for single defects too. `limit` wins over them.",
    )
    forecast_date: Day | None = Field(None, description="If left out: a year after the last run.")
    works: Works | None = Field(
        None,
        description="Repairs that were done. Others are found in the data, but list every renewal, and any "
        "tamping that is done in the same month each year.",
    )
    section_length: float = section_length()


class Recorded(LineFacts):
    """For a request with the readings of several dates."""

    runs: Annotated[list[Run], Field(max_length=1000, fail_fast=True)] | None = Field(
        None, description="Recordings of one line, in any order."
    )
    history: History | None = Field(None, description="Deviations by section and date, in place of `runs`.")
    unread_files: list[Annotated[str, Field(max_length=300)]] | None = Field(
        None,
        max_length=50,
        description="Files that could not be read. The verdict names them, as it does those of `files_read`.",
    )

    @property
    def named_tracks(self) -> list[str | None]:
        if self.history:
            return list(self.history.track_id or ())
        return [run.survey.track_id for run in self.runs or ()]

    def readings_on(self, track: str) -> Document:
        if self.history:
            return {"history": self.history.on(track)}
        return {"runs": [run for run in self.runs or () if is_on(run.survey.track_id, track)]}

    @property
    def extent(self) -> tuple[float, float]:
        if given := self.history:
            lists = [one for one in (given.start, given.end) if one is not None] or [[0.0]]
        else:
            lists = [run.survey.extent for run in self.runs or ()]
        return float(np.min(lists)), float(np.max(lists))

    @property
    def latest_survey(self) -> Survey | None:
        return _latest_survey(self.runs) if self.runs else None

    @property
    def written_as(self) -> ChainageFormat | None:
        return self.history.file if self.history else super().written_as


class DegradationRequest(_Forecasting, Recorded):
    plan_terms: PlanTerms | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _two_dates(self) -> Self:
        if (
            self.limit is None
            and self.limits is None
            and not (self.history and self.history.limit is not None)
        ):
            raise InputError("limit", "is required, such as '1.85 mm', or else limits")
        self.require_one("runs", "history")
        if self.history and self.parameter not in (lists := self.history.by_parameter):
            others = f", unless parameter is {' or '.join(lists)}" * bool(lists)
            raise InputError(f"history.{deviation_field(self.parameter)}", f"is required{others}")
        if len(self.dates_read) > 1:
            self.check_tracks()
        if not any(one.has_trend for one in self.by_track()):
            of_one = " of one track" * (len(distinct(self.named_tracks)) > 1)
            raise InputError(
                "history" if self.history else "runs", f"needs at least two dates{of_one} to show a trend"
            )
        last = max(day for one in self.by_track() for day in one.dates_read)
        if self.forecast_date and self.forecast_date < last:
            raise InputError("forecast_date", f"must not be before the last run, of {last}")
        for number, run in enumerate(self.runs or ()):
            if not run.survey.rails_of("level"):
                raise InputError(
                    f"runs.{number}.survey.level", "is required, or else level_left and level_right"
                )
        return self

    @property
    def dates_read(self) -> set[str]:
        if self.history:
            return set(compress(self.history.date, self.history.by_parameter[self.parameter] > 0))
        return {run.date for run in self.runs or ()}

    @property
    def has_trend(self) -> bool:
        return len(self.dates_read) > 1


class DegradationOptions(RunFiles, _Forecasting):
    """The request that comes with the runs or a line's folder. It may be empty, if a file has the limits."""


def _day(description: str, default: Any = ...) -> Any:
    return Field(default, description=f"{description} [YYYY-MM-DD]")


class AlignedRun(Output):
    track_id: str | None = of_track()
    date: str = _day("When it was recorded.")
    name: str = Field(description="Its file's name.")
    used: bool = Field(description="False if it was set aside.")
    reason: str | None = Field(description="Why it was set aside, or what was special about it.")
    min_offset: float | None = measure(
        kinds.LENGTH, "The least that is added to its chainage to match the others."
    )
    max_offset: float | None = measure(kinds.LENGTH, "The most.")
    correlation: float | None = measure(
        kinds.RATIO, "Of its level with the reference, once it is in place. 1 is the same."
    )
    rails_swapped: bool = Field(description="Whether its left rail is the reference's right one.")
    sha256: str | None = Field(description="The checksum of its file.")
    chainage: Column = column(kinds.CHAINAGE, "Places along it, by its own chainage.")
    offset: Column = column(kinds.LENGTH, "What is added at each of them.")


class _Due(Explained, WrittenStretch):
    short_history: bool = Field(description="Whether its history is too short to tell growth from noise.")
    due: str | None = _day(
        "When it reaches its limit, or was last read as past it. Null beyond 30 years, or with a short history."
    )
    due_earliest: str | None = _day("The earliest, of a range that holds nine times in ten.")
    due_latest: str | None = _day("The latest.")
    recurring: bool = Field(
        False, description="Whether it came back within two years of a repair, whatever its `cause`."
    )
    history: GappyColumn = column(kinds.DEFLECTION, "What was read at each of `dates`.")


def _latest() -> Fields:
    return {
        deviation_field(name): (float | None, measure(kinds.DEFLECTION, "As it was last read.", None))
        for name in BESIDE_LEVEL
    }


@with_fields(_latest())
class ForecastSection(_Due):
    """Its figures are of the forecast's `parameter`, on the worse rail, unless their names say otherwise."""

    parameter: ForecastName = Field("level", description="That of the forecast.")
    deviation: float | None = measure(
        kinds.DEFLECTION,
        "At `readings_date`, without the noise between runs, but at least any reading past the limit.",
        None,
    )
    level_deviation: float | None = measure(
        kinds.DEFLECTION, "The same, if `parameter` is the level. Else the level's, as it was last read."
    )
    first_due: str | None = _day("The first `due` of any parameter or single defect in it.", None)
    first_due_earliest: str | None = _day("The `due_earliest` of that date.", None)
    first_due_latest: str | None = _day("Its `due_latest`.", None)
    governing: ForecastName | None = Field(
        None,
        description="Whose that is; with no date, the one that may be due first. Null if none has a limit.",
    )
    readings_date: str | None = _day("Of the last run, or of a later known work.", None)
    last_reading: float = measure(kinds.DEFLECTION, "What the last run over it read.")
    last_read: str | None = _day("Of that run.", None)
    rate: float = measure(kinds.DEGRADATION, "At which its deviation grows.")
    rate_high: float = measure(kinds.DEGRADATION, "The cautious end of the rate's range.")
    seasonal_swing: float = measure(
        kinds.DEFLECTION, "From trough to peak; 0 if its history shows no season."
    )
    seasonal_peak: float = measure(
        kinds.DEFLECTION, "Its present deviation at the peak of its season, for a plan."
    )
    season: list[float] = measure(
        kinds.DEFLECTION, "Each month's departure from the trend; empty with no season."
    )
    last_work: str | None = _day(
        "A known work's date, or that of the first run after a repair that was seen."
    )
    last_rise: str | None = _day("That of the first run after an abrupt rise that lasted.", None)
    tamping_lasts: bool | None = Field(
        description="False if a repair is undone in two years; null if none was seen."
    )
    limit: float | None = measure(kinds.DEFLECTION, "On its deviation.")
    forecast: float = measure(kinds.DEFLECTION, "What a run would read at `forecast_date`, with no work.")
    forecast_low: float = measure(kinds.DEFLECTION, "The low end of a range that holds nine times in ten.")
    forecast_high: float = measure(kinds.DEFLECTION, "The high end.")

    @property
    def present(self) -> float:
        """A result of version 0.2 has only the level's."""
        return self.deviation or self.level_deviation or 0.0


class ForecastDefect(_Due):
    """A single peak."""

    parameter: LimitName = Field("level", description="What is wrong, as geometry-check names it.")
    measured_on: str | None = Field(None, description="The band, chord or base on which it is due first.")
    chainage: float = measure(kinds.CHAINAGE, "Where it is.")
    chainage_as_written: str | None = as_written()
    rail: Side | None = rail()
    value: float = measure(kinds.DEFLECTION, "At the last run. A dip and a narrow gauge are negative.")
    value_left: float | None = measure(kinds.DEFLECTION, "That of the left rail, if it is listed too.", None)
    value_right: float | None = measure(kinds.DEFLECTION, "Likewise for the right rail.", None)
    last_reading: float | None = measure(kinds.DEFLECTION, "What the last run over it read.", None)
    rate: float = measure(kinds.DEGRADATION, "At which its size grows.")
    limit: float = measure(kinds.DEFLECTION, "At which it is due.")
    change: Change | None = Field(
        None,
        description="`new` if it has passed its lowest limit since the run before. Null unless both runs read it.",
    )


class ClearedDefect(WrittenStretch):
    """It was past a limit in the run before, and the last run read it as clearly smaller and within the limits."""

    parameter: LimitName = Field(description="What was wrong.")
    chainage: float = measure(kinds.CHAINAGE, "Where it was.")
    chainage_as_written: str | None = as_written()
    rail: Side | None = rail()
    value: float = measure(kinds.DEFLECTION, "In the run before.")
    grade: Grade = Field(description="The highest limit that it passed.")
    last_reading: float = measure(kinds.DEFLECTION, "The size that the last run read there.")
    asset: str | None = asset()


class ChangedRestriction(WrittenStretch):
    """A speed restriction that the last run calls for, or that the run before did."""

    change: RestrictionChange = Field(
        description="Against what the run before called for, which may not be what is in force."
    )
    speed: float = measure(kinds.SPEED, "The highest that its defects permit, or permitted. 0 means stop.")
    parameter: LimitName = Field(description="Of the defect that permits the least.")
    chainage: float = measure(kinds.CHAINAGE, "Of that defect.")
    chainage_as_written: str | None = as_written()
    value: float = measure(kinds.DEFLECTION, "Its size.")
    asset: str | None = asset()


class LoggedWork(WrittenStretch):
    """One of the request's `works`."""

    date: str = _day("When it was done.")
    kind: WorkKind = Field(description="As given.")
    effect: Literal["improved", "none", "unknown"] = Field(
        description="`improved` if its level's deviation clearly fell by a tenth. It is `unknown` without a "
        "run on each side, or where noise, growth or over a year between those runs could hide a gain."
    )
    before: float | None = measure(kinds.DEFLECTION, "The deviation of its stretch in the run before it.")
    after: float | None = measure(kinds.DEFLECTION, "And in the run after it.")


class OtherWork(WrittenStretch):
    """A stretch that no plan of tamping is made for: its gauge falls due, or its curve is past a limit."""

    parameter: LimitName = Field(description="What is due first in it.")
    value: float = measure(kinds.DEFLECTION, "Its size now.")
    limit: float = measure(kinds.DEFLECTION, "At which it is due.")
    due: str | None = _day("Null beyond 30 years, or with a short history.")
    due_earliest: str | None = _day("The earliest.")


class SeenWork(WrittenStretch):
    earliest: str = _day("The last run before it.")
    latest: str = _day("The first run after it.")
    before: float = measure(kinds.DEFLECTION, "The mean deviation before it.")
    after: float = measure(kinds.DEFLECTION, "And after it.")
    known: bool = Field(description="Whether the request's `works` has it.")


class Backtest(Output):
    """The last run, forecast from those before it. Sections that were repaired in between are left out."""

    error: float = measure(kinds.DEFLECTION, "The mean error of this method.")
    no_change_error: float = measure(kinds.DEFLECTION, "Of taking the run before as the forecast.")
    straight_line_error: float = measure(
        kinds.DEFLECTION, "Of a straight line through the runs since a repair."
    )
    coverage: float = measure(kinds.RATIO, "The share of sections that were within their range.")
    sections: int = measure(kinds.RATIO, "How many were tested.")


class DegradationResult(LineResult):
    parameter: ForecastName = Field("level", description="That the sections, the works and the tests are of.")
    date: str = _day("Of the last run.")
    forecast_date: str = _day("Of the forecast.")
    dates: list[str] = Field(description="Of the runs that were used.")
    runs: list[AlignedRun] = Field(description="By date. Empty for a table of deviations.")
    sections: list[ForecastSection] = Field(description="By chainage.")
    defects: list[ForecastDefect] = Field(
        description="Peaks past the alert limit, or due within five years: the first 5,000, soonest first."
    )
    cleared: list[ClearedDefect] = Field(
        default_factory=list,
        description="The first 5,000 defects of the run before that are gone, worst first.",
    )
    restrictions: list[ChangedRestriction] = Field(default_factory=list, description="By chainage.")
    logged_works: list[LoggedWork] = Field(
        default_factory=list, description="The request's works on the line, by date, with what each did."
    )
    other_work: list[OtherWork] = Field(
        default_factory=list,
        description="Where the gauge falls due or a curve is past a limit, soonest first. The plan does not get these.",
    )
    works: list[SeenWork] = Field(description="The repairs that the data show, by date.")
    backtest: Backtest | None = Field(description="Null with fewer than three dates.")
    noise: float = measure(kinds.DEFLECTION, "The scatter of a section's deviation from run to run.")
    chainage_format: ChainageFormat | None = Field(description="How the files write their chainage.")
    history_file: TableFile | None = Field(description="How a table of deviations was read.")
    next: list[NextQuestion] = next_questions()
