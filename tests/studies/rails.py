"""One wheel on a continuous foundation, whose deflection has a closed form, and a short settlement."""

from permway_analyses.registry import ANALYSES
from permway_analyses.summary import summarise
from tests.stack import example

BENDING, SPACING, LOAD = 6.4e6, 0.6, 1e5
STIFFNESS = "track.support.stiffness"
ONE_WHEEL = {
    "track": {
        "rail": {"bending_stiffness": BENDING, "section_modulus": 375e-6},
        "sleeper_spacing": SPACING,
        "support": {"stiffness": 4e7},
    },
    "wheels": [{"position": 0, "load": LOAD}],
}
SETTLING = example("settlement", "bridge-approach") | {
    "duration": "10 minutes",
    "count": 30,
    "limit": "0.3 mm",
    "zones": [{"start": 9, "settlement_factor": 0}],
}


def deflection(stiffness, load=LOAD):
    return load / (2 * (4 * BENDING) ** 0.25 * (stiffness / SPACING) ** 0.75)


def stiffness_for(wanted):
    return (deflection(1) / wanted) ** (4 / 3)


def summary(analysis, result):
    return "\n".join(f"{name}: {text}" for name, text in summarise(ANALYSES[analysis], result))
