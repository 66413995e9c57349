"""Result of tamping-plan."""

from pydantic import Field

from permway_models.base import Output
from permway_models.line.chainage import WrittenStretch, as_written
from permway_models.line.result import LineResult
from permway_models.line.writing import ChainageFormat
from permway_models.quantities import Column, column, kinds, measure
from permway_models.recording.tables import ForecastName


class _Dated(Output):
    date: str | None = Field(
        description="Null unless the request has a `date` or a `readings_date`. [YYYY-MM-DD]"
    )
    time: float = measure(kinds.DURATION, "The same, from now.")


class _Due(Output):
    due: str | None = Field(None, description="By when it must be done, if the plan has dates. [YYYY-MM-DD]")
    due_time: float | None = measure(
        kinds.DURATION, "The same, from now. Null if nothing in it is due.", None
    )


class ListedWork(_Due, _Dated, WrittenStretch):
    """One kind of work over one unbroken length, or the part of it that one shift does."""

    window: int = measure(kinds.RATIO, "Its place among the request's windows, from 0.")
    shift: int | None = measure(kinds.RATIO, "Within its window, from 1. Null for a spot repair.", None)
    length: float = measure(kinds.LENGTH, "Of the work.")
    work: str = Field(description="`tamping`, `spot repair`, or the remedy's name.")
    why: str | None = Field(None, description="What calls for it.")
    reading: float | None = measure(
        kinds.DEFLECTION,
        "The deviation or the defect that is due first in it, as the plan was given it.",
        None,
    )
    readings_date: str | None = Field(None, description="Of that reading, if it is known. [YYYY-MM-DD]")


class PlannedWork(ListedWork):
    """One kind of work over one unbroken length, or a spot repair. Its `shift` is the one in which it begins."""

    last_shift: int | None = measure(kinds.RATIO, "The one in which it ends.", None)
    remedy: str | None = Field(description="Null for tamping and for a spot repair.")
    cost: float = measure(
        kinds.MONEY, "Discounted, with its set-up, its assets and its share of the window's shifts."
    )


class PlannedWindow(_Dated):
    window: int = measure(kinds.RATIO, "Its place, from 0.")
    length: float = measure(kinds.LENGTH, "That is worked.")
    setups: int = measure(kinds.RATIO, "Unbroken lengths.")
    shifts: int = measure(kinds.RATIO, "That it takes.")
    cost: float = measure(kinds.MONEY, "Discounted.")
    when_due_shifts: int = measure(kinds.RATIO, "That tamping when due would take.")
    when_due_cost: float = measure(kinds.MONEY, "And what that would cost.")
    max_shifts: int | None = measure(kinds.RATIO, "That it has; null if any number.", None)
    spot_repairs: int = measure(kinds.RATIO, "That are made in it.", 0)
    shifts_to_hold_all: int | None = measure(kinds.RATIO, "Of the plan that has `cost_to_hold_all`.", None)


class PlannedYear(_Dated):
    """`date` and `time` say when it begins."""

    start: str | float = measure(kinds.DURATION, "Its `date`, or else its `time`.")
    spend: float = measure(kinds.MONEY, "In its windows, not discounted.")
    budget: float | None = measure(kinds.MONEY, "Null if none was given.")
    spend_to_hold_all: float | None = measure(kinds.MONEY, "Of the plan that has `cost_to_hold_all`.")


class PlannedDefect(_Due, WrittenStretch):
    chainage: float = measure(kinds.CHAINAGE, "Where it is.")
    chainage_as_written: str | None = as_written()
    work: str | None = Field(description="That mends it. Null if none does.")
    date: str | None = Field(description="Of that work, if the plan has dates. [YYYY-MM-DD]")
    time: float | None = measure(kinds.DURATION, "The same, from now.")
    held: bool = Field(description="Whether it is mended in time, or is due only after the horizon.")
    reason: str | None = Field(description="Why it is not.")


class PlaceForRemedy(WrittenStretch):
    """Tamping does not last here."""

    reason: str = Field(description="What shows that.")
    remedy: str | None = Field(description="Any that is planned for it.")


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
    gap: float = measure(
        kinds.RATIO,
        "The share of the cost that lies above `lower_bound`, or 1 if no bound was proved. Work on places "
        "that were given up counts in the cost, but not in the bound.",
    )
    when_due_cost: float | None = measure(
        kinds.MONEY,
        "Of tamping each section in the last window before it would pass its limit, under the plan's rules.",
        absent="not comparable",
    )
    when_due_note: str | None = Field(None, description="Why `when_due_cost` is null, if it is.")
    cost_to_hold_all: float | None = measure(
        kinds.MONEY,
        "Where a plan with a budget gives something up: that of one with all the money and shifts that it needs.",
        None,
        absent="nothing is given up",
    )
    currency: str | None = Field(description="As given.")
    length: float = measure(kinds.LENGTH, "That is worked, in all windows.")
    shifts: int = measure(kinds.RATIO, "In all windows.")
    sections_not_held: int = measure(kinds.RATIO, "How many pass their limit.")
    defects_not_held: int = measure(kinds.RATIO, "How many single defects are not mended in time.", 0)
    date: str | None = Field(description="The day that is now, if the request has it. [YYYY-MM-DD]")
    readings_date: str | None = Field(None, description="Of the latest reading, if it is known. [YYYY-MM-DD]")
    horizon: float = measure(kinds.DURATION, "From now.")
    works: list[PlannedWork] = Field(
        description="By window, track and chainage, with each window's spot repairs last."
    )
    work_list: list[ListedWork] = Field(
        default_factory=list, description="The same for a crew, cut where a shift ends."
    )
    years: list[PlannedYear] = Field(default_factory=list, description="Up to that of the last window.")
    defects: list[PlannedDefect] = Field(
        default_factory=list, description="What is done about each, by chainage."
    )
    needs_remedy: list[PlaceForRemedy] = Field(
        default_factory=list,
        description="Where tamping does not last: the place heaves each year, came back within two years of "
        "a repair, or is due by the horizon and grows fast enough to come back that soon.",
    )
    windows: list[PlannedWindow] = Field(description="Each window's totals.")
    sections: list[PlannedSection] = Field(description="By chainage.")
    cannot_hold: list[UnheldSection] = Field(description="The sections that pass their limit, by chainage.")
    chainage_format: ChainageFormat | None = Field(description="How the chainages are written.")
