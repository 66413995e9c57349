"""Made-up surveys with defects at known places, and how many of those are found."""

from collections import Counter

import numpy as np
from scipy.signal import lfilter

from permway import LineSpeed, Recording, SurveyedLine
from permway.assessment.assessment import departures
from permway.assessment.hotspots import hotspots
from permway.assessment.stiffness_scan import stiffness_departures
from permway_models.line.named_limits import named_limits
from tests import made_up
from tests.tracks import DUTCH

KINDS = ("one reading", "short soft", "wet spot", "long soft", "stiff", "step")
NOISES = ("white", "smoothed", "wandering")
LENGTH, APART = 4000, 650


def noise(rng, kind, count, step):
    """With a deviation of one."""
    white = rng.normal(size=count + 500)
    if kind == "smoothed":
        white = np.convolve(white, np.ones(4) / 2, "same")
    elif kind == "wandering":
        kept = np.exp(-step / 15)
        white = (lfilter([np.sqrt(1 - kept**2)], [1, -kept], white) + rng.normal(size=len(white))) / np.sqrt(
            2
        )
    return white[500:]


def line(seed, scatter, defects=True):
    """Chainage, stiffness, and each defect's kind, start and end. Each doubles or halves the stiffness."""
    rng = np.random.default_rng(seed)
    step = rng.choice([0.25, 0.6, 1.0, 2.0])
    x = np.arange(0, LENGTH, step)
    drift = 0.15 * np.sin(2 * np.pi * x / rng.uniform(1500, 5000) + rng.uniform(0, 6))
    y, planted = (
        np.log(rng.uniform(20e6, 150e6)) + drift + scatter * noise(rng, NOISES[seed % 3], len(x), step),
        [],
    )
    for middle in np.arange(APART / 2, LENGTH - 200, APART) if defects else ():
        kind, middle = str(rng.choice(KINDS)), round((middle + rng.uniform(-50, 50)) / 6) * 6
        half = {
            "short soft": rng.uniform(1, 4), "wet spot": rng.uniform(3, 20), "long soft": rng.uniform(25, 150),
            "stiff": rng.uniform(1, 25),
        }.get(kind, 0.01)  # fmt: skip
        if kind == "wet spot":
            shape = -(0.5 ** (((x - middle) / half) ** 2))
        elif kind == "step":
            shape = (x > middle) * (-1 if y[-1] > y[0] else 1)
        else:
            shape = (abs(x - middle) <= half) * (1 if kind == "stiff" else -1)
        y = y + np.log(2) * shape
        planted.append((kind, middle - half, middle + half))
    return x, np.exp(y), planted


def score(seeds, scatter, defects=True):
    """Counts of each kind planted and found, of defects found twice, of false alarms, and of kilometres."""
    counts = Counter()
    for seed in seeds:
        x, stiffness, planted = line(seed, scatter, defects)
        sleepers = np.arange(0, x[-1], 0.6)
        deflection = {"deflection": np.interp(sleepers, x, stiffness) ** -0.75}
        found = [
            sleepers[spot.sleepers]
            for spot in hotspots(sleepers, deflection, stiffness_departures(x, stiffness, sleepers))
        ]
        hits = np.array(
            [[spot[0] - 3 <= end and spot[-1] + 3 >= start for spot in found] for _, start, end in planted]
        )
        hits = hits.reshape(len(planted), len(found))
        for (kind, *_), row in zip(planted, hits, strict=True):
            counts.update({"planted": 1, "found": int(row.any()), "split": int(row.sum() > 1)})
            counts.update({f"planted {kind}": 1, f"found {kind}": int(row.any())})
        counts.update({"false": int((~hits.any(axis=0)).sum()), "km": LENGTH / 1000})
    return counts


def level_score(seeds, depth, defects=True):
    """Dips on one rail or both of 5 km whose roughness varies, on a gradient, with noise and the recorder's faults."""
    counts, limits = Counter(), named_limits("trafikverket")
    for seed in seeds:
        rng, x = np.random.default_rng(seed), np.arange(0, 5000, 0.25)
        rails, places = made_up.two_rails(rng, x, 0.7e-3, 0.3), np.arange(300, 4800, 500) if defects else []
        sides = [[("left",), ("right",), ("left", "right")][rng.integers(3)] for _ in places]
        for place, own in zip(places, sides, strict=True):
            shape = made_up.dip(x, place, depth, rng.uniform(4, 12))
            rails |= {rail: rails[rail] + shape for rail in own}
        for level in rails.values():
            level += 5e-5 * rng.normal(size=len(x)) + 0.01 * x
            level[(x > 1000) & (x < 1040)] = level[4000]
            level[rng.integers(len(x), size=3)] = -0.999
        line = SurveyedLine(DUTCH, (0, x[-1]), recording=Recording.of(x, rails), shortest=3.0)
        sleepers = line.chainage(line.sleepers)
        found = hotspots(
            sleepers, {"deflection": np.ones(len(sleepers))}, departures(line, limits, LineSpeed(44))
        )
        for spot in found:
            ends = sleepers[spot.sleepers][[0, -1]]
            own = [
                side for place, side in zip(places, sides, strict=True) if ends[0] - 3 <= place <= ends[1] + 3
            ]
            named = own and spot.rail == ("both" if len(own[0]) > 1 else own[0][0])
            counts.update(
                {"found": len(own), "rail": int(bool(named)), "false": int(not own and not spot.defect)}
            )
            counts["false past a limit"] += bool(not own and spot.defect)
        counts.update({"planted": len(places), "km": 5})
    return counts
