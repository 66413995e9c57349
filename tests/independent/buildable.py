"""The rules of a plan that can be built, one by one, and every plan of a few sections. It shares no code with permway.

A request is in SI, with its times from now. A plan has a schedule for each section, and the windows of its spot repairs
by the number of their defect.
"""

import itertools
import math

from tests import plans
from tests.independent import every_plan
from tests.plans import YEAR

WHOLE = ("switch", "level_crossing", "transition")


def bare(request):
    """With only the times of its windows, as the rules of a bare line take it."""
    return request | {
        "windows": [one["when"] if isinstance(one, dict) else one for one in request["windows"]]
    }


def on(things, section):
    return [one for one in things or () if one.get("track_id") in (None, section.get("track_id"))]


def no_ballast(asset):
    return asset["type"] == "slab" or asset.get("ballasted") is False


def overlap(one, other):
    return one["start"] < other["end"] and other["start"] < one["end"]


def pieces(request, section):
    left = [(section["start"], section["end"])]
    for asset in filter(no_ballast, on(request.get("assets"), section)):
        cut = (((start, min(end, asset["start"])), (max(start, asset["end"]), end)) for start, end in left)
        left = [(start, end) for two in cut for start, end in two if end > start]
    return left


def section_of(request, defect):
    """The number of the one whose tamping mends it, if any does."""
    for number, section in enumerate(request["sections"]):
        if on([defect], section) and any(
            start <= defect["chainage"] < end for start, end in pieces(request, section)
        ):
            return number
    return None


def last_window(request, defect):
    return max(at for at, time in enumerate(bare(request)["windows"]) if time <= defect["due"])


def untamped(request, schedules):
    """The numbers of the defects that no work on their section mends in time."""
    return [
        number
        for number, defect in enumerate(request.get("defects", ()))
        if (row := section_of(request, defect)) is None
        or not any(schedules[row][: last_window(request, defect) + 1])
    ]


def keeps_rules(request, schedules):
    rows = list(zip(request["sections"], schedules, strict=True))
    for section, own in rows:
        orders = [
            one
            for one in on(request.get("committed"), section)
            if any(overlap(one, {"start": a, "end": b}) for a, b in pieces(request, section))
        ]
        if not all(own[one["window"]] for one in orders) or (any(own) and not pieces(request, section)):
            return False
    for asset, track in itertools.product(
        request.get("assets", ()), {one.get("track_id") for one, _ in rows}
    ):
        sharing = (
            own
            for one, own in rows
            if one.get("track_id") == track
            and on([asset], one)
            and overlap(asset, one)
            and pieces(request, one)
        )
        if (
            asset["type"] in WHOLE
            and not no_ballast(asset)
            and len({tuple(map(bool, own)) for own in sharing}) > 1
        ):
            return False
    return all(plans.spaced(bare(request), own) for own in schedules)


def spending(request, schedules, spots):
    """In each window, not discounted. Infinite where it needs more shifts than there are."""
    costs, spent = request["costs"], []
    prices = {"tamping": costs["per_length"]} | {
        one["name"]: one["cost_per_length"] for one in request.get("remedies", ())
    }
    for at, window in enumerate(request["windows"]):
        own, length, reached, paid = costs.get("per_spot", 0) * list(spots.values()).count(at), 0, None, set()
        for section, schedule in zip(request["sections"], schedules, strict=True):
            track, parts = section.get("track_id"), pieces(request, section)
            for start, end in parts if schedule[at] else ():
                own += prices[schedule[at]] * (end - start) + costs["per_setup"] * (reached != (track, start))
                length, reached = length + end - start, (track, end)
            for asset in on(request.get("assets"), section) if parts else ():
                if overlap(asset, section) and not no_ballast(asset) and (id(asset), track) not in paid:
                    own += costs.get("per_asset", {}).get(asset["type"], 0) * bool(schedule[at])
                    paid.add((id(asset), track))
        shifts = math.ceil(length / request["shift_length"] - 1e-9)
        most = window["max_shifts"] if isinstance(window, dict) else request.get("max_shifts", shifts)
        spent.append(own + shifts * costs["per_shift"] if shifts <= most else math.inf)
    return spent


def by_year(request, spent):
    years = [int(time // YEAR) for time in bare(request)["windows"]]
    return [
        sum(own for own, at in zip(spent, years, strict=True) if at == year) for year in range(years[-1] + 1)
    ]


def cost(request, schedules, spots):
    """Infinite if it breaks the shifts or the budget."""
    spent, budget = spending(request, schedules, spots), request.get("budget", math.inf)
    amounts = budget if isinstance(budget, list) else itertools.repeat(budget)
    if any(own > amount + 1e-6 for own, amount in zip(by_year(request, spent), amounts, strict=False)):
        return math.inf
    times = bare(request)["windows"]
    return sum(
        own / (1 + request.get("discount_rate", 0)) ** (time / YEAR)
        for own, time in zip(spent, times, strict=True)
    )


def best(request):
    """Of all plans: the fewest sections and defects that are not held, and the least cost with so few."""
    plain, outcomes = bare(request), []
    choices = [
        [(not plans.holds(plain, section, own), own) for own in every_plan.schedules(plain)]
        for section in request["sections"]
    ]
    for plan in itertools.product(*choices):
        lost, schedules = zip(*plan, strict=True)
        if keeps_rules(request, schedules):
            left = untamped(request, schedules)
            for count in range(len(left) * ("per_spot" in request["costs"]) + 1):
                for some in itertools.combinations(left, count):
                    spots = {number: last_window(request, request["defects"][number]) for number in some}
                    outcomes.append((sum(lost) + len(left) - count, cost(request, schedules, spots)))
    return min((one for one in outcomes if one[1] < math.inf), default=None)


def plan_in(request, works):
    """From a result's works, each of which must be made of whole pieces of sections, or be a spot repair."""
    schedules, spots, metres = [[None] * len(request["windows"]) for _ in request["sections"]], {}, 0
    for work in works:
        for number, defect in enumerate(request.get("defects", ())):
            if work["work"] == "spot repair" and on([defect], work) and defect["chainage"] == work["start"]:
                spots[number] = work["window"]
        for section, schedule in zip(request["sections"], schedules, strict=True):
            own = section.get("track_id") == work["track_id"] and work["work"] != "spot repair"
            if own and overlap(work, section):
                schedule[work["window"]] = work["work"]
        metres += work["end"] - work["start"]
    worked = zip(request["sections"], schedules, strict=True)
    assert math.isclose(
        metres,
        sum(
            sum(map(bool, own)) * (end - start) for one, own in worked for start, end in pieces(request, one)
        ),
    )
    return schedules, spots
