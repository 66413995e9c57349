import numpy as np
import pytest
from pytest import approx

from permway_analyses import running
from permway_analyses.registry import ANALYSES
from permway_analyses.studies.crossings import crossings
from permway_models import paths
from permway_models.limits import Limits
from tests.solving import codes, refusal, solve, with_pauses
from tests.stack import example
from tests.studies.rails import BENDING, ONE_WHEEL, SETTLING, SPACING, STIFFNESS, stiffness_for, summary
from tests.studies.test_sweeps import AXES

SEEK = {
    "analysis": "zimmermann",
    "base": ONE_WHEEL,
    "parameter": STIFFNESS,
    "bounds": ["5 kN/mm", "500 kN/mm"],
    "output": "max_deflection",
    "target": "1.2 mm",
}


def search(function, target, count=17):
    at = np.linspace(0, 1, count)
    return crossings(function, at, np.array([function(x) for x in at]), target, 1e-5)


def test_it_inverts_the_closed_form():
    found = solve("goal-seek", SEEK)
    assert found["value"] == found["crossings"][0] == approx(stiffness_for(1.2e-3), rel=1e-6)
    assert found["achieved"] == approx(found["result"]["max_deflection"]) == approx(1.2e-3, rel=1e-6)
    assert found["warnings"] == []
    (asked,) = found["next"]
    assert solve(asked["analysis"], asked["request"])["max_deflection"] == approx(1.2e-3, rel=1e-6)


def test_the_base_may_lack_the_parameter_and_the_bounds_may_fall():
    base = ONE_WHEEL | {"track": ONE_WHEEL["track"] | {"support": {}}}
    found = solve("goal-seek", SEEK | {"base": base, "bounds": SEEK["bounds"][::-1]})
    assert found["value"] == approx(stiffness_for(1.2e-3), rel=1e-6)


def test_a_target_out_of_reach_says_how_near_it_comes():
    found = solve("goal-seek", SEEK | {"target": "40 mm"})
    assert (found["value"], found["result"], len(found["crossings"]), found["next"]) == (None, None, 0, [])
    assert codes(found) == [("no_solution", "target")]
    assert "nearest at 5 MN/m. Widen" in found["warnings"][0]["message"]
    assert "None between 5 MN/m and 500 MN/m" in summary("goal-seek", found)


def test_both_sides_of_a_resonance_are_found():
    """An oscillator's receptance is 1/|k − mω² + icω|, so one size comes at two frequencies."""
    track = {"rail": {"bending_stiffness": BENDING, "mass_per_length": 60}, "sleeper_spacing": SPACING}
    base = {"track": track | {"support": {"stiffness": 36e6, "damping": 1200}}, "frequencies": [1]}
    base |= {"foundation": "continuous", "beam": "euler"}
    seek = {"parameter": "frequencies.0", "bounds": [10, 1000], "output": "magnitude.0", "target": 4e-8}
    found = solve("goal-seek", seek | {"analysis": "receptance", "base": base})
    omega = 2 * np.pi * found["crossings"]
    size = 1 / (2 * np.sqrt(2) * BENDING**0.25 * np.abs(60e6 - 60 * omega**2 + 2000j * omega) ** 0.75)
    assert size == approx([4e-8, 4e-8], rel=1e-5) and omega[0] < 1000 < omega[1]
    assert codes(found) == [("several_solutions", "target")]


def test_a_peak_between_two_values_of_the_scan_is_found():
    found = search(lambda x: 1 / (1 + ((x - 0.53) / 0.004) ** 2), 0.5)
    assert found.found == approx([0.526, 0.534], abs=1e-6)


@pytest.mark.parametrize("function", [lambda x: 1 + (x > 0.3), lambda x: 1.5 + np.tan(x - 0.3 + np.pi / 2)])
def test_a_jump_or_a_pole_is_no_solution(function):
    found = search(function, 1.5)
    assert (found.found, np.mean(found.jumps)) == ([], approx(0.3, abs=1e-5))


@pytest.mark.parametrize("beyond", [np.nan, np.inf])
def test_a_crossing_just_short_of_where_the_values_end(beyond):
    assert search(lambda x: x if x < 0.52 else beyond, 0.51).found == approx([0.51])


def test_a_level_stretch_is_given_by_its_ends():
    found = search(lambda x: max(0.4 - x, 0), 0)
    assert found.level and found.found == approx([0.4, 1], abs=1e-5)


def test_values_that_cannot_be_solved_are_told():
    found = solve("goal-seek", SEEK | {"bounds": [-1e8, 1e8]})
    assert found["value"] == approx(stiffness_for(1.2e-3), rel=1e-6)
    assert codes(found) == [("not_solved", "bounds")]


def test_a_solution_that_fails_its_own_limits_says_so():
    check = {
        "analysis": "track-check",
        "base": example("track-check", "metric") | {"limits": {"deflection": "3 mm"}},
        "output": "deflection",
    }
    found = solve("goal-seek", SEEK | check | {"target": "8 mm", "bounds": [1e6, 1e8]})
    assert ("past_limits", "target") in codes(found) and "Fails" in summary("goal-seek", found)


@pytest.mark.parametrize(
    "analysis", ["moving-wheel", "train-passage", "periodic-supports", "insertion-loss", "tamping-plan"]
)
def test_it_finds_again_the_value_of_a_single_request(analysis):
    (parameter, values, output), base = (
        AXES[analysis],
        example(analysis, next(iter(ANALYSES[analysis].examples))),
    )
    output = "max_contact_force" if analysis == "train-passage" else output  # which rises steadily with speed
    swept = {"analysis": analysis, "base": base}
    axis = {"parameter": parameter, "start": values[0], "stop": values[1], "count": 4}
    target = solve("sweep", swept | {"axes": [axis], "outputs": [output]})["outputs"][output][1]
    seek = {"parameter": parameter, "bounds": values, "output": output, "target": float(target), "count": 3}
    found = solve("goal-seek", swept | seek)
    assert paths.value_at(found["result"], [output]) == approx(target, rel=base.get("tolerance", 0.02))
    assert summary("goal-seek", found)


def test_pauses_change_nothing():
    paused, pauses = with_pauses("goal-seek", SEEK)
    assert pauses > 1 and paused["value"] == solve("goal-seek", SEEK)["value"]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"parameter": "track.support.stifness"}, "parameter", "Did you mean"),
        ({"parameter": "track.rail"}, "parameter", "only a sweep"),
        ({"bounds": ["5 mm", 1]}, "bounds.0", "stiffness"),
        ({"bounds": [4e7, "40 kN/mm"]}, "bounds", "different"),
        ({"bounds": [-2, -1]}, "bounds", "no answer anywhere"),
        ({"output": "profile.deflection"}, "output", "is a curve"),
        ({"target": "1 kN"}, "target", "length"),
        ({"count": 10**6}, "count", "2000"),
    ],
)
def test_a_wrong_request_names_its_field(change, field, words):
    error = refusal("goal-seek", SEEK | change)
    assert error.field == field and words in error.message


def test_a_target_of_nought_beside_a_value_of_the_scan():
    assert search(lambda x: np.cos(np.pi * x), 0).found == approx([0.5])


def test_a_hole_in_a_bracket_is_no_jump():
    found = search(lambda x: np.nan if 0.51 < x < 0.55 else x, 0.53)
    assert (found.found, found.jumps) == ([], [])


def test_it_closes_in_within_the_limits_that_it_was_given():
    base = {"track": "dutch-ballasted", "frequencies": {"start": 50, "stop": 60, "count": 3}}
    seek = {"parameter": "position", "bounds": [0, 0.3], "output": "magnitude.0", "target": 1, "count": 3}
    accepted = running.accept(
        ANALYSES["goal-seek"], seek | {"analysis": "receptance", "base": base}, Limits()
    )
    parts = [
        running.solve_piece(accepted.analysis, accepted.request, piece, Limits()) for piece in accepted.pieces
    ]
    request = accepted.request.model_copy(
        update={"target": float(np.hstack([p["values"] for p in parts])[0, :2].mean())}
    )
    found = [
        running.assemble(accepted.analysis, request, parts, limits=Limits(max_frequencies=most))
        for most in (3, 2)
    ]
    assert found[0]["value"] > 0 and ("not_solved", "bounds") in codes(found[1])


def test_a_search_goes_on_inside_a_solve_that_paused():
    seek = {
        "analysis": "settlement",
        "base": SETTLING,
        "parameter": "duration",
        "bounds": [600, 2400],
        "count": 3,
    }
    seek |= {
        "output": "max_settlement",
        "target": solve("settlement", SETTLING | {"duration": 1000})["max_settlement"],
    }
    paused, pauses = with_pauses("goal-seek", seek)
    assert paused["value"] == approx(1000, rel=0.05) and pauses > len(paused["scan"]["values"])


def test_a_target_beyond_the_duration_is_refused():
    seek = {"analysis": "settlement", "base": SETTLING, "parameter": "limit", "bounds": [1e-4, 1e-2]}
    assert "10 minutes" in refusal("goal-seek", seek | {"output": "time_to_limit", "target": "1 day"}).message
