"""Ordinary requests that must not fail, and answers that must not mislead."""

import os
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import permway
from permway.moving.train.refinement import first_resolutions, no_progress
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.run import run
from permway_analyses import running
from permway_analyses.export.formats import View, export
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked
from permway_models import catalogue
from permway_models.limits import Limits
from permway_models.track import Track
from tests.solving import BOGIE, codes, refusal, solve

WHEEL = {"wheels": [{"position": 0, "load": 1e5}], "unsprung_mass": 900, "speed": "100 km/h"}
PASSAGE = {"track": "dutch-ballasted", "count": 20} | WHEEL
YEARS = {"track": "dutch-ballasted", "traffic": [WHEEL | {"passages_per_day": 4000}], "duration": "1 year"}
CHECK = {
    "track": {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"stiffness": 60e6}},
    "wheels": [{"position": 0, "load": 85e3}],
    "speed": "160 km/h",
    "limits": {"bending_stress": "280 MPa"},
}


def random_track(seed):
    rng, names = np.random.default_rng(seed), list(catalogue.entries("tracks"))

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    support = permway.Spring(between(5e6, 3e8), between(1e3, 2e5))
    if seed % 2:
        support = permway.TwoLayer(
            between(3e7, 2e9), between(30, 300), between(1e7, 4e8), between(1e3, 1e5), between(1e4, 2e5)
        )
    beam = "timoshenko" if seed % 3 else "euler"
    known = Track.model_validate(catalogue.figures("tracks", names[seed % len(names)]) | {"rail": "54E1"})
    track = known.build(beam)
    return permway.Track(
        track.rail, rng.uniform(0.45, 0.9), track.support if seed < 3 * len(names) else support
    )


@pytest.mark.parametrize("mass", [0, 900])
def test_stepping_is_stable_on_any_track(mass):
    for seed in range(60):
        track, train = random_track(seed), permway.Train.of_wheels([permway.Wheel(0, 1e5)], mass)
        for resolution in first_resolutions(
            PassageProblem(permway.Site.of(track, 12), train, 15 + seed % 5 * 10)
        ):
            deflection = run(resolution, (0, 1), 1, no_progress).supports["max_deflection"].max()
            assert 0.6 < deflection * track.stiffness / 1e5 < 2, seed


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:99] + bytes(200) + b[299:]]
)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_compile_cache_is_compiled_again(tmp_path, monkeypatch, damage, suffix):
    from permway.numerics.compiling import entry, numba

    monkeypatch.setattr(numba.config, "CACHE_DIR", os.fspath(tmp_path))
    assert entry(_doubled)(2.0) == 4
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        compiled = entry(_doubled)
        assert (compiled(2.0), sum(compiled.stats.cache_hits.values())) == (4, hits)


def _doubled(value):
    return 2 * value


@pytest.mark.parametrize("place", [100, 3000])
@pytest.mark.parametrize("analysis", ["line-assessment", "settlement"])
def test_dense_readings_are_refused_wherever_they_lie(analysis, place):
    x = np.union1d(np.arange(0, 4000.0), place + np.arange(0, 10, 5e-4))
    request = YEARS if analysis == "settlement" else {"track": "dutch-ballasted"} | WHEEL
    error = refusal(analysis, request | {"survey": {"chainage": x, "level": 1e-3 * np.sin(x)}})
    assert error.field == "survey.chainage" and "shortest_wavelength" in error.message


def test_a_long_glide_is_estimated_and_reports_as_it_goes():
    coach = catalogue.figures("vehicles", "manchester-coach") | {
        "bogie_pitch_inertia": 1,
        "secondary_damping": 500,
    }
    request = running.accept(
        ANALYSES["train-passage"], PASSAGE | {"wheels": {"vehicle": coach}}, Limits()
    ).request
    train = permway.Train.of_vehicles([request.wheels.vehicle.build()])
    resolution, heard = first_resolutions(PassageProblem(request.build_site(2), train, 30))[0], []
    run(resolution, (0, 1), 1, lambda share, _: heard.append(share))
    assert resolution.seconds > resolution.problem.glide_seconds > 0.05 and heard.count(0) > 1


@pytest.mark.parametrize("text", ["Cost $/m, 5% of $", "a\x01b\x1b[31m $\\frac$"])
def test_a_users_text_stays_text(text):
    axes = [{"parameter": text, "cases": {text: {}, "b": {"wheels.0.load": 5e4}}}]
    accepted = running.accept(
        ANALYSES["sweep"],
        {"analysis": "zimmermann", "base": BOGIE, "axes": axes, "outputs": ["max_moment"]},
        Limits(),
    )
    found = running.solve(accepted, Limits())
    svg, *_ = (
        b"".join(export(ANALYSES["sweep"], found, View(form), lambda: Asked.of(accepted)))
        for form in ("svg", "html", "xlsx")
    )
    assert "".join(ElementTree.fromstring(svg).itertext()).count("$") == 6


def test_a_sensitivity_needs_no_base_that_reaches_its_limit():
    base = YEARS | {
        "duration": "10 minutes",
        "count": 30,
        "zones": [{"start": 9, "settlement_factor": 0}],
        "limit": "9 mm",
    }
    request = {
        "analysis": "settlement",
        "base": base,
        "output": "time_to_limit",
        "axes": [{"parameter": "limit", "values": [1e-4, 0.01]}],
    }
    accepted = running.accept(ANALYSES["sensitivity"], request, Limits())
    found = running.solve(accepted, Limits())
    assert found["baseline"] is None and 0 < found["ranking"][0]["min"] < 600
    assert b"not reached" in b"".join(
        export(ANALYSES["sensitivity"], found, View("html"), lambda: Asked.of(accepted))
    )


def test_tonnes_are_queried_and_the_search_for_a_speed_ends():
    found = solve("track-check", CHECK | {"wheels": [{"axle_load": "25 kN"}]})
    assert found["max_speed"] == approx(400 / 3.6)
    assert {("unusual_value", "wheels.0.axle_load"), ("outside_range", "max_speed")} <= set(codes(found))
    assert ("unusual_value", "wheels.0.axle_load") not in codes(
        solve("track-check", CHECK | {"wheels": [{"axle_load": "2.5 t"}]})
    )


def test_soil_waves_are_feared_on_soft_ground_and_not_on_soft_pads():
    def warned(**support):
        found = solve(
            "track-check", CHECK | {"speed": "282 km/h", "track": CHECK["track"] | {"support": support}}
        )
        return ("soil_waves", "speed") in codes(found)

    assert warned(track_modulus="15 MPa") and not warned(pad_stiffness=10e6, ballast_stiffness=2e8)


def test_a_track_that_fails_at_a_lower_speed_says_so():
    at = solve("track-check", CHECK | {"speed": "190 km/h"})["rail_seat_load"]
    found = solve(
        "track-check",
        CHECK | {"speed": "250 km/h", "reduce_above_200": True, "limits": {"rail_seat_load": at}},
    )
    assert found["passes"] and ("fails_at_lower_speed", "speed") in codes(found)


def test_a_surveyed_wet_spot_sinks_and_a_designed_zone_warns():
    x = np.arange(0, 60.1, 0.6)
    survey = {"chainage": x, "ballast_stiffness": np.where(np.abs(x - 30) < 3, 20e6, 50e6)}
    sunk = solve("settlement", YEARS | {"survey": survey, "tolerance": 0.1})["supports"]["settlement"]
    assert sunk[50] > 1.3 * sunk[5]
    zones = [
        {"start": 9, "end": 15, "support": {"ballast_stiffness": 12e6}},
        {"start": 18, "settlement_factor": 1},
    ]
    site = YEARS | {"duration": "1 day", "count": 40, "zones": zones}
    assert ("uncalibrated_law", "zones.0.settlement_factor") in codes(solve("settlement", site))
    sunk = solve("settlement", site | {"law": {"softness_exponent": 1.6}, "tolerance": 0.1})["supports"][
        "settlement"
    ]
    assert sunk[20] > 1.3 * sunk[2]


def test_a_tonnage_is_its_passages_and_a_level_alone_warns():
    traffic = [WHEEL | {"tonnage": "20 MGT/year"}]
    found = solve("settlement", YEARS | {"traffic": traffic, "survey": {"chainage": [0, 9], "level": [0, 0]}})
    assert found["cycles"] == approx(20e9 / (2e5 / 9.80665)) and ("level_alone", "survey.level") in codes(
        found
    )


def test_a_place_that_runs_away_hides_no_other():
    zones = [
        {"start": 20, "end": 25, "settlement_factor": 40},
        {"start": 110, "end": 115, "settlement_factor": 3},
    ]
    request = {
        "duration": "3 years",
        "limit": "2.5 mm",
        "tolerance": 0.1,
        "law": {"previous_cycles": 1e6},
        "zones": zones,
    }
    found = solve("settlement", YEARS | request | {"survey": {"chainage": [0, 130], "void": [0, 0]}})
    first, *_, last = sorted(found["places"], key=lambda place: place["start"])
    assert found["duration"] == approx(3 * 365.25 * 86400) and ("runaway_growth", "duration") in codes(found)
    assert last["start"] < 112 < last["end"] and last["ran_away_after"] is None
    assert first["ran_away_after"] < last["time_to_limit"]


def test_a_loaded_level_does_not_count_its_voids_twice():
    """The level is what a slow wheel would record over these voids, by the static solver."""
    x, voids = np.arange(70) * 0.6, list(range(32, 38))
    static = {
        "track": "dutch-ballasted",
        "beam": "timoshenko",
        "count": 70,
        "changes": [{"index": voids, "void": 3e-3}],
    }
    depth = np.array(
        [
            solve("discrete-supports", static | {"wheels": [{"position": at, "load": 1e5}]})["max_deflection"]
            for at in x[25:45]
        ]
    )
    level = np.pad(depth[0] - depth, 25)
    survey = {"chainage": x, "void": 3e-3 * np.isin(np.arange(70), voids)}
    wheel = WHEEL | {"track": "dutch-ballasted"}
    plain, loaded, twice = (
        solve("line-assessment", wheel | {"survey": survey | more})
        for more in ({}, {"level": level, "level_loaded": True}, {"level": level})
    )
    assert loaded["supports"]["max_reaction"] == approx(
        plain["supports"]["max_reaction"], abs=0.03 * plain["max_reaction"]
    )
    # A lone wheel is too light to show it, but a vehicle's body feels a dip that is twice as deep.
    wagon = {"track": "dutch-ballasted", "wheels": {"vehicle": "freight-wagon-loaded"}, "speed": "60 km/h"}
    alone, once, again = (
        solve("line-assessment", wagon | {"survey": survey | more})["max_body_acceleration"]
        for more in ({}, {"level": level, "level_loaded": True}, {"level": level})
    )
    assert again - alone > 3 * abs(once - alone)
    assert ("level_loaded", "survey.level_loaded") in set(codes(twice)) - set(codes(loaded))


def test_corner_points_steps_and_a_round_wheel():
    corners = {"type": "measured", "position": [0, 3, 3.1, 7, 7.1, 10], "level": [0, 0, 1e-3, 1e-3, 0, 0]}
    assert ("spline_swings", "irregularities.0.level") in codes(
        solve("train-passage", PASSAGE | {"irregularities": [corners]})
    )
    step = {
        "type": "measured",
        "interpolation": "linear",
        "position": [0, 4.5, 4.5, 12],
        "level": [0, 0, 1e-3, 1e-3],
    }
    assert refusal("train-passage", PASSAGE | {"irregularities": [step]}).field == "wheel_diameter"
    x = np.linspace(4.4, 4.6, 401)
    shape = permway.MeasuredLevel(
        np.array(step["position"]), np.array(step["level"]), linear=True, wheel_diameter=0.9
    )
    assert -shape.depth_at(x) == approx(np.clip(1e-3 - np.minimum(x - 4.5, 0) ** 2 / 0.9, 0, None))


def test_a_joint_by_its_depth_and_its_default_length():
    joint = {"type": "joint", "position": 4.5}
    by_depth, by_angle = (
        solve("train-passage", PASSAGE | {"irregularities": [joint | size]})
        for size in ({"depth": "2.5 mm", "length": 1}, {"angle": "20 mrad"})
    )
    assert by_depth["max_contact_force"] == approx(by_angle["max_contact_force"])
    assert set(codes(by_angle)) - set(codes(by_depth)) == {("assumed_length", "irregularities.0.length")}
    error = refusal("train-passage", PASSAGE | {"irregularities": [joint | {"angle": 0.02, "seed": 1}]})
    assert error.field == "irregularities.0.seed" and "Did you mean" not in error.message


def test_what_is_ordinary_is_neither_refused_nor_queried():
    alone = {"vehicle": {"preset": "manchester-coach", "length": 21.56}}
    wave = {"type": "random", "spectrum": "fra-6", "longest_wavelength": 304.8}
    accepted = running.accept(
        ANALYSES["train-passage"], PASSAGE | {"wheels": alone, "irregularities": [wave]}, Limits()
    )
    assert "unusual_value" not in str(accepted.notices)
    assert refusal("train-passage", PASSAGE | {"wheels": alone | {"count": 2}}).field == "wheels"
    assert (
        "missing"
        in refusal("train-passage", PASSAGE | {"changes": [{"index": 8, "pad_stiffness": 0}]}).message
    )
    error = refusal("zimmermann", BOGIE | {"track": CHECK["track"] | {"rail": "A100"}})
    assert error.field == "track.rail" and "Did you mean" not in error.message
    rail = {"profile": "60E1", "head_section_modulus": "300 cm3"}
    found = solve("zimmermann", BOGIE | {"track": CHECK["track"] | {"rail": rail}})
    assert found["max_head_stress"] == approx(found["max_moment"] / 3e-4)
