"""Request of tamping-plan."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from permway import InputError
from permway.line.stretches import TOUCHING, Stretches
from permway.recording.parameters import PARAMETERS, bounded_by
from permway_models import paths
from permway_models.about import Titled
from permway_models.base import Document, Input
from permway_models.dates import Day, ReadingDay, seconds
from permway_models.line.chainage import CHAINAGE, GivenStretch, Side
from permway_models.line.facts import Assets, LineFacts, Works, check_apart
from permway_models.line.limits import AnyLimits, LimitName
from permway_models.line.names import MOST_TRACKS, Name, distinct, is_on, track_id
from permway_models.line.writing import ChainageFormat
from permway_models.maintenance.degradation import DEVIATION, Recorded, deviation_limit
from permway_models.maintenance.plan_terms import (
    FROM_NOW,
    PRICE,
    SHIFT_LENGTH,
    Amounts,
    Orders,
    Prices,
    When,
    Window,
    Windows,
    max_shifts,
    when,
)
from permway_models.quality.geometry_check import section_length
from permway_models.quantities import Quantity, Whole, kinds, quantity
from permway_models.quantities.fields import Measure, marked
from permway_models.quantities.kinds import DAY, YEAR
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.tables import ForecastName, SectionsFile, TableFile, deviations_in

_MOST_SECTIONS, MOST_REMEDIES = 10_000, 5
_MOST_DEFECTS = 5000 * MOST_TRACKS
LONGEST_NOT_JUDGED = 400
MONTH = YEAR / 12
_FROM_TABLES = {"windows": ["windows"], "prices": ["costs.per_length", "costs.per_setup", "costs.per_shift"]}
RATE = Quantity(kinds.DEGRADATION, sign="any", least=-0.1 / YEAR, most=0.1 / YEAR, usual=(0, 0.012 / YEAR))


class PlanSection(GivenStretch):
    level_deviation: float = DEVIATION.field("Its standard deviation, as it was last read.")
    rate: float = RATE.field("At which that grows, such as `0.2 mm/year`. Below zero counts as zero.")
    rate_high: float | None = RATE.field("The cautious end of its range, for `cautious`.", None)
    past_rate: float | None = RATE.field("From its reading until today, if the traffic changes today.", None)
    limit: float | None = deviation_limit("In place of the line's.")
    parameter: ForecastName | None = Field(
        None, description="Whose deviation, rate and limit these are, if not the level's."
    )
    readings_date: ReadingDay | None = Field(
        None, description="When it was read, in place of the line's date."
    )
    track_id: Name | None = track_id("Its track, where a line has several. A length never joins two.")
    seasonal_swing: float | None = DEVIATION.field(
        "The part of its deviation that comes and goes each year. `level_deviation` is then that at the peak.",
        None,
    )
    tamping_lasts: bool | None = Field(None, description="False lists it for a lasting remedy.")

    @model_validator(mode="after")
    def _can_be_tamped(self) -> Self:
        if self.parameter in PARAMETERS and not PARAMETERS[self.parameter].tamped:
            raise InputError("parameter", f"cannot be {self.parameter}, which tamping does not mend")
        if self.parameter not in (None, "level") and not self.limit:
            raise InputError(
                "limit", f"is required, as the line's is on the level and not on the {self.parameter}"
            )
        if (self.seasonal_swing or 0) > self.level_deviation:
            raise InputError(
                "seasonal_swing", "must not be more than level_deviation, which is that at the peak"
            )
        return self

    def terms_in(self, name: str) -> int:
        return deviations_in(self.parameter)


class DueDefect(Input):
    chainage: float = CHAINAGE.field("Where it is.")
    due: When = when("When it reaches its limit: a date, or a time from now.")
    track_id: Name | None = track_id("Its track, where a line has several.")
    parameter: LimitName | None = Field(None, description="What is wrong, for the work list.")
    rail: Side | None = Field(None, description="That shows it, for the work list.")
    value: float | None = quantity(
        kinds.DEFLECTION, "As it was read, for the work list.", None, sign="any", least=-1, most=1
    )
    tamping_lasts: bool | None = Field(None, description="False lists it for a lasting remedy.")

    @model_validator(mode="after")
    def _can_be_tamped(self) -> Self:
        if self.parameter and not bounded_by(self.parameter).tamped:
            raise InputError("parameter", f"cannot be {self.parameter}, which tamping does not mend")
        return self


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
    cost_per_length: float = PRICE.field("Of one metre, with its tamping.")
    rate_factor: float = quantity(kinds.RATIO, "It multiplies the rate by this.", sign="not negative", most=1)


class _Plan(Titled):
    limit: float | None = deviation_limit("On the deviation of every section without its own.")
    date: Day | None = Field(
        None, description="Today's date, needed where times are dates. If left out: the latest reading's."
    )
    readings_date: ReadingDay | None = Field(
        None, description="When the deviations were read. They grow from then to `date`. If left out: `date`."
    )
    windows: Windows = when(
        "When work can be done: dates, or times from now such as `6 months`. Each may have its own shifts and tracks."
    )
    horizon: When | None = when(
        "Until when the limits must hold: a date or a time. If left out: as long after the last window as the "
        "longest wait between two, and at least half a year.",
        default=None,
        follows="windows",
    )
    costs: Prices = Field(description="Your own prices.")
    shift_length: float = SHIFT_LENGTH.field("What the machine does in one shift.")
    max_shifts: Whole | None = max_shifts("In each window without its own. If left out: any number.")
    budget: Amounts | None = marked(
        Measure(kinds.MONEY),
        "For each year, not discounted: one amount for every year, or a list with an amount for each year "
        "that has a window. A list must not begin after the first window.",
        default=None,
    )
    budget_year_start: When | None = when(
        "When the budget's first year begins. If left out: now.", default=None
    )
    committed: Orders | None = Field(
        None,
        description="Works that are already ordered. The plan keeps them and pays for them. An order that "
        "ends inside a section or a switch is widened, and an order across a slab is cut.",
    )
    min_interval: float = quantity(
        kinds.DURATION,
        "The least time between two works on one section, remedies included, from a day to 10 years. "
        "0 allows work in every window. Between dates, whole months go by the calendar.",
        3 * MONTH,
        sign="not negative",
        most=10 * YEAR,
    )
    discount_rate: float = quantity(
        kinds.RATIO, "A year, such as `4%`.", 0.0, sign="not negative", usual=(0, 0.25), most=1
    )
    tamping: TampingEffect = Field(default_factory=TampingEffect, description="What a tamping does.")
    remedies: Annotated[list[Remedy], Field(max_length=MOST_REMEDIES)] | None = Field(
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
        times = (
            *self.window_times,
            self.horizon,
            self.budget_year_start,
            *(one.window for one in self.committed or ()),
        )
        if not self.today and any(isinstance(time, str) for time in times):
            raise InputError("date", "is required where times are dates: the day from which the plan starts")
        windows = self.from_now(*self.window_times)
        for number, (before, time) in enumerate(pairwise([-1.0, *windows])):
            if time < 0 or time <= before:
                raise InputError(
                    f"windows.{number}",
                    "must come after the one before" if number else f"is before {self.today}",
                )
        if not windows[-1] <= self.horizon_time <= FROM_NOW.most:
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

    @property
    def window_times(self) -> list[float | str]:
        return [one.when if isinstance(one, Window) else one for one in self.windows]

    @property
    def window_shifts(self) -> list[int | None]:
        own = (one.max_shifts if isinstance(one, Window) else None for one in self.windows)
        return [self.max_shifts if shifts is None else shifts for shifts in own]

    def windows_of(self, track: str | None) -> list[bool]:
        """Whether each is for this track."""
        named = (one.track_ids if isinstance(one, Window) else None for one in self.windows)
        return [not names or any(is_on(name, track) for name in names) for names in named]

    @property
    def horizon_time(self) -> float:
        if self.horizon is not None:
            return self.from_now(self.horizon)[0]
        windows = self.from_now(*self.window_times)
        return windows[-1] + float(np.diff(windows).max(initial=YEAR / 2))

    def from_now(self, *times: float | str) -> list[float]:
        """Many at once, as finding today may take a pass over all the sections."""
        today = str(self.today)
        return [seconds(time) - seconds(today) if isinstance(time, str) else time for time in times]


class Planning(LineFacts, _Plan):
    """All but the sections."""

    limits: AnyLimits | None = Field(
        None, description="Their intervention limits hold where no `limit` does."
    )
    works: Works | None = Field(
        None,
        description="Works that were done. Any after the readings, except a spot repair, counts as tamping "
        "the share of a section that it covers. `min_interval` runs from the last work that covered a "
        "quarter of the section.",
    )
    defects: Annotated[list[DueDefect], Field(max_length=_MOST_DEFECTS, fail_fast=True)] | None = Field(
        None,
        description="Single defects that fall due. Each is mended in time, by tamping or by a spot repair.",
    )
    not_judged: (
        Annotated[
            list[Annotated[str, Field(max_length=LONGEST_NOT_JUDGED)]], Field(max_length=MOST_NOT_JUDGED)
        ]
        | None
    ) = Field(None, description="What the forecast of these sections did not judge. The verdict repeats it.")

    assets: Assets | None = Field(
        None,
        description="What has no ballast is left out. Switches, level crossings and transitions are worked whole.",
    )
    section_length: float = section_length("Of the sections that runs are cut into.")

    @model_validator(mode="after")
    def _defects_are_dated(self) -> Self:
        if not self.today and any(isinstance(one.due, str) for one in self.defects or ()):
            raise InputError("date", "is required where defects are due on dates")
        return self


class TampingPlanRequest(Planning, Recorded):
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

    @model_validator(mode="before")
    @classmethod
    def _tables_gave_their_terms(cls, data: Any) -> Any:
        """Where a table should have given what is missing, the refusal says why it did not."""
        files = data.get("files_read") if isinstance(data, dict) else None
        for file in (one for one in files if isinstance(one, dict)) if isinstance(files, list) else ():
            why = file.get("notes") or [file.get("remark")]
            for path in (
                _FROM_TABLES.get(str(file.get("kind")), ()) if isinstance(why, list) and why[0] else ()
            ):
                try:
                    paths.value_at(data, path.split("."))
                except LookupError:
                    raise InputError(
                        path, f"is required, and {str(file.get('name'))[-120:]!r} gave none: {why[0]}"
                    ) from None
        return data

    @model_validator(mode="after")
    def _apart_and_limited(self) -> Self:
        given = [name for name in ("sections", "runs", "history") if getattr(self, name)]
        if not given:
            raise InputError("sections", "is required: a list of at least one, or else runs or a history")
        if len(given) > 1:
            raise InputError(given[1], f"cannot go with {given[0]}; give one of the two")
        self.check_tracks()
        self._check_tracks_of_terms()
        if not self.sections:
            return self
        for track in self.by_track():
            check_apart("sections", self.sections, "section", TOUCHING, track.track_id)
            if not np.isfinite(track.section_limits()).all():
                raise InputError("limit", "is required, such as '1.85 mm', unless every section has its own")
        if self.cautious and all(one.rate_high is None for one in self.sections):
            raise InputError("cautious", "needs sections with a rate_high, as a forecast gives them")
        return self

    def _check_tracks_of_terms(self) -> None:
        named = distinct(one.track_id for one in self.committed or ())
        if not (tracks := distinct(self.named_tracks)) and len(named) > 1 and not self.track_id:
            both = " and ".join(named[:2])
            raise InputError(
                "track_id", f"is required, as the readings name no track and the orders are of {both}"
            )
        fields = [
            (f"committed.{number}.track_id", one.track_id) for number, one in enumerate(self.committed or ())
        ]
        for number, window in enumerate(self.windows):
            fields += [
                (f"windows.{number}.track_ids", name) for name in getattr(window, "track_ids", None) or ()
            ]
        for field, name in fields if tracks and not self.track_id else ():
            if not any(is_on(name, track) for track in tracks):
                raise InputError(
                    field, f"names the track {name}, and the readings are of {', '.join(tracks)}"
                )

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
        lists = {name: getattr(self, name) for name in ("sections", "defects")}
        own = {
            name: [one for one in some if is_on(one.track_id, track)] for name, some in lists.items() if some
        }
        return own | ({} if self.sections else super().readings_on(track))

    @property
    def extent(self) -> tuple[float, float]:
        if not self.sections:
            return super().extent
        return min(one.start for one in self.sections), max(one.end for one in self.sections)

    def section_limits(self) -> list[float]:
        under = Stretches.under(self.sections)
        of_line = self.due_deviations(under.start, under.end, self.limit)
        return [one.limit or limit for one, limit in zip(self.sections, of_line.tolist(), strict=True)]


class TampingPlanOptions(SectionsFile, Planning):
    """The request that comes with a table of sections, or with a line's folder, which may have what is required."""

    model_config = ConfigDict(json_schema_extra=lambda schema: schema.pop("required", None))
