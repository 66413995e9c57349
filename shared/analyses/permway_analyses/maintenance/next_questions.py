"""From a forecast to its plan of works, and to a change of traffic."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict

from permway.line.stretches import Stretches
from permway.recording.parameters import bounded_by
from permway_analyses.line.folder import unread_for_plan
from permway_analyses.line.joining import Results, each_next
from permway_analyses.maintenance import degradation_inputs as inputs
from permway_analyses.maintenance.degradation_verdict import unconfirmed
from permway_analyses.maintenance.followed import Followed, is_tamped, other_work_in_words, urgency
from permway_analyses.output.words import counted
from permway_models.about import MOST_CARRIED, THIS_JOB, NextQuestion
from permway_models.base import Document
from permway_models.dates import day_at, seconds
from permway_models.line.facts import LineFacts, levels_of
from permway_models.maintenance.degradation import (
    DegradationRequest,
    DegradationResult,
    ForecastDefect,
    ForecastSection,
    latest_surveys,
)
from permway_models.maintenance.plan_terms import MOST_WINDOWS, USUAL_SHIFT
from permway_models.maintenance.tamping_plan import LONGEST_NOT_JUDGED
from permway_models.quantities import kinds
from permway_models.recording.reading import MOST_NOT_JUDGED

_BESIDE_LIMITS = ("works", "assets", "line_id", "track_id")
_MOVED = {"history": "sections", "limits": "limit"}
_YEARS = 3  # that a plan starts with, until the user gives their own windows
# And a change of traffic: a cycle of tamping or more, in few enough windows to prove each plan.
_PRICED_YEARS = 6
_MADE_UP_TRACK = "dutch-ballasted"
# With their speeds in km/h, where the line allows those.
_MADE_UP_TRAINS: list[Document] = [
    {
        "name": "Passenger",
        "wheels": {"vehicle": "manchester-coach", "count": 6},
        "speed": 140,
        "passages_per_day": 60,
    },
    {
        "name": "Freight",
        "wheels": {"vehicle": {"preset": "freight-wagon-loaded", "axle_load": "22.5 t"}, "count": 25},
        "speed": 90,
        "tonnage": "10 MGT/year",
    },
]


def plan_of(
    request: DegradationRequest, result: DegradationResult, followed: dict[str, Followed]
) -> list[NextQuestion]:
    """It lacks only the user's prices. A seasonal section starts from the peak of its season."""
    rivals: dict[float, list[ForecastSection]] = {}
    for own in (own for own in followed.values() if is_tamped(own.name)):
        for section in (section for section in own.sections if section.limit or own.name == "level"):
            rivals.setdefault(section.start, []).append(section)
    if not rivals:
        return []
    governing = [min(rivals[start], key=urgency) for start in sorted(rivals)]
    under = Stretches.under(governing)
    limits = inputs.due_deviations(request, "level", under.start, under.end).tolist()
    sections = [
        {
            "start": one.start,
            "end": one.end if one.end > one.start else one.start + request.section_length,
            "level_deviation": round(one.seasonal_peak, 7),
            "rate": float(f"{one.rate:.4g}"),
            "rate_high": float(f"{one.rate_high:.4g}"),
        }
        | ({} if one.readings_date == result.date else {"readings_date": one.readings_date})
        | ({} if one.parameter == "level" else {"parameter": one.parameter})
        | (
            {"seasonal_swing": round(min(one.seasonal_swing, one.seasonal_peak), 7)}
            if one.seasonal_swing
            else {}
        )
        | ({"tamping_lasts": False} if one.tamping_lasts is False or one.recurring else {})
        | ({} if one.parameter == "level" and one.limit in (None, of_line) else {"limit": one.limit})
        for one, of_line in zip(governing, limits, strict=True)
    ]
    now = max(str(one.readings_date) for one in governing)
    facts = request.handed_on() | {"limit": request.limit if request.parameter == "level" else None}
    if len(set(limits)) == 1 and math.isfinite(limits[0]):
        # The table and the speeds come to one number, which is easier to change.
        facts = {name: facts.get(name) for name in _BESIDE_LIMITS} | {"limit": limits[0]}
    if all("limit" in section for section in sections) and any(
        "parameter" in section for section in sections
    ):
        facts = {name: facts.get(name) for name in _BESIDE_LIMITS}
    tamping = followed.get("level", followed[request.parameter]).found.tamping
    defects = [one for one in result.defects if one.due and bounded_by(one.parameter).tamped]
    known = facts | {
        "sections": sections,
        "defects": list(map(_handed, defects)),
        "date": now,
        "readings_date": result.date,
        "tamping": tamping and asdict(tamping),
        "chainage_format": result.chainage_format and result.chainage_format.document(),
    }
    known = {name: value for name, value in known.items() if value}
    known["not_judged"] = fitting([*_left_out(result, followed, rivals.values()), *unread_for_plan(request)])
    known |= request.plan_terms.document() if request.plan_terms else {}
    made_up = starting_terms(now, known)
    moved = _MOVED | {name: name for name in facts}
    question = "What is the cheapest plan of works?"
    return [NextQuestion.after(request.about, question, "tamping-plan", known, made_up, moved)]


def _handed(defect: ForecastDefect) -> Document:
    own = defect.model_dump(include={"chainage", "due", "parameter", "rail"}, exclude_none=True)
    own["value"] = round(defect.value, 5)
    return own | ({"tamping_lasts": False} if defect.recurring else {})


def starting_terms(today: str | None, known: Document, years: float = _YEARS) -> Document:
    """What a plan starts from, until the user gives their own. Any ordered works bring their windows with them."""
    terms: Document = {} if "shift_length" in known else {"shift_length": USUAL_SHIFT}
    if "windows" in known:
        return terms
    now, half = seconds(today) if today else 0.0, kinds.YEAR / 2

    def times_of(*moments: str | float | None) -> set[float]:
        """Without today's date, the plan will ask for it if it meets another."""
        dated = {seconds(one) for one in moments if isinstance(one, str) and today}
        return dated | {now + one for one in moments if isinstance(one, float)}

    end = max(times_of(known.get("horizon")), default=now + (years + 0.25) * kinds.YEAR)
    halves = {now + (number + 0.5) * half for number in range(math.floor((end - now) / half))} or {now}
    times = sorted(halves | times_of(*(one["window"] for one in known.get("committed", ()))))[:MOST_WINDOWS]
    written = day_at if today else float
    horizon = {} if "horizon" in known else {"horizon": written(max(end, times[-1]))}
    return {"windows": list(dict.fromkeys(map(written, times)))} | horizon | terms


def one_plan(request: DegradationRequest, results: Results) -> list[Document]:
    """Tracks share a machine, and so a plan. Only those whose kilometres differ in length get one each."""
    asked = {name: one["next"][0] for name, one in results.items() if one["next"]}
    plans = {name: one["request"] for name, one in asked.items()}
    if (
        not plans
        or len({repr(plan.get("chainage_format", {}).get("equations")) for plan in plans.values()}) > 1
    ):
        return each_next(request, results)
    last = max(plans, key=lambda name: plans[name]["date"])
    facts = request.handed_on() | (
        {"limit": request.limit} if request.limit and request.parameter == "level" else {}
    )
    idle = (f"track {one.track_id}" for one in request.by_track() if one.track_id not in plans)
    unseen = [
        *idle,
        *(f"on track {name}, {what}" for name, plan in plans.items() for what in plan["not_judged"]),
    ]
    lists = {
        "sections": [
            {"readings_date": plan["readings_date"]} | section | {"track_id": name}
            for name, plan in plans.items()
            for section in plan["sections"]
        ],
        "defects": [
            one | {"track_id": name} for name, plan in plans.items() for one in plan.get("defects", ())
        ],
        "not_judged": fitting(unseen),
    }
    own = {
        name: value
        for name, value in plans[last].items()
        if name not in ("limit", "readings_date", *LineFacts.model_fields)
    }
    plan = NextQuestion(**asked[last] | {"request": own | facts | lists})
    return [one.model_dump() for one in with_change(request, [plan])]


def with_change(request: DegradationRequest, plans: list[NextQuestion]) -> list[NextQuestion]:
    """The forecast's plan, if it has one, and then a change of traffic on that plan's sections."""
    return [*plans, *(_change_of(request, plan.request) for plan in plans)]


def _change_of(request: DegradationRequest, plan: Document) -> NextQuestion:
    """Its proposal is a copy of today's traffic, to be changed."""
    own = request.plan_terms.document() if request.plan_terms else {}
    started = ("about", *(name for name in ("windows", "horizon", "shift_length") if name not in own))
    known = request.model_dump(include={"speed", "speeds"}, exclude_none=True)
    known |= {name: value for name, value in plan.items() if name not in started}
    if surveys := latest_surveys(run for track in request.by_track() for run in track.runs or ()):
        is_long = sum(len(one.chainage) for one in surveys) > MOST_CARRIED
        known |= {"survey_from": THIS_JOB} if is_long else levels_of(surveys)
    fastest = max(
        filter(None, [request.speed, *(one.speed for one in request.speeds or ())]), default=math.inf
    )
    trains = [one | {"speed": f"{min(one['speed'], 3.6 * fastest):.10g} km/h"} for one in _MADE_UP_TRAINS]
    known["proposed"] = {"traffic": trains}
    made_up = {"track": _MADE_UP_TRACK, "traffic": trains} | starting_terms(
        plan["date"], known, _PRICED_YEARS
    )
    question, moved = "What will heavier or faster trains cost?", _MOVED | {name: name for name in known}
    return NextQuestion.after(request.about, question, "traffic-change", known, made_up, moved)


def fitting(unseen: Iterable[str]) -> list[str]:
    """As a plan's request takes them."""
    return [what[:LONGEST_NOT_JUDGED] for what in unseen][:MOST_NOT_JUDGED]


def _left_out(
    result: DegradationResult,
    followed: dict[str, Followed],
    rivals: Iterable[list[ForecastSection]],
) -> Iterator[str]:
    yield from result.verdict.not_judged if result.verdict else ()
    if count := unconfirmed(result, followed):
        yield f"whether the work on {counted(count, 'place')} past the limit has held, as no run has confirmed it"
    if needed := [one for one in result.restrictions if one.change != "lift"]:
        lowest = min(needed, key=lambda one: one.speed)
        where = f"{kinds.SPEED.show(lowest.speed)} at {lowest.chainage_as_written}"
        yield f"the {counted(len(needed), 'speed restriction')} that the last run calls for, down to {where}"
    if result.other_work:
        yield f"{other_work_in_words(result.other_work)}, which the forecast lists for other work"
    if count := sum(sum(bool(one.due) for one in some) > 1 for some in rivals):
        yield f"the other deviations of {counted(count, 'section')}, which fall due after the one that is planned on"
