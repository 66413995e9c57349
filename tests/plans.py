"""Made-up lines to plan, and a replay of a plan that shares no code with permway."""

import math

import numpy as np

YEAR = 365.25 * 86400
REMEDIES = [
    {"name": "pads", "cost_per_length": 25.0, "rate_factor": 0.5},
    {"name": "cleaning", "cost_per_length": 60.0, "rate_factor": 0.15},
]


def line(seed, sections, windows, rate=0.17e-3, **more):
    """Rates are lognormal, and neighbours are alike. The windows are half a year apart."""
    rng = np.random.default_rng(seed)
    alike = np.convolve(rng.normal(size=sections + 2), np.ones(3) / 3**0.5, "valid")
    rates = rate * np.exp(0.4 * alike + 0.45 * rng.normal(size=sections)) / YEAR
    return {
        "sections": [
            {
                "start": 200.0 * n,
                "end": 200.0 * (n + 1),
                "level_deviation": rng.uniform(0.6e-3, 1.7e-3),
                "rate": own,
            }
            for n, own in enumerate(rates.tolist())
        ],
        "limit": 1.85e-3,
        "windows": [(0.25 + n / 2) * YEAR for n in range(windows)],
        "horizon": (0.25 + windows / 2) * YEAR,
        "costs": {"per_length": 5.0, "per_setup": 1500.0, "per_shift": 8000.0},
        "shift_length": 2400.0,
    } | more


def holds(request, section, schedule):
    return excess(request, section, schedule) <= 1e-9


def spaced(request, schedule, last=-math.inf):
    """Whether its works are far enough apart, and from one at the time ``last``."""
    times = [last, *(time for time, work in zip(request["windows"], schedule, strict=True) if work)]
    return bool((np.diff(times) >= request.get("min_interval", YEAR / 4) - 1).all())


def excess(request, section, schedule):
    """How far it is past its limit, summed over the windows and the horizon.

    A schedule has None, "tamping" or a remedy's name for each window.
    """
    tamping = {"residual": 0.062e-3, "share_left": 0.533, "rate_factor": 1, "floor": 0} | request.get(
        "tamping", {}
    )
    factors = {"tamping": tamping["rate_factor"]} | {
        r["name"]: r["rate_factor"] for r in request.get("remedies", ())
    }
    deviation, rate, now, past = section["level_deviation"], max(section["rate"], 0), 0, 0
    for time, work in zip([*request["windows"], request["horizon"]], [*schedule, None], strict=True):
        deviation, now = deviation + rate * (time - now), time
        past += max(deviation - section.get("limit", request["limit"]), 0)
        if work:
            deviation, rate = (
                min(
                    deviation, max(tamping["residual"] + tamping["share_left"] * deviation, tamping["floor"])
                ),
                rate * factors[work],
            )
    return past


def cost(request, schedules):
    """Infinite if it needs more shifts than there are."""
    costs, total = request["costs"], 0
    prices = {"tamping": costs["per_length"]} | {
        r["name"]: r["cost_per_length"] for r in request.get("remedies", ())
    }
    for window, time in enumerate(request["windows"]):
        own, length, reached = 0, 0, None
        for section, schedule in zip(request["sections"], schedules, strict=True):
            if schedule[window]:
                metres = section["end"] - section["start"]
                own += prices[schedule[window]] * metres + costs["per_setup"] * (reached != section["start"])
                length, reached = length + metres, section["end"]
        shifts = math.ceil(length / request["shift_length"] - 1e-9)
        if shifts > request.get("max_shifts", shifts):
            return math.inf
        total += (own + shifts * costs["per_shift"]) / (1 + request.get("discount_rate", 0)) ** (time / YEAR)
    return total


def schedules_of(request, result):
    found = [[None] * len(request["windows"]) for _ in request["sections"]]
    for work in result["works"]:
        for section, schedule in zip(request["sections"], found, strict=True):
            if work["start"] <= section["start"] < work["end"]:
                schedule[work["window"]] = work["remedy"] or "tamping"
    return found


def real_line(seed, sections, windows, assets, defects, **more):
    """With assets of four types that do not overlap, defects that fall due after the first window, and their prices."""
    request, rng = line(seed, sections, windows), np.random.default_rng(seed + 1000)
    starts = (
        100.0 * np.sort(rng.choice(2 * sections - 1, assets, replace=False))
        + rng.integers(0, 40, assets)
        + 60
    )
    types = rng.choice(["slab", "switch", "level_crossing", "transition"], assets)
    places = np.sort(rng.choice(200 * sections, defects, replace=False)) + 0.5
    dues = rng.uniform(request["windows"][0], request["horizon"], defects)
    request["costs"] |= {"per_spot": 2200.0, "per_asset": {"switch": 4000.0, "level_crossing": 2500.0}}
    return (
        request
        | {
            "assets": [
                {"type": str(one), "start": start, "end": start + 55}
                for one, start in zip(types, starts.tolist(), strict=True)
            ],
            "defects": [
                {"chainage": place, "due": due}
                for place, due in zip(places.tolist(), dues.tolist(), strict=True)
            ],
        }
        | more
    )
