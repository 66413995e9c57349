"""A checker with a calculator follows the printed steps, units and all, and gets each printed result."""

import html
import math
import re

import pint
import pytest
from pytest import approx

from permway_analyses import running
from permway_analyses.export.formats import View, export
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked
from permway_models.limits import Limits
from tests.stack import example

UNITS = pint.UnitRegistry()
UNITS.define("pci = psi / inch")
NAME = r"(?!(?:exp|cos|sin|atan|max|min)\b)[A-Za-z°]+[²³⁴]?"
NUMBER = re.compile(rf"(?<![\w.])(\d+(?:,\d\d\d)*(?:\.\d+)?(?:e[-+]?\d+)?)( (?:1/)?{NAME}(?:[·/]{NAME})*)?")
STEP = re.compile(r'class="numbers">(.*?)</p><p class="outcome">(.*?)</p>')
CHECK = example("track-check", "metric")
MAT, SLAB = example("track-check", "ballast-mat"), example("zimmermann", "slab")["track"]["slab"]
REQUESTS = [
    *(
        (name, example(name, one))
        for name in ("track-check", "zimmermann", "design-loads")
        for one in ANALYSES[name].examples
    ),
    ("track-check", CHECK | {"dynamic_factor": "arema", "track_condition": None, "wheel_diameter": "36 in"}),
    ("track-check", CHECK | {"speed": "250 km/h"}),
    ("track-check", CHECK | {"track": "dutch-ballasted", "limits": {}, "temperature_drop": None}),
    ("track-check", example("zimmermann", "slab") | {"speed": "160 km/h"}),
    (
        "track-check",
        CHECK | {"dynamic_factors": {"rail_stress": 1.3, "formation_pressure": 1.1, "deflection": 1}},
    ),
    ("track-check", CHECK | {"ballast_depth": "1.5 m", "wheels": "lm71-axles"}),
    ("zimmermann", {"track": MAT["track"], "wheels": MAT["wheels"]}),
    ("zimmermann", {"track": MAT["track"] | {"slab": SLAB}, "wheels": MAT["wheels"]}),
]


def worked_out(text):
    def quantity(found):
        unit = (found[2] or "").replace("°F", "delta_degF")
        return f"Q({found[1].replace(',', '')}, {unit.strip()!r})"

    def plain(function):
        return lambda value: function(value.m_as(""))

    code = NUMBER.sub(quantity, text).replace("×", "*").replace("−", "-").replace("^", "**")
    functions = {name: plain(getattr(math, name)) for name in ("exp", "cos", "sin", "atan")}
    return UNITS.Quantity(eval(code, {"Q": UNITS.Quantity, "π": math.pi} | functions))


@pytest.mark.parametrize("units", ["metric", "us", "si"])
@pytest.mark.parametrize(("name", "request_"), REQUESTS)
def test_each_step_can_be_recomputed(name, request_, units):
    accepted = running.accept(ANALYSES[name], request_, Limits())
    result, asked = running.solve(accepted, Limits()), Asked(accepted.request, request_)
    report = b"".join(export(ANALYSES[name], result, View("html", units), lambda: asked)).decode()
    steps = STEP.findall(html.unescape(report))
    assert len(steps) > 5
    for numbers, printed in steps:
        expected = worked_out(printed)
        # Four digits in each number; an influence line near its zero has fewer.
        near_zero = 3e-4 if expected.dimensionless else 0
        assert worked_out(numbers).m_as(expected.units) == approx(expected.m, rel=3e-3, abs=near_zero), (
            numbers
        )


def test_no_number_of_the_formation_pressure_comes_from_nowhere():
    accepted = running.accept(ANALYSES["track-check"], CHECK, Limits())
    steps = ANALYSES["track-check"].steps(
        accepted.request, ANALYSES["track-check"].solve(accepted.request, True)
    )
    assert steps[-1].what == "Formation pressure"
    used = set(re.findall(r"[RI][₋₀-₉]*", steps[-1].formula))
    assert len(used) >= 5 and used <= {step.symbol for step in steps[:-1]}
