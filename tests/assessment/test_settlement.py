from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import permway
from permway.assessment.settlement.law import LoadCycles
from permway_analyses import running, turns
from permway_analyses.export.formats import View, export
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked
from permway_jobs import packing
from permway_models.limits import Limits
from tests.solving import codes, refusal, solve, sweep
from tests.tracks import DUTCH

SETTLEMENT, LAW, DAY = ANALYSES["settlement"], permway.SettlementLaw(), 86400
WHEEL = {
    "wheels": [{"position": 0, "load": 80e3}],
    "unsprung_mass": 900,
    "speed": 30,
    "passages_per_day": 1000,
}
BASE = {"track": "dutch-ballasted", "traffic": [WHEEL], "duration": "100 days"}
BRIDGE = BASE | {"count": 36, "zones": [{"start": 10.5, "settlement_factor": 0}]}


def series(count, beta=0.82):
    return np.sum(np.arange(1, count + 1) ** -beta)


def cycle_by_cycle(forces, weights):
    """The paper's sum, on fine levels of force."""
    levels = (np.arange(20_000) + 0.5) * 5.0
    reached, total = np.zeros(len(levels)), 0.0
    for force in forces:
        below = levels < force
        total += 5.0 * np.sum(weights(levels[below]) * (1 + reached[below]) ** -0.82)
        reached += below
    return total


PER_NEWTON = 0.01 * 1.6 / (50e3**1.6 * series(10**6))


@pytest.mark.parametrize("beta", [0.0, 0.5, 0.82, 1.0, 1.5])
def test_many_cycles_at_once_are_the_sum_of_the_series(beta):
    counts = [1, 2, 7, 1000, 10**6]
    assert replace(LAW, cycle_exponent=beta).summed(np.array(counts)) == approx(
        [series(n, beta) for n in counts], rel=1e-3
    )


def test_merged_levels_give_the_sum_over_single_cycles():
    forces = 40e3 + np.cumsum(np.random.default_rng(0).normal(0, 2e3, 150)) % 30e3
    cycles = LoadCycles.none(1)
    for force in forces:
        cycles = cycles.plus(LAW.weight(np.array([[force]])), np.array([20]))
        cycles = cycles.merged(cycles.shares(LAW))
    expected = cycle_by_cycle(np.repeat(forces, 20), lambda f: PER_NEWTON * f**0.6)
    assert (cycles.shares(LAW) * cycles.weight).sum() == approx(expected, rel=2e-3)


@pytest.mark.parametrize("previous", [0, 200_000])
def test_uniform_track_follows_the_closed_form(previous):
    found = solve("settlement", BASE | {"count": 4, "law": {"previous_cycles": previous}, "limit": "1 mm"})
    force = solve(
        "train-passage", {"track": "dutch-ballasted", "count": 4} | {k: WHEEL[k] for k in list(WHEEL)[:3]}
    )["max_ballast_force"]
    expected = 0.01 * (force / 50e3) ** 1.6 * (series(previous + 10**5) - series(previous)) / series(10**6)
    assert found["supports"]["settlement"] == approx(expected, rel=0.005)
    assert (found["solver"]["runs"], found["time_to_limit"]) == (1, None)
    assert ("uncalibrated_law", "law") in codes(found)


def test_feedback_is_that_of_running_again_after_every_few_cycles():
    """Nothing is implicit here, and nothing is merged."""
    law, train = (
        replace(LAW, reference_settlement=0.02),
        permway.Train.of_wheels([permway.Wheel(0, 80e3)], 900),
    )
    site = permway.Site.of(DUTCH, 30, zones=[permway.Zone(12, DUTCH, settlement_factor=0)])
    lots = np.diff(np.unique(np.geomspace(1, 3000, 110).round()), prepend=0)
    settled, history = np.zeros(32), np.empty((0, 32))
    for number in range(len(lots)):
        voids = replace(site, void=np.append(settled[1], settled[1:]) * site.settlement_factor)
        forces = permway.train_passage(voids, train, 30, tolerance=0.1).supports["max_ballast_force"]
        history = np.vstack([history, np.pad(forces, 1, "edge")])
        order = np.argsort(-history, axis=0)
        reached = np.array(lots[: number + 1], int)[order].cumsum(axis=0)
        shares = np.diff(np.cumsum(np.arange(1, 3001) ** -0.82)[reached - 1], axis=0, prepend=0)
        settled = (
            0.02
            * ((np.take_along_axis(history, order, 0) / 50e3) ** 1.6 * shares).sum(axis=0)
            / series(10**6)
        )
    found = permway.settlement(site, [permway.Traffic(train, 30, 1000)], 3 * DAY, law, tolerance=0.01)
    expected = (settled * site.settlement_factor)[1:-1]
    assert found.supports["settlement"] == approx(expected, abs=0.02 * expected.max())
    assert expected[19] < 0.7 * expected[0]


@pytest.fixture(scope="module")
def bridge():
    return solve("settlement", BRIDGE | {"limit": "1 mm"})


def test_one_traffic_or_two_with_the_same_cycles(bridge):
    two = [WHEEL | {"passages_per_day": share} for share in (700, 300)]
    found = solve("settlement", BRIDGE | {"traffic": two})
    assert found["supports"]["settlement"] == approx(
        bridge["supports"]["settlement"], abs=2e-3 * bridge["max_settlement"]
    )


def test_finer_steps_stay_within_the_estimate(bridge):
    fine = solve("settlement", BRIDGE | {"tolerance": bridge["solver"]["error_estimate"] / 2})
    assert fine["solver"]["steps"] >= 1.5 * bridge["solver"]["steps"]
    error = (
        np.abs(fine["supports"]["settlement"] - bridge["supports"]["settlement"]).max()
        / fine["max_settlement"]
    )
    assert error <= bridge["solver"]["error_estimate"] <= 0.02


def test_a_run_to_the_time_of_the_limit_ends_at_the_limit(bridge):
    assert solve("settlement", BRIDGE | {"duration": bridge["time_to_limit"]})["max_dip"] == approx(
        1e-3, rel=0.03
    )
    assert bridge["supports"]["settlement"][18:] == approx(0)
    assert bridge["supports"]["gap"].argmax() in (16, 17)


def test_a_piece_that_pauses_at_every_step_gives_the_same(bridge):
    accepted, state, pauses = running.accept(SETTLEMENT, BRIDGE, Limits()), None, 0
    while True:
        try:
            with turns.taking(0, state):
                found = running.solve(accepted, Limits())
            break
        except turns.Paused as pause:
            state, pauses = packing.unpack(b"".join(packing.pack(pause.state))), pauses + 1
    assert pauses > 4
    assert found["supports"]["settlement"] == approx(bridge["supports"]["settlement"], rel=1e-9)


def test_a_line_does_not_depend_on_its_split_and_lists_its_places():
    x = np.arange(0, 420, 0.6)
    survey = {"chainage": (x + 7000).tolist(), "void": (2e-3 * (np.abs(x - 120) < 1)).tolist()}
    zones = [{"start": 7300, "end": 7310, "settlement_factor": 3}]
    request = running.accept(
        SETTLEMENT, BASE | {"survey": survey, "zones": zones, "limit": "1.2 mm"}, Limits()
    ).request
    whole, split = (
        running.assemble(
            SETTLEMENT,
            request,
            [running.solve_piece(SETTLEMENT, request, piece, Limits()) for piece in pieces],
        )
        for pieces in ([[0, 700]], [[0, 201], [201, 510], [510, 700]])
    )
    assert split["supports"]["settlement"] == approx(
        whole["supports"]["settlement"], abs=0.02 * whole["max_settlement"]
    )
    assert whole["places"][0]["start"] < 7305 < whole["places"][0]["end"]
    assert whole["time_to_limit"] == whole["places"][0]["time_to_limit"]
    # Half of the line is sound, and the trains do not run over that again.
    assert whole["solver"]["runs"] < 0.6 * (1 + whole["solver"]["steps"])


def test_growth_that_runs_away_ends_the_result():
    found = solve(
        "settlement",
        BRIDGE
        | {
            "law": {"cycle_exponent": 0, "reference_settlement": 0.1},
            "duration": "50 years",
            "tolerance": 0.1,
        },
    )
    assert found["ran_away"] and ("runaway_growth", "duration") in codes(found)
    assert found["history"]["time"][-1] == approx(found["duration"])
    assert found["duration"] < 20 * 365 * DAY and found["max_dip"] < 0.06


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"duration": "1000 years"}, "duration"),
        ({"duration": 18}, "duration"),
        ({"duration": "5 kN"}, "duration"),
        ({"traffic": []}, "traffic"),
        ({"traffic": [WHEEL | {"passages_per_day": 0}]}, "traffic.0.passages_per_day"),
        ({"traffic": [WHEEL, WHEEL | {"speed": 2000}]}, "traffic.1.speed"),
        ({"traffic": [WHEEL | {"unsprung_mass": None}]}, "traffic.0.unsprung_mass"),
        ({"law": {"cycle_exponent": -1}}, "law.cycle_exponent"),
        ({"survey": {"chainage": [0, 9], "void": [0, 0]}}, "count"),
    ],
)
def test_what_is_out_of_range_is_refused_by_name(change, field):
    assert refusal("settlement", BRIDGE | change).field == field


def test_named_cases_are_swept_and_a_limit_that_is_not_reached_is_said_so(bridge):
    cases = {"as built": {}, "no bridge": {"zones": None}}
    request = sweep("settlement", BRIDGE | {"limit": "1 mm"}, ["time_to_limit"]) | {
        "axes": [{"parameter": "remedy", "cases": cases}]
    }
    accepted = running.accept(ANALYSES["sweep"], request, Limits())
    found = running.solve(accepted, Limits())
    table, plot = (
        b"".join(export(ANALYSES["sweep"], found, View(form), lambda: Asked.of(accepted)))
        for form in ("csv", "svg")
    )
    assert found["outputs"]["time_to_limit"][0] == approx(bridge["time_to_limit"])
    assert b"no bridge,not reached" in table and b"not reached" in plot
    assert refusal("sweep", request | {"base": BRIDGE}).field == "base.limit"
    request["axes"][0]["cases"]["as built"] = {"zones.0.ramp": "-1 m"}
    assert refusal("sweep", request).field == "axes.0.cases.as built.zones.0.ramp"
