"""Result of traffic-change."""

from typing import Any, Literal

from pydantic import Field

from permway_models.about import NextQuestion, next_questions
from permway_models.base import Output, Result
from permway_models.line.chainage import WrittenStretch
from permway_models.line.folder import FileRead
from permway_models.line.writing import ChainageFormat
from permway_models.maintenance.traffic_change import INDICATORS, Indicator
from permway_models.quantities import kinds, measure
from permway_models.recording.reading import SurveyFile
from permway_models.recording.tables import ForecastName


class Factors(Output):
    """Each is the proposal's damage in a day over today's."""

    energy_factor: float | None = measure(
        kinds.RATIO, "By the energy that the ballast dissipates.", absent="not known without damping"
    )
    force_factor: float = measure(kinds.RATIO, "By the cubes of the wheels' peak forces on the ballast.")
    rule_factor: float = measure(kinds.RATIO, "By a rule of axle load, speed and unsprung mass.")
    rate_factor: float = measure(kinds.RATIO, "That of the request's `indicator`.")
    lowest_factor: float = measure(kinds.RATIO, "Of the three.")
    highest_factor: float = measure(kinds.RATIO, "Of the three.")

    @property
    def by_indicator(self) -> dict[Indicator, float]:
        """Those that are known."""
        factors = (self.energy_factor, self.force_factor, self.rule_factor)
        return {name: factor for name, factor in zip(INDICATORS, factors, strict=True) if factor}


def _share(indicator: str) -> Any:
    return measure(kinds.RATIO, f"Of a day's damage in its own case, by the {indicator}.")


class TrainDamage(Output):
    """One kind of train, today or as proposed."""

    case: Literal["today", "proposed"] = Field(description="Whose train it is.")
    name: str = Field(description="As given, or a number that it has in both cases.")
    speed: float = measure(kinds.SPEED, "As given.")
    axle_load: float = measure(kinds.FORCE, "Of its heaviest axle.")
    passages_per_day: float = measure(kinds.RATIO, "As given, or from its tonnage.")
    tonnage: float = measure(kinds.TONNAGE, "Gross.")
    energy_share: float | None = _share("energy")
    force_share: float = _share("force")
    rule_share: float = _share("rule")
    dissipated_energy: float = measure(
        kinds.ENERGY, "By one passage, in the ballast under an average rail seat."
    )
    ballast_force: float = measure(
        kinds.FORCE, "The cubic mean of its wheels' peaks under an average rail seat."
    )


def _due(what: str) -> Any:
    return Field(description=f"{what} Null without dates, or beyond 30 years. [YYYY-MM-DD]")


def _due_time() -> Any:
    return measure(
        kinds.DURATION,
        "The same, from now. 0 if it is past its limit.",
        absent="beyond 30 years",
        sought_to=30 * kinds.YEAR,
    )


class ChangedSection(Factors, WrittenStretch):
    own_factors: bool = Field(
        description="Whether the trains ran over its own level. If not, it has the line's."
    )
    parameter: ForecastName | None = Field(description="Whose figures these are, if not the level's.")
    level_deviation: float = measure(kinds.DEFLECTION, "Now, at the peak of any season.")
    limit: float = measure(kinds.DEFLECTION, "On its deviation today.")
    new_limit: float = measure(kinds.DEFLECTION, "And after the change.")
    rate: float = measure(kinds.DEGRADATION, "Under today's traffic.")
    new_rate: float = measure(kinds.DEGRADATION, "That times `rate_factor`.")
    due: str | None = _due("When it reaches its limit under today's traffic.")
    due_time: float | None = _due_time()
    new_due: str | None = _due("When it does at `new_rate`.")
    new_due_time: float | None = _due_time()
    new_due_earliest: str | None = _due("When it does by the highest factor.")
    new_due_earliest_time: float | None = _due_time()
    new_due_latest: str | None = _due("When it does by the lowest.")
    new_due_latest_time: float | None = _due_time()


class ComparedPlan(Output):
    """The cheapest plan of works at one set of rates."""

    rates: Literal["today", "energy", "force", "rule"] = Field(
        description="Today's, or an indicator's new ones."
    )
    cost: float = measure(kinds.MONEY, "Up to the horizon, discounted.")
    lower_bound: float = measure(kinds.MONEY, "No plan that holds as much costs less.")
    cost_to_hold_all: float | None = measure(
        kinds.MONEY, "Where its budget gives something up. It then stands for `cost` in the comparison."
    )
    length: float = measure(kinds.LENGTH, "That is worked.")
    shifts: int = measure(kinds.RATIO, "In all windows.")
    sections_not_held: int = measure(kinds.RATIO, "How many pass their limit.")
    defects_not_held: int = measure(kinds.RATIO, "How many single defects are not mended in time.")
    given_up: int = measure(kinds.RATIO, "How many of both `cost_to_hold_all` would hold.")


class CostRange(Output):
    """Over the three indicators, in the request's currency."""

    value: float = measure(kinds.MONEY, "By the request's `indicator`.")
    low: float = measure(kinds.MONEY, "The lowest of the three.")
    high: float = measure(kinds.MONEY, "The highest of the three.")


class ChangeSolver(Output):
    trains_run: int = measure(kinds.RATIO, "Different trains, speeds and tracks that were solved.")
    error_estimate: float = measure(kinds.RATIO, "The largest of any of those runs.")


def _cycle(case: str) -> Any:
    return measure(
        kinds.DURATION,
        f"The mean time between two tampings in the long run, {case}.",
        None,
        absent="beyond 30 years",
        sought_to=30 * kinds.YEAR,
        needs="sections",
    )


class TrafficChangeResult(Factors, Result):
    conclusion: str = Field(
        description="The range, whether the indicators disagree, and how far to trust them."
    )
    changed: list[str] = Field(description="The dotted paths under `proposed` that differ from today.")
    indicator: Indicator = Field(description="That gave `rate_factor`.")
    indicators_disagree: bool = Field(
        description="Whether they lie on both sides of 1, or differ by over half."
    )
    passages_per_day: float = measure(kinds.RATIO, "Of all of today's trains.")
    new_passages_per_day: float = measure(kinds.RATIO, "Of all the proposal's.")
    tonnage: float = measure(kinds.TONNAGE, "Gross, today.")
    new_tonnage: float = measure(kinds.TONNAGE, "Gross, as proposed.")
    date: str | None = Field(None, description="On which the change is made, if that is known. [YYYY-MM-DD]")
    tamping_cycle: float | None = _cycle("today")
    new_tamping_cycle: float | None = _cycle("at the new rates")
    currency: str | None = Field(None, description="As given.")
    horizon: float | None = measure(kinds.DURATION, "Of the plans, from now.", None, needs="costs")
    cost_before: float | None = measure(kinds.MONEY, "Of today's plan, discounted.", None, needs="costs")
    cost_is_rough: bool | None = Field(
        None,
        description="Whether the plans are too short or too small for their difference to show the long run.",
    )
    cost_after: CostRange | None = Field(None, description="Of the proposal's.")
    extra_cost_per_year: CostRange | None = Field(
        None, description="The equivalent annual cost of the difference. Below zero it is a saving."
    )
    extra_cost_per_passage: CostRange | None = Field(
        None, description="That over all the proposal's passages."
    )
    extra_cost_per_tonne: CostRange | None = Field(None, description="And over all its gross tonnes.")
    trains: list[TrainDamage] = Field(description="Today's, and then the proposal's.")
    plans: list[ComparedPlan] = Field(
        default_factory=list, description="Today's, and one for each indicator."
    )
    sections: list[ChangedSection] = Field(default_factory=list, description="By track and chainage.")
    chainage_format: ChainageFormat | None = Field(None, description="How the chainages are written.")
    survey_file: SurveyFile | None = Field(description="How the level was read; null unless it was one file.")
    files: list[FileRead] = Field(description="Each file of the upload, and what it was taken for.")
    solver: ChangeSolver = Field(description="How the answer was reached.")
    next: list[NextQuestion] = next_questions()
