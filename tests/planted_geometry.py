"""Defects of each kind on made-up lines with curves, and how many of them and of the curves are found."""

from collections import Counter

import numpy as np

from tests import curved_lines, made_up
from tests.solving import solve

TABLES = {
    "trafikverket": {"limits": "trafikverket", "speed": "120 km/h"},
    "en-13848": {"limits": "en-13848", "speed": "120 km/h"},
    "fra": {"limits": "fra", "track_class": 5, "speed": "120 km/h"},
}
# Each kind's channel, and under each table a size in m that is half as large again as its lowest limit.
KINDS = {
    "level": ("level_left", {"trafikverket": -0.012, "en-13848": -0.015, "fra": -0.048}),
    "alignment": ("alignment_right", {"trafikverket": 0.0075, "en-13848": 0.012, "fra": 0.029}),
    "wide_gauge": ("gauge", {"trafikverket": 0.018, "en-13848": 0.053, "fra": 0.038}),
    "narrow_gauge": ("gauge", {"trafikverket": -0.0075, "en-13848": -0.015, "fra": -0.021}),
    "cross_level": ("cross_level", {"trafikverket": 0.009}),
    "twist": ("cross_level", {"trafikverket": 0.0105, "en-13848": 0.018, "fra": 0.057}),
}
PLACES = ("straight", "curve", "transition")
NEAR = 25  # m


def check(line, table="trafikverket", without=(), **more):
    return solve("geometry-check", TABLES[table] | {"survey": line.survey(without)} | more)


def plant(line, kind, place, table):
    """Each is 6 m long. A band passes nine tenths of that, and a twist on 3 m shows all of it."""
    channel, sizes = KINDS[kind]
    line.channels[channel] = line.channels[channel] - made_up.dip(line.x, place, sizes[table], 6)


def is_found(result, kind, place):
    return any(one["parameter"] == kind and abs(one["chainage"] - place) < NEAR for one in result["defects"])


def score(seeds, table, roughness=0.4e-3):
    """One kind at a time is planted in the middle of every straight, arc and transition."""
    counts = Counter()
    for seed in seeds:
        for kind in (kind for kind, (_, sizes) in KINDS.items() if table in sizes):
            line = curved_lines.line(seed, roughness=roughness)
            places = [(where, place) for where in PLACES for place in line.places[where]]
            for _, place in places:
                plant(line, kind, place, table)
            result = check(line, table)
            for where, place in places:
                counts.update({f"planted {where}": 1, f"found {where}": int(is_found(result, kind, place))})
            apart = [min(abs(one["chainage"] - place) for _, place in places) for one in result["defects"]]
            counts.update({"false": sum(one > NEAR for one in apart), "km": line.x[-1] / 1000})
    return counts


def curve_score(seeds, speed, roughness):
    """Arcs that are found as one, others that are listed, and the errors of each one's radius and cant."""
    counts, errors = Counter(), []
    for seed in seeds:
        line = curved_lines.line(seed, 5000, speed, roughness=roughness)
        curves = check(line, speed=f"{speed} km/h")["curves"]
        for start, end, curvature, cant in line.arcs:
            own = [one for one in curves if one["start"] < end and one["end"] > start]
            counts.update({"laid": 1, "found": len(own) == 1})
            errors += [(one["radius"] * abs(curvature) - 1, one["cant"] - abs(cant)) for one in own]
        counts["others"] += sum(
            not any(one["start"] < end and one["end"] > start for start, end, *_ in line.arcs)
            for one in curves
        )
    return counts, np.abs(errors).max(axis=0)
