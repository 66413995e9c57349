"""Request and result of tamping-plan."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from dateutil.relativedelta import relativedelta
from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

import permway
from permway import InputError
from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.plan.past import brought_to_now
from permway.maintenance.plan.problem import on_one_machine
from permway.recording.parameters import PARAMETERS
from permway_models.about import Titled
from permway_models.base import Document, Input, Output
from permway_models.dates import Day, ReadingDay, dates_in, read_date, seconds
from permway_models.line.chainage import CHAINAGE, GivenStretch, WrittenStretch
from permway_models.line.facts import ON_SECTIONS, LineFacts, Works, check_apart
from permway_models.line.limits import AnyLimits
from permway_models.line.names import MOST_TRACKS, Name, is_on, track_id
from permway_models.line.result import LineResult
from permway_models.line.writing import ChainageFormat
from permway_models.maintenance.degradation import DEVIATION, Recorded, deviation_limit
from permway_models.quality.geometry_check import section_length
from permway_models.quantities import Column, Quantity, Whole, column, kinds, measure, quantity
from permway_models.quantities.fields import Measure, marked
from permway_models.quantities.kinds import DAY, YEAR
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.tables import ForecastName, SectionsFile, TableFile, deviations_in

_MOST_SECTIONS, _MOST_WINDOWS, _MOST_REMEDIES = 10_000, 60, 5
_MOST_DEFECTS = 5000 * MOST_TRACKS
LONGEST_NOT_JUDGED = 400
_MONTH = YEAR / 12
_FROM_NOW = Quantity(kinds.DURATION, sign="not negative", most=100 * YEAR)
RATE = Quantity(kinds.DEGRADATION, sign="any", least=-0.1 / YEAR, most=0.1 / YEAR, usual=(0, 0.012 / YEAR))


def _when(value: Any) -> float | str:
    if isinstance(value, str) and dates_in(value):
        return read_date(value)
    time = _FROM_NOW.read(value)
    if 0 < time < DAY / 24:
        raise ValueError(
            f"is {time:g} s from now, as a bare number is SI. Give a date, or a time such as '6 months'"
        )
    return time


When = Annotated[
    float | str, PlainValidator(_when), WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})
]


def _price(description: str) -> Any:
    return quantity(kinds.MONEY, description, sign="not negative", most=1e12)


class PlanSection(GivenStretch):
    level_deviation: float = DEVIATION.field("Its standard deviation, as it was last read.")
    rate: float = RATE.field("At which that grows, such as `0.2 mm/year`. Below zero counts as zero.")
    rate_high: float | None = RATE.field("The cautious end of its range, for `cautious`.", None)
    limit: float | None = deviation_limit("In place of the line's.")
    parameter: ForecastName | None = Field(
        None, description="Whose deviation, rate and limit these are, if not the level's."
    )
    readings_date: ReadingDay | None = Field(
        None, description="When it was read, in place of the line's date."
    )
    track_id: Name | None = track_id("Its track, where a line has several. A length never joins two.")

    @model_validator(mode="after")
    def _can_be_tamped(self) -> Self:
        if self.parameter in PARAMETERS and not PARAMETERS[self.parameter].tamped:
            raise InputError("parameter", f"cannot be {self.parameter}, which tamping does not mend")
        if self.parameter not in (None, "level") and not self.limit:
            raise InputError(
                "limit", f"is required, as the line's is on the level and not on the {self.parameter}"
            )
        return self

    def terms_in(self, name: str) -> int:
        return deviations_in(self.parameter)


class DueDefect(Input):
    chainage: float = CHAINAGE.field("Where it is.")
    due: When = marked(
        Measure(kinds.DURATION), "When it reaches its limit: a date, or a time from now.", typed=True
    )
    track_id: Name | None = track_id("Its track, where a line has several.")


class Prices(Input):
    """Your own, as plain numbers in any one currency."""

    per_length: float = _price("Of tamping one metre.")
    per_setup: float = _price("Of each unbroken length, for getting the machine to it.")
    per_shift: float = _price("Of each shift, with its possession.")
    currency: str | None = Field(None, max_length=12, description="Only a label, such as `EUR`.")


class TampingEffect(Input):
    """It leaves `residual` + `share_left` × the deviation. The defaults are from a Swedish study; set your own."""

    residual: float = quantity(
        kinds.DEFLECTION, "What it always leaves.", 0.062e-3, sign="not negative", usual=(0, 2e-3), most=0.02
    )
    share_left: float = quantity(kinds.RATIO, "Of the deviation.", 0.533, sign="not negative", most=1)
    rate_factor: float = quantity(
        kinds.RATIO, "Each tamping multiplies the rate by this.", 1.0, least=0.1, most=3
    )
    floor: float | None = quantity(
        kinds.DEFLECTION,
        "A deviation below which it gains nothing.",
        None,
        sign="not negative",
        usual=(0, 3e-3),
        most=0.02,
    )


class Remedy(Input):
    """It is done once, resets the deviation as a tamping does, and lowers the rate for good."""

    name: str = Field(min_length=1, max_length=60, description="Such as `ballast cleaning`.")
    cost_per_length: float = _price("Of one metre, with its tamping.")
    rate_factor: float = quantity(kinds.RATIO, "It multiplies the rate by this.", sign="not negative", most=1)


class _Plan(Titled):
    limit: float | None = deviation_limit("On the deviation of every section without its own.")
    date: Day | None = Field(None, description="The day that is now. It is needed where times are dates.")
    readings_date: ReadingDay | None = Field(
        None, description="When the deviations were read. They grow from then to `date`. If left out: `date`."
    )
    windows: Annotated[list[When], Field(min_length=1, max_length=_MOST_WINDOWS)] = marked(
        Measure(kinds.DURATION),
        "When work can be done: dates, or times from now such as `6 months`.",
        typed=True,
    )
    horizon: When = marked(
        Measure(kinds.DURATION), "Until when the limits must hold: a date or a time.", typed=True
    )
    costs: Prices = Field(description="Your own prices.")
    shift_length: float = quantity(
        kinds.LENGTH, "What the machine does in one shift.", usual=(50, 2e4), least=1, most=1e7
    )
    max_shifts: Whole | None = Field(
        None, ge=0, le=10**6, description="In one window. If left out: any number."
    )
    min_interval: float = quantity(
        kinds.DURATION,
        "Between two works on one section, from a day to 10 years. 0 allows work in every window.",
        3 * _MONTH,
        sign="not negative",
        most=10 * YEAR,
    )
    discount_rate: float = quantity(
        kinds.RATIO, "A year, such as `4%`.", 0.0, sign="not negative", usual=(0, 0.25), most=1
    )
    tamping: TampingEffect = Field(default_factory=TampingEffect, description="What a tamping does.")
    remedies: Annotated[list[Remedy], Field(max_length=_MOST_REMEDIES)] | None = Field(
        None, description="Lasting remedies to choose from. A section gets at most one."
    )
    cautious: bool = Field(False, description="Plan on each section's `rate_high`.")
    tolerance: float = quantity(
        kinds.RATIO, "How far the cost may lie above the lower bound.", 0.01, sign="not negative", most=0.5
    )
    time_limit: float = quantity(
        kinds.SOLVING_TIME, "After this, the best plan so far is given.", 115.0, least=0.001, most=3600
    )

    @model_validator(mode="before")
    @classmethod
    def _currency_beside_costs(cls, data: Any) -> Any:
        costs = data.get("costs") if isinstance(data, dict) and "currency" in data else None
        if not isinstance(costs, dict) or costs.get("currency"):
            return data
        others = {name: value for name, value in data.items() if name != "currency"}
        return others | {"costs": costs | {"currency": data["currency"]}}

    @model_validator(mode="after")
    def _interval_has_a_unit(self) -> Self:
        if 0 < self.min_interval < DAY:
            message = (
                f"is {self.min_interval:g} s. Give 0, or a day or more with its unit, such as '3 months'"
            )
            raise InputError("min_interval", message)
        return self

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.date and self.readings_date and self.readings_date > self.date:
            raise InputError("readings_date", f"is after the date {self.date}, from which the plan starts")
        if not self.today and any(isinstance(when, str) for when in (*self.windows, self.horizon)):
            raise InputError("date", "is required where times are dates: the day from which the plan starts")
        *times, horizon = self.from_now(*self.windows, self.horizon)
        for number, (before, time) in enumerate(pairwise([-1.0, *times])):
            if time < 0 or time <= before:
                raise InputError(
                    f"windows.{number}",
                    "must come after the one before" if number else f"is before {self.today}",
                )
        if not times[-1] <= horizon <= _FROM_NOW.most:
            raise InputError("horizon", "must lie between the last window and 100 years from now")
        names = [one.name for one in self.remedies or ()]
        if len(set(names)) < len(names):
            raise InputError("remedies", "must each have a name of their own")
        return self

    @property
    def latest_reading(self) -> str | None:
        return self.readings_date

    @property
    def today(self) -> str | None:
        return self.date or self.latest_reading

    def from_now(self, *times: float | str) -> list[float]:
        """Many at once, as finding today may take a pass over all the sections."""
        today = str(self.today)
        return [seconds(when) - seconds(today) if isinstance(when, str) else when for when in times]


class _Planning(LineFacts, _Plan):
    limits: AnyLimits | None = Field(
        None, description="Their intervention limits hold where no `limit` does."
    )
    works: Works | None = Field(
        None,
        description="Works that were done. `min_interval` runs from them, and those since the readings count.",
    )
    defects: Annotated[list[DueDefect], Field(max_length=_MOST_DEFECTS, fail_fast=True)] | None = Field(
        None, description="Single dips that fall due. They are not planned, and the verdict says so."
    )
    not_judged: (
        Annotated[
            list[Annotated[str, Field(max_length=LONGEST_NOT_JUDGED)]], Field(max_length=MOST_NOT_JUDGED)
        ]
        | None
    ) = Field(None, description="What the forecast of these sections did not judge. The verdict repeats it.")

    section_length: float = section_length("Of the sections that runs are cut into.")

    @model_validator(mode="after")
    def _defects_are_dated(self) -> Self:
        if not self.today and any(isinstance(one.due, str) for one in self.defects or ()):
            raise InputError("date", "is required where defects are due on dates")
        return self


class TampingPlanRequest(_Planning, Recorded):
    sections: list[PlanSection] = Field(
        default_factory=list,
        max_length=_MOST_SECTIONS,
        fail_fast=True,
        description="They may have gaps between them. If left out, they are forecast from `runs` or a `history`.",
    )
    chainage_format: ChainageFormat | None = Field(
        None, description="How to write chainages in the work list."
    )
    sections_file: TableFile | None = Field(None, description="Set by the upload route; leave it out.")

    @model_validator(mode="after")
    def _apart_and_limited(self) -> Self:
        given = [name for name in ("sections", "runs", "history") if getattr(self, name)]
        if not given:
            raise InputError("sections", "is required: a list of at least one, or else runs or a history")
        if len(given) > 1:
            raise InputError(given[1], f"cannot go with {given[0]}; give one of the two")
        self.check_tracks()
        if not self.sections:
            return self
        for track in self.by_track():
            check_apart("sections", self.sections, "section", TOUCHING, track.track_id)
            if not np.isfinite(track._limits()).all():
                raise InputError("limit", "is required, such as '1.85 mm', unless every section has its own")
        if self.cautious and all(one.rate_high is None for one in self.sections):
            raise InputError("cautious", "needs sections with a rate_high, as a forecast gives them")
        return self

    @model_validator(mode="after")
    def _read_by_now(self) -> Self:
        for number, one in enumerate(self.sections):
            if self.date and one.readings_date and one.readings_date > self.date:
                message = f"is {one.readings_date}, after the date {self.date} from which the plan starts"
                raise InputError(f"sections.{number}.readings_date", message)
        return self

    @property
    def latest_reading(self) -> str | None:
        days = self.history.date if self.history else [run.date for run in self.runs or ()]
        own = filter(None, (one.readings_date or self.readings_date for one in self.sections))
        return max([*days, *own], default=None)

    @property
    def written_as(self) -> ChainageFormat | None:
        return self.chainage_format if self.sections else super().written_as

    @property
    def named_tracks(self) -> list[str | None]:
        return [one.track_id for one in self.sections] or super().named_tracks

    def readings_on(self, track: str) -> Document:
        if not self.sections:
            return super().readings_on(track)
        lists: dict[str, list[Any]] = {"sections": self.sections, "defects": self.defects or []}
        return {name: [one for one in some if is_on(one.track_id, track)] for name, some in lists.items()}

    @property
    def extent(self) -> tuple[float, float]:
        if not self.sections:
            return super().extent
        return min(one.start for one in self.sections), max(one.end for one in self.sections)

    def _limits(self) -> list[float]:
        under = Stretches.under(self.sections)
        of_line = self.due_deviations(under.start, under.end, self.limit)
        return [one.limit or limit for one, limit in zip(self.sections, of_line.tolist(), strict=True)]

    def _interval(self, worked: set[str]) -> float:
        """From 1 February to 1 May is three months, although it is two days short of a quarter of a year."""
        months = round(self.min_interval / _MONTH)
        if not months or abs(self.min_interval - months * _MONTH) > 1:
            return self.min_interval
        windows, spans = [when for when in self.windows if isinstance(when, str)], [self.min_interval]
        for day in worked.union(windows):
            over = str(date.fromisoformat(day) + relativedelta(months=months))
            if first := next((when for when in windows if when >= over), None):
                spans.append(seconds(first) - seconds(day))
        return min(spans)

    def build(self) -> permway.PlanProblem:
        """Its sections are by track, and then by chainage."""
        today = self.today
        return on_one_machine([track._on_one_track(today) for track in self.by_track()])

    def _on_one_track(self, today: str | None) -> permway.PlanProblem:
        def rate(one: PlanSection) -> float:
            return max(one.rate, one.rate_high) if self.cautious and one.rate_high is not None else one.rate

        def ago(day: str | None) -> float:
            return seconds(day) - seconds(today) if day and today else 0.0

        limited = zip(self.sections, self._limits(), strict=True)
        rows = sorted(
            (s.start, s.end, s.level_deviation, rate(s), limit, ago(s.readings_date or self.readings_date))
            for s, limit in limited
        )
        start, end, deviation, rates, limit, read = np.array(rows).T
        done = [one for one in self.works or () if today and one.date <= today and one.kind in ON_SECTIONS]
        *windows, horizon = (
            ago(when) if isinstance(when, str) else when for when in (*self.windows, self.horizon)
        )
        as_read = permway.PlanProblem(
            start,
            end,
            deviation,
            rates,
            limit,
            np.array(windows),
            horizon,
            permway.Costs(self.costs.per_length, self.costs.per_setup, self.costs.per_shift),
            self.shift_length,
            self.max_shifts,
            self.discount_rate,
            permway.Tamping(**self.tamping.document()),
            [permway.Remedy(**vars(one)) for one in self.remedies or ()],
            self._interval({work.date for work in done}),
        )
        return brought_to_now(
            as_read, read, Stretches.of((start, end, ago(work.date)) for start, end, work in self.laid(done))
        )


class TampingPlanOptions(SectionsFile, _Planning):
    """The request that comes with a table of sections, or with a line's folder."""


class _Dated(Output):
    date: str | None = Field(
        description="Null unless the request has a `date` or a `readings_date`. [YYYY-MM-DD]"
    )
    time: float = measure(kinds.DURATION, "The same, from now.")


class PlannedWork(_Dated, WrittenStretch):
    """One kind of work over one unbroken length."""

    window: int = measure(kinds.RATIO, "Its place among the request's windows, from 0.")
    length: float = measure(kinds.LENGTH, "Of the work.")
    remedy: str | None = Field(description="Null for tamping.")
    work: str = Field(description="`tamping`, or the remedy's name.")
    cost: float = measure(kinds.MONEY, "Discounted, with its set-up and its share of the window's shifts.")


class PlannedWindow(_Dated):
    window: int = measure(kinds.RATIO, "Its place, from 0.")
    length: float = measure(kinds.LENGTH, "That is worked.")
    setups: int = measure(kinds.RATIO, "Unbroken lengths.")
    shifts: int = measure(kinds.RATIO, "That it takes.")
    cost: float = measure(kinds.MONEY, "Discounted.")
    when_due_shifts: int = measure(kinds.RATIO, "That tamping when due would take.")
    when_due_cost: float = measure(kinds.MONEY, "And what that would cost.")


class PlannedSection(WrittenStretch):
    level_deviation: float = measure(kinds.DEFLECTION, "Now, with the wear and the works since it was read.")
    parameter: ForecastName | None = Field(None, description="Whose figures these are, if not the level's.")
    rate: float = measure(kinds.DEGRADATION, "That was planned on.")
    limit: float = measure(kinds.DEFLECTION, "On its deviation.")
    remedy: str | None = Field(description="Null where tamping alone is planned.")
    tampings: int = measure(kinds.RATIO, "How many are planned.")
    max_deviation: float = measure(kinds.DEFLECTION, "The highest that it reaches.")
    reached: Column = column(kinds.DEFLECTION, "Its deviation on reaching each window and the horizon.")
    left: Column = column(kinds.DEFLECTION, "And on leaving it.")


class UnheldSection(_Dated, WrittenStretch):
    """`date` and `time` say from when it is past its limit."""

    reason: str = Field(description="Why it cannot be held.")
    limit: float = measure(kinds.DEFLECTION, "On its deviation.")
    max_deviation: float = measure(kinds.DEFLECTION, "The highest that it reaches.")
    held_after_first_window: bool = Field(description="Whether it is within its limit at every later time.")


class TampingPlanResult(LineResult):
    cost: float = measure(kinds.MONEY, "Of the plan, discounted.")
    lower_bound: float = measure(
        kinds.MONEY,
        "No plan costs less that holds as many sections, and does as well by those that no works can hold. "
        "0 if none was proved.",
    )
    gap: float = measure(kinds.RATIO, "The share of the cost that lies above `lower_bound`.")
    when_due_cost: float | None = measure(
        kinds.MONEY,
        "Of tamping each section in the last window before it would pass its limit, under the plan's rules.",
        absent="not comparable",
    )
    when_due_note: str | None = Field(None, description="Why `when_due_cost` is null, if it is.")
    currency: str | None = Field(description="As given.")
    length: float = measure(kinds.LENGTH, "That is worked, in all windows.")
    shifts: int = measure(kinds.RATIO, "In all windows.")
    sections_not_held: int = measure(kinds.RATIO, "How many pass their limit.")
    date: str | None = Field(description="The day that is now, if the request has it. [YYYY-MM-DD]")
    readings_date: str | None = Field(None, description="Of the latest reading, if it is known. [YYYY-MM-DD]")
    horizon: float = measure(kinds.DURATION, "From now.")
    works: list[PlannedWork] = Field(description="The work list, by window, track and chainage.")
    windows: list[PlannedWindow] = Field(description="Each window's totals.")
    sections: list[PlannedSection] = Field(description="By chainage.")
    cannot_hold: list[UnheldSection] = Field(description="The sections that pass their limit, by chainage.")
    chainage_format: ChainageFormat | None = Field(description="How the chainages are written.")
