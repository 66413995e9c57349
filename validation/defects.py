"""How many planted defects are found, and how many alarms are false.

The thresholds were set on other seeds.
"""

from itertools import product

from tests import planted, planted_geometry
from validation.tabulating import Table

SEEDS = range(1000, 1030)


def table():
    """Defects that double or halve the stiffness, in 30 lines of 4 km for each level of noise.

    They are single readings, short and long soft spots, stiff spots and steps. The lines have readings
    0.25 to 2 m apart, a slow drift, and white, smoothed or wandering noise.
    """
    forms = {
        "Noise": "{:.0%}",
        "Planted": "{}",
        "Found": "{:.1%}",
        "Found as two": "{:.1%}",
        "False alarms a km": "{:.3f}",
        "The same on sound lines": "{:.3f}",
    }
    rows = []
    for scatter in (0.05, 0.1, 0.2):
        rough, sound = planted.score(SEEDS, scatter), planted.score(SEEDS, scatter, defects=False)
        shares = (rough[name] / rough["planted"] for name in ("found", "split"))
        alarms = (counts["false"] / counts["km"] for counts in (rough, sound))
        rows.append((scatter, rough["planted"], *shares, *alarms))
    return Table(forms, rows)


def level_table():
    """Dips 4 to 12 m long, on one rail or both of ten lines of 5 km.

    Each line has a deviation of about 0.7 mm that wanders by a third, a gradient of 1%, noise, sentinels
    and a dead run. A false alarm is a hotspot where nothing was planted and the level is within
    Trafikverket's limits for 160 km/h. Most false alarms are the peaks of the roughest stretches.
    """
    forms = {
        "Depth": "{:.0f} mm",
        "Planted": "{}",
        "Found": "{:.0%}",
        "With the right rail": "{:.0%}",
        "False alarms a km": "{:.2f}",
    }
    rows = []
    for depth in (0.004, 0.008, 0.012):
        counts = planted.level_score(SEEDS[:10], depth)
        shares = (counts[name] / counts["planted"] for name in ("found", "rail"))
        rows.append((1e3 * depth, counts["planted"], *shares, counts["false"] / counts["km"]))
    return Table(forms, rows)


def geometry_table():
    """Defects of level, alignment, wide and narrow gauge, cross level and twist, for geometry-check.

    They are planted in the middle of every straight, arc and transition of four lines of 3 km, for
    120 km/h. Each is 6 m long and half as large again as its lowest limit, and counts as found if it is
    listed under its own name within 25 m. A false alarm is any defect further off. On rough track some
    planted defects fall back within the limit. The roughness is about each channel's deviation in D1.
    """
    forms = {
        "Limits": "`{}`",
        "Roughness": "{:g} mm",
        "Planted": "{}",
        "Found on straights": "{:.0%}",
        "In curves": "{:.0%}",
        "In transitions": "{:.0%}",
        "False alarms a km": "{:.2f}",
    }
    rows = []
    for limits, roughness in product(planted_geometry.TABLES, (0.4e-3, 0.8e-3)):
        counts = planted_geometry.score(SEEDS[:4], limits, roughness)
        laid = {where: counts[f"planted {where}"] for where in planted_geometry.PLACES}
        shares = (counts[f"found {where}"] / number for where, number in laid.items())
        rows.append((limits, 1e3 * roughness, sum(laid.values()), *shares, counts["false"] / counts["km"]))
    return Table(forms, rows)


def curve_table():
    """The curves of eight lines of 5 km, found from a curvature with noise shaped like the roughness.

    A false arc is a piece of a transition that is listed as an arc of its own.
    """
    forms = {
        "Built for": "{} km/h",
        "Roughness": "{:g} mm",
        "Arcs": "{}",
        "Found as one": "{}",
        "False arcs": "{}",
        "Largest error of radius": "{:.1%}",
        "Of cant": "{:.1f} mm",
    }
    rows = []
    for speed, roughness in product((80, 160, 250), (0.4e-3, 1.2e-3)):
        counts, (radius, cant) = planted_geometry.curve_score(SEEDS[:8], speed, roughness)
        arcs = (counts[name] for name in ("laid", "found", "others"))
        rows.append((speed, 1e3 * roughness, *arcs, radius, 1e3 * cant))
    return Table(forms, rows)
