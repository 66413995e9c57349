"""A change of traffic in words: its conclusion, and its headline."""

from permway_analyses.line.along import stretch
from permway_analyses.line.folder import files_in_words
from permway_analyses.maintenance.plan_calendar import when
from permway_analyses.output.words import counted, money
from permway_models.maintenance.traffic_change import INDICATORS
from permway_models.maintenance.traffic_result import ChangedSection, CostRange, Factors, TrafficChangeResult
from permway_models.quantities import kinds

NAMES = {
    "energy": "Energy in the ballast",
    "force": "Force on the ballast, cubed",
    "rule": "Rule of load and speed",
}
_UNLIKE = 1.5  # the highest factor over the lowest, beyond which they disagree
_ROUNDING = 1e-9
_UNCHECKED = "None has been checked against a measured change of traffic."
_TONNES = 1000


def disagreement(factors: Factors) -> str:
    """How the indicators disagree, if they do."""
    if factors.lowest_factor < 1 - _ROUNDING and factors.highest_factor > 1 + _ROUNDING:
        return "on whether the change does harm or good"
    return "by over half" * (factors.highest_factor > _UNLIKE * factors.lowest_factor)


def times(factor: float) -> str:
    """With the digits that tell it from 1."""
    return (
        f"{factor:.3f}"
        if _ROUNDING < abs(factor - 1) < 0.005
        else f"{factor:.2f}"
        if factor > 0.1
        else f"{factor:.2g}"
    )


def span(factors: Factors) -> str:
    return " to ".join(dict.fromkeys(map(times, (factors.lowest_factor, factors.highest_factor))))


def extra(cost: CostRange, currency: str | None, times: float = 1.0) -> str:
    """Such as "1,200 to 3,400 EUR more"."""
    unit = f" {currency}" if currency else ""
    low, high = (money(abs(times * one)) for one in (cost.low, cost.high))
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


def conclusion(result: TrafficChangeResult) -> str:
    count, how = "three" if result.energy_factor else "two", disagreement(result)
    sentences = [f"The track would decay {span(result)} times as fast, by {count} indicators of damage."]
    if result.extra_cost_per_year:
        cost = f"Tamping would cost {extra(result.extra_cost_per_year, result.currency)} a year"
        lost = fewer_held(result)
        sentences.append(
            cost + f", and would still fail to hold up to {counted(lost, 'more place')}" * bool(lost) + "."
        )
    agreed = f"The indicators disagree {how}." if how else "The indicators broadly agree."
    return " ".join([*sentences, agreed, _UNCHECKED])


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
    return "over 30 years" if time is None else f"{time / kinds.YEAR:.2g} years"


def _due(date: str | None, time: float | None) -> str:
    return "beyond 30 years" if time is None else when(date and date[:7], time)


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
    rows = {"Conclusion": result.conclusion} | _costs(result)
    for name in INDICATORS:
        factor = getattr(result, f"{name}_factor")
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
