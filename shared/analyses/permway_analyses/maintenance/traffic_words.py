"""A change of traffic in words: its conclusion, and its headline."""

import math
from collections.abc import Callable, Iterator

from permway.maintenance.degradation.trend import FURTHEST
from permway.track.track import GRAVITY
from permway_analyses.line.along import stretch
from permway_analyses.line.folder import files_in_words
from permway_analyses.maintenance.plan_calendar import when
from permway_analyses.output.words import counted, listed, money, some_of, words
from permway_models.maintenance.traffic_change import INDICATORS
from permway_models.maintenance.traffic_result import (
    ChangedSection,
    CostRange,
    Factors,
    TrafficChangeResult,
    TrainDamage,
)
from permway_models.quantities import kinds

NAMES = {
    "energy": "Energy in the ballast",
    "force": "Force on the ballast, cubed",
    "rule": "Rule of load and speed",
}
_UNLIKE = 1.5  # the highest factor over the lowest, beyond which they disagree
_NEXT_TO_ONE = 0.005  # a factor this near to 1 lies on neither side: the runs are not as accurate as that
UNCHECKED = "None has been checked against a measured change of traffic."
_TONNES, _MOST_NAMED = 1000, 4
_BEYOND = f"{FURTHEST:g} years"


def may_harm(factors: Factors) -> bool:
    return factors.highest_factor > 1 + _NEXT_TO_ONE


def disagreement(factors: Factors) -> str:
    """How the indicators disagree, if they do."""
    if factors.lowest_factor < 1 - _NEXT_TO_ONE and may_harm(factors):
        return "on whether the change does harm or good"
    return "by over half" if factors.highest_factor > _UNLIKE * factors.lowest_factor else ""


def times(factor: float) -> str:
    return f"{factor:.2f}" if factor > 0.1 else f"{factor:.2g}"


def span(factors: Factors) -> str:
    return " to ".join(dict.fromkeys(map(times, (factors.lowest_factor, factors.highest_factor))))


def extra(cost: CostRange, currency: str | None, multiple: float = 1.0) -> str:
    """Such as "1,200 to 3,400 EUR more"."""
    unit = f" {currency}" if currency else ""
    low, high = (money(abs(multiple * one)) for one in (cost.low, cost.high))
    if cost.low < 0 < cost.high:
        return f"from {low}{unit} less to {high}{unit} more"
    if not (cost.low or cost.high):
        return "nothing more"
    ends = dict.fromkeys((low, high) if cost.high > 0 else (high, low))
    return f"{' to '.join(ends)}{unit} {'more' if cost.high > 0 else 'less'}"


def fewer_held(result: TrafficChangeResult) -> int:
    """The most places that a plan at new rates loses beyond today's, and whose price is in no cost."""
    lost = [one.sections_not_held + one.defects_not_held - one.given_up for one in result.plans]
    return max(lost, default=0) - lost[0] if lost else 0


def cost_in_words(result: TrafficChangeResult) -> str:
    """A sentence, if it was priced."""
    if not (cost := result.extra_cost_per_year):
        return ""
    text = f"Tamping would cost {extra(cost, result.currency)} a year"
    if not (cost.low or cost.high):
        text = "The plans cost the same"
    if any(one.cost_to_hold_all is not None for one in result.plans):
        text += ", if the budget were enough to hold the line"
    if lost := fewer_held(result):
        text += f", and as many as {counted(lost, 'more place')} could not be held"
    if result.cost_is_rough and result.changed:
        text += ", but that rests on too few works to be sure of the long run"
    return f"{text}."


def _agreement(result: TrafficChangeResult) -> str:
    has_new_track = bool(set(result.changed) - {"traffic", "limit"})
    blind = " The rule cannot see a change of track." if has_new_track else ""
    if how := disagreement(result):
        return f"The indicators disagree {how}.{blind}"
    if math.isclose(result.lowest_factor, result.highest_factor):
        return "They are equal, as the same trains run on the same track."
    return blind.strip() or "The indicators broadly agree."


def conclusion(result: TrafficChangeResult) -> str:
    count = "three" if len(result.by_indicator) == len(INDICATORS) else "two"
    sentences = (
        f"The track would decay {span(result)} times as fast, by {count} indicators of damage.",
        _agreement(result),
        UNCHECKED,
        "The limit would change too." if "limit" in result.changed and result.sections else "",
        cost_in_words(result),
    )
    return " ".join(filter(None, sentences))


def _axle(load: float) -> str:
    return kinds.FORCE.show(load) if kinds.system_shown() == "us" else f"{load / GRAVITY / 1000:.3g} t"


def _train_changes(old: TrainDamage, new: TrainDamage) -> Iterator[str]:
    figures: dict[str, tuple[float, float, Callable[[float], str]]] = {
        "axles of": (old.axle_load, new.axle_load, _axle),
        "at": (old.speed, new.speed, kinds.SPEED.show),
    }
    if not math.isclose(old.tonnage, new.tonnage):
        figures["passing"] = (
            old.passages_per_day,
            new.passages_per_day,
            lambda count: f"{_rounded(count)} a day",
        )
    for words_before, (before, after, show) in figures.items():
        if not math.isclose(before, after):
            yield f"{words_before} {show(after)} in place of {show(before)}"


def proposal(result: TrafficChangeResult) -> str:
    """What differs from today."""
    old, new = (
        {one.name: one for one in result.trains if one.case == case} for case in ("today", "proposed")
    )
    parts = [f"{name} added" for name in new if name not in old] + [
        f"{name} withdrawn" for name in old if name not in new
    ]
    for name in (one for one in new if one in old):
        if changes := list(_train_changes(old[name], new[name])):
            parts.append(f"{name}, {listed(changes)}")
    if "traffic" in result.changed and not parts:
        parts.append("other vehicles")
    others = [words(path).lower() for path in result.changed if path != "traffic"]
    parts += [f"changed: {some_of(others, _MOST_NAMED)}"] if others else []
    text = "; ".join(parts) or "the same as today"
    return text[:1].upper() + text[1:]


def _costs(result: TrafficChangeResult) -> dict[str, str]:
    after, per_passage, per_tonne = (
        result.cost_after,
        result.extra_cost_per_passage,
        result.extra_cost_per_tonne,
    )
    if not (after and per_passage and per_tonne and result.extra_cost_per_year):
        return {}
    unit = f" {result.currency}" if result.currency else ""
    before, ends = (
        money(result.cost_before or 0),
        " to ".join(dict.fromkeys(map(money, (after.low, after.high)))),
    )
    rows = {
        "Each year": extra(result.extra_cost_per_year, result.currency),
        "Each passage": f"{extra(per_passage, result.currency)}, spread over all the proposal's trains",
        f"Each {_TONNES:,} gross tonnes": extra(per_tonne, result.currency, _TONNES),
        f"Works in {years(result.horizon)}": f"{before}{unit} today, and {ends}{unit} as proposed",
    }
    return {name: text[:1].upper() + text[1:] for name, text in rows.items()}


def years(time: float | None) -> str:
    number = f"{(time or 0) / kinds.YEAR:.2g}"
    return f"over {_BEYOND}" if time is None else "1 year" if number == "1" else f"{number} years"


def _due(date: str | None, time: float | None) -> str:
    return f"beyond {_BEYOND}" if time is None else when(date and date[:7], time)


def _moved(section: ChangedSection) -> str:
    earliest = _due(section.new_due_earliest, section.new_due_earliest_time)
    latest = _due(section.new_due_latest, section.new_due_latest_time)
    new = earliest if earliest == latest else f"{earliest} to {latest.removeprefix('in ')}"
    return f"{stretch(section)}: {_due(section.due, section.due_time)} today, and {new} as proposed"


def _sections(result: TrafficChangeResult) -> dict[str, str]:
    if not (sections := result.sections):
        return {}
    old, new = years(result.tamping_cycle).capitalize(), years(result.new_tamping_cycle)
    rows = {"Between two tampings": f"{old} today, and {new} at the new rates"}
    if past := sum(one.new_due_time == 0 for one in sections):
        before = sum(one.due_time == 0 for one in sections)
        rows["Past their limit"] = (
            f"{counted(before, 'section')} today"
            + f", and {past:,} by the proposal's limit" * (past != before)
        )
    if coming := [one for one in sections if one.new_due_earliest_time]:
        rows["Due next"] = _moved(min(coming, key=lambda one: one.new_due_earliest_time or 0))
    worst = max(sections, key=lambda one: one.rate_factor)
    if times(worst.rate_factor) != times(result.rate_factor):
        rows["Highest factor"] = f"{stretch(worst)}: {span(worst)}"
    return rows


def _rounded(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 else f"{count:.3g}"


def headline(result: TrafficChangeResult) -> list[tuple[str, str]]:
    rows = {"Conclusion": result.conclusion, "Proposal": proposal(result)} | _costs(result)
    for name in INDICATORS:
        factor = result.by_indicator.get(name)
        chosen = ", which gives the new rates" * (name == result.indicator and bool(result.sections))
        rows[NAMES[name]] = (
            f"{times(factor)} times today's{chosen}" if factor else "Not known without damping"
        )
    rows["Traffic"] = ", and ".join(
        f"{_rounded(passages)} passages a day and {kinds.TONNAGE.show(tonnage)} {case}"
        for passages, tonnage, case in (
            (result.passages_per_day, result.tonnage, "today"),
            (result.new_passages_per_day, result.new_tonnage, "as proposed"),
        )
    )
    return list((rows | _sections(result) | files_in_words(result.files)).items())
