"""What train-passage makes of a request, and vehicles and a third layer in the other analyses."""

import numpy as np
import pytest
from pytest import approx

import permway
from permway_models import catalogue
from permway_models.static.zimmermann import ZimmermannRequest
from permway_models.validation import validate
from permway_models.wheels import build_wheels
from tests.solving import WHEEL, codes, refusal, solve, sweep
from tests.stack import example
from tests.tracks import COACH, ZHAI

VOIDS = example("train-passage", "voids")
FLAT = {"wheel": 0, "position": 2, "length": "50 mm"}
DIP = {"type": "dip", "position": 5, "length": 1, "depth": "1 mm"}


def shapes(*given):
    return {"changes": None, "irregularities": list(given)}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"changes": [{"index": 8, "void": "-1 mm"}]}, "changes.0.void", "at least 0"),
        ({"changes": [{"index": -1, "void": "1 mm"}]}, "changes.0.index", "from 0"),
        ({"changes": [{"index": 8, "void": 0.001, "condition": "hanging"}]}, "changes.0.void", "condition"),
        ({"wheel_flats": [FLAT | {"wheel": 2}], "wheel_diameter": 0.92}, "wheel_flats.0.wheel", "to 1"),
        ({"wheel_flats": [FLAT]}, "wheel_diameter", "required"),
        (shapes({"type": "measured", "position": [0], "level": [0]}), "irregularities.0.position", "two"),
        (
            shapes({"type": "measured", "position": [0, 1, 1], "level": [0] * 3}),
            "irregularities.0.position.2",
            "twice",
        ),
        (shapes({"type": "dent"}), "irregularities.0.type", "dip"),
        (shapes(DIP | {"angle": 1}), "irregularities.0.angle", "not a known field"),
        (shapes({"type": "random", "spectrum": "german"}), "irregularities.0.spectrum", "german-low"),
        (shapes(DIP | {"position": "12 km"}), "irregularities.0", "line-assessment"),
        ({"count": 10**6}, "count", "PERMWAY_MAX_SITE_SLEEPERS"),
        (
            {"count": 9000, "wheels": {"vehicle": "ice3-end-car", "count": 200}},
            "wheels",
            "PERMWAY_MAX_WHEEL_PASSES",
        ),
        ({"speed": "0.001 km/h"}, "speed", "PERMWAY_MAX_SOLVE_SECONDS"),
        ({"unsprung_mass": None}, "unsprung_mass", "required"),
        ({"wheels": {"vehicle": "ice3-end-car", "count": 300}}, "wheels", "PERMWAY_MAX_WHEELS"),
        ({"wheels": {"vehicle": {"preset": "ice3-end-car", "length": 5}}}, "wheels.vehicle.length", "last"),
        ({"wheels": [{"vehicle": "ice3-end-car"}, VOIDS["wheels"][0]]}, "wheels.1", "not both"),
        ({"zones": [{"start": 3, "end": 4, "ramp": 2, "void": 0.001}]}, "zones.0.ramp", "fit"),
        (
            {"track": {"preset": "dutch-ballasted", "support": {"ballast_mass": 500}}},
            "track.support.subgrade_stiffness",
            "required",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(changes, field, words):
    error = refusal("train-passage", VOIDS | changes)
    assert (error.field, words in error.message) == (field, True), error


NOISE = np.random.default_rng(0).normal(0, 1e-4, 100)


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        (shapes(DIP | {"length": 0.5, "depth": "2 mm"}), "contact_lost", "speed"),
        (shapes(DIP | {"length": "15 mm", "depth": "0.01 mm"}), "outside_range", "irregularities.0"),
        (shapes(DIP | {"position": 40}) | {"count": 10}, "outside_range", "irregularities.0"),
        (
            shapes({"type": "measured", "position": list(np.arange(100) / 4), "level": list(NOISE)}),
            "short_waves",
            "irregularities.0.level",
        ),
        ({"changes": [{"index": 0, "void": 0.001}]}, "outside_range", "changes.0.index"),
        ({"zones": [{"start": 0, "support": {"ballast_stiffness": 1e8}}]}, "outside_range", "zones.0.start"),
        ({"track": "us-concrete-ties"}, "assumed_damping", "track.support"),
        ({"wheels": "manchester-coach"}, "unused_input", "unsprung_mass"),
        ({"wheel_diameter": 0.92}, "unused_input", "wheel_diameter"),
        ({"changes": [{"index": 8, "settlement_factor": 0}]}, "unused_input", "changes.0.settlement_factor"),
        ({"tolerance": 1e-4, "count": 14}, "accuracy_not_reached", "tolerance"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_warnings(changes, code, field):
    assert (code, field) in codes(solve("train-passage", VOIDS | changes))


def test_a_change_inside_a_zone_starts_from_the_zones_support():
    soft_pads = {"pad_stiffness": "100 MN/m"}
    request = VOIDS | {"count": 20, "changes": [{"index": 9, "ballast_stiffness": "10 MN/m"}]}
    zoned = solve("train-passage", request | {"zones": [{"start": -50, "support": soft_pads}]})
    whole = solve("train-passage", request | {"track": VOIDS["track"] | {"support": soft_pads}})
    assert zoned["supports"]["max_reaction"] == approx(whole["supports"]["max_reaction"], rel=0.01)


def test_the_histories_keep_their_peaks():
    found = solve("train-passage", example("train-passage", "rough-track") | {"tolerance": 0.05})
    forces, body = found["wheels"]["contact_force"], found["bodies"]["acceleration"]
    assert (forces.max(), forces.min()) == (found["max_contact_force"], found["min_contact_force"])
    assert np.abs(body).max() == found["max_body_acceleration"] and len(forces) <= 4 * 2004


@pytest.mark.parametrize(
    ("parameter", "values", "base"),
    [
        ("changes__0__void", [1e-3, 2e-3], {}),
        ("irregularities__0__depth", ["0.2 mm", "1 mm"], shapes(DIP)),
        (
            "irregularities__0__angle",
            ["5 mrad", "0.6 deg"],
            shapes({"type": "joint", "position": 5, "angle": 0.01}),
        ),
        (
            "wheel_flats__0__length",
            [0.02, 0.04],
            {"changes": None, "wheel_flats": [FLAT], "wheel_diameter": 0.9},
        ),
        ("zones__0__ramp", [3, 0], {"changes": None, "zones": [{"start": 4, "void": 0.002}]}),
        ("wheels__vehicle__body_mass", [3e4, 5e4], {"wheels": "manchester-coach"}),
        ("wheels__vehicle", ["freight-wagon-empty", "freight-wagon-loaded"], {"wheels": "manchester-coach"}),
    ],
)
def test_its_inputs_can_be_swept(parameter, values, base):
    found = solve("sweep", sweep("train-passage", VOIDS | base, ["max_reaction"], **{parameter: values}))
    mild, harsh = found["outputs"]["max_reaction"]
    assert harsh > 1.02 * mild


def wheels_of(given):
    return build_wheels(validate(ZimmermannRequest, {"track": "dutch-ballasted", "wheels": given}).wheels)


def test_vehicles_stand_as_their_static_loads():
    wheels = wheels_of([{"vehicle": "freight-wagon-empty"}, {"vehicle": "Manchester coach", "count": 2}])
    assert [w.position for w in wheels] == approx(
        [0, 2.56, 19, 21.56, 25, 27.56, 44, 46.56, 48.88, 50.68, 62.88, 64.68]
    )
    assert [w.load for w in wheels] == approx([COACH.wheel_load] * 8 + [9.80665 * 22200 / 8] * 4)
    assert {w.load for w in wheels_of("manchester-coach")} == {54.5e3}
    assert wheels_of("freight-wagon-empty") == wheels_of({"vehicle": "freight-wagon-empty"})


def test_the_trains_of_the_standards():
    first, last = wheels_of("hslm-a1"), wheels_of("HSLM-A10")
    assert (len(first), first[-1].position, first[0].load) == (50, 397.525, 85e3)
    assert (len(last), last[-1].position, last[0].load) == (36, 388.525, 105e3)
    assert all(
        np.diff([w.position for w in wheels_of(name)]).min() >= 1.5 for name in catalogue.entries("trains")
    )
    cooper = wheels_of("cooper-e80")
    assert (cooper[-1].load, cooper[-1].position - cooper[-2].position) == approx((88964.4, 8 * 0.3048))


def test_a_third_layer_is_a_chain_of_three_masses():
    support, omega = ZHAI.support, 2 * np.pi * 52
    pad, ballast = 65e6 + 75e3j * omega, 137.75e6 + 58.8e3j * omega
    chain = [
        [pad + ballast - 125.5 * omega**2, -ballast],
        [-ballast, ballast + 77.5e6 + 31.15e3j * omega - 531.4 * omega**2],
    ]
    assert support.dynamic_stiffness(omega) == approx(pad * (1 - np.linalg.solve(chain, [pad, 0])[0]))
    found = solve("zimmermann", {"track": "zhai-ballasted", "wheels": "lm71-axles"})
    assert found["support_stiffness"] == approx(1 / (1 / 65e6 + 1 / 137.75e6 + 1 / 77.5e6))


def test_a_batch_of_three_layer_supports_equals_single_solves():
    base, values = WHEEL | {"track": "zhai-ballasted"}, list(np.linspace(40e6, 150e6, 6))
    found = solve(
        "sweep", sweep("moving-wheel", base, ["dissipated_energy"], track__support__subgrade_stiffness=values)
    )
    track = ZHAI.on(permway.ThreeLayer(**vars(ZHAI.support) | {"subgrade_stiffness": values[-1]}))
    alone = permway.moving_wheel(track, 100e3, 200 / 3.6, 900).dissipated_energy
    assert found["outputs"]["dissipated_energy"][-1] == approx(alone, rel=0.003)


def test_a_linear_analysis_refuses_a_void():
    request = example("periodic-supports", "damaged-track") | {"changes": [{"index": 3, "void": "1 mm"}]}
    assert "train-passage" in refusal("periodic-supports", request).message
