"""How often the shortcuts of a line are within their error estimate, on seeded lines of many kinds.

The 60 lines have six pairs of track and vehicle, and a quarter of them have a stiffness survey. This takes
minutes, so only python -m validation.shortcuts renews the table.
"""

import numpy as np

from tests import made_up
from tests.solving import solve
from validation import recorded

TRAINS = [
    ("dutch-ballasted", "manchester-coach", 60, 220),
    ("zhai-ballasted", "ice3-middle-car", 120, 280),
    ("high-speed-ballasted", "shinkansen-300-car", 160, 300),
    ("us-concrete-ties", "freight-wagon-loaded", 50, 110),
    ("us-wood-ties", "freight-wagon-empty", 40, 90),
    ("dutch-ballasted", "dutch-passenger-coach", 60, 160),
]


def request(seed, length=1100):
    """A deviation of 0.4 to 2 mm that wanders, with shortest waves of 1.5 to 4 m, and sometimes a stiffness survey."""
    rng, x = np.random.default_rng(seed), np.arange(0, length, 0.25)
    track, vehicle, slowest, fastest = TRAINS[seed % len(TRAINS)]
    size = rng.uniform(0.4e-3, 2e-3) * np.exp(np.interp(x, [0, length / 2, length], 0.2 * rng.normal(size=3)))
    survey = {"chainage": x, "level": size * made_up.roughness(rng, len(x), shortest=rng.uniform(1.5, 4))}
    if rng.random() < 0.25:
        survey["support_stiffness"] = 25e6 * np.exp(0.1 * rng.normal(size=len(x)))
    return {
        "track": track,
        "wheels": {"vehicle": vehicle},
        "speed": rng.uniform(slowest, fastest) / 3.6,
        "survey": survey,
    }


def difference(found, stepped):
    """As the error estimate is defined: each sleeper's peaks over the largest of their kind, and the extreme forces."""
    ours, theirs = found["supports"], stepped["supports"]
    names = ("max_deflection", "max_reaction", "max_ballast_force", "dissipated_energy")
    peaks = [np.abs(ours[name] - theirs[name]).max() / (theirs[name].max() or 1) for name in names]
    forces = [
        abs(found[name] - stepped[name]) / stepped["max_contact_force"]
        for name in ("max_contact_force", "min_contact_force")
    ]
    return max(peaks + forces)


def compared(seed):
    """The share that was stepped, the estimate, and the difference from stepping and refining all of it."""
    asked = request(seed)
    found, stepped = (solve("line-assessment", asked | {"method": method}) for method in ("auto", "stepped"))
    return found["solver"]["stepped_share"], found["solver"]["error_estimate"], difference(found, stepped)


def table():
    yield "| Solved | Lines | Within the estimate | Median difference | Largest |"
    yield "|---|--:|--:|--:|--:|"
    share, estimate, error = np.array([compared(seed) for seed in range(2000, 2060)]).T
    for name, own in (("Mostly by frequency", share < 0.5), ("Mostly stepped", share >= 0.5)):
        within = np.mean(error[own] <= estimate[own])
        yield f"| {name} | {own.sum()} | {within:.0%} | {np.median(error[own]):.2%} | {error[own].max():.2%} |"


if __name__ == "__main__":
    recorded.write("shortcuts", table())
