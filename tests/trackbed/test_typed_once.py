"""A trackbed that is typed once, in every analysis."""

import csv
import io

import numpy as np
import pytest
from pytest import approx

from permway_analyses import running
from permway_analyses.export.formats import View, export
from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Asked
from permway_models.limits import Limits
from tests.solving import BOGIE, codes, refusal, solve, sweep
from tests.stack import example

WITH_TRACK = [name for name, analysis in ANALYSES.items() if "track" in analysis.request.model_fields]
MOVING = (
    "moving-wheel",
    "periodic-supports",
    "train-passage",
    "line-assessment",
    "settlement",
    "traffic-change",
)
CURVE = [{"load": "20 kN", "stiffness": "80 kN/mm"}, {"load": "100 kN", "stiffness": "150 kN/mm"}]
LAYERS = [
    {"name": "rail pad", "curve": CURVE, "loss_factor": 0.15},
    {
        "name": "under-sleeper pad",
        "mass": 150,
        "bedding_modulus": "0.22 N/mm³",
        "area": 0.33,
        "loss_factor": 0.25,
    },
    {"name": "ballast", "stiffness": 150e6, "damping": 80e3},
    {"name": "mat", "mass": 700, "bedding_modulus": "0.1 N/mm³", "area": 0.9, "loss_factor": 0.2},
]
FORMS = {
    "one spring": ({"stiffness": 5e7, "damping": 4e4}, [{"stiffness": 5e7, "damping": 4e4}]),
    "a track modulus": ({"track_modulus": 5e7}, [{"stiffness": 3e7}]),
    "per area": ({"subgrade_coefficient": 1e8, "bearing_area": 0.4}, [{"bedding_modulus": 1e8, "area": 0.4}]),
    "two layers": (
        {
            "pad_stiffness": 2e8,
            "pad_loss_factor": 0.2,
            "sleeper_mass": 140,
            "ballast_stiffness": 6e7,
            "ballast_damping": 6e4,
        },
        [{"stiffness": 2e8, "loss_factor": 0.2}, {"mass": 140, "stiffness": 6e7, "damping": 6e4}],
    ),
    "three layers": (
        {"pad_stiffness": 2e8, "pad_damping": 3e4, "sleeper_mass": 140, "ballast_stiffness": 2e8}
        | {"ballast_damping": 6e4, "ballast_mass": 500, "subgrade_stiffness": 8e7},
        [
            {"stiffness": 2e8, "damping": 3e4},
            {"mass": 140, "stiffness": 2e8, "damping": 6e4},
            {"mass": 500, "stiffness": 8e7},
        ],
    ),
}


def on(support):
    return {
        "rail": "60E1",
        "sleeper_spacing": 0.6,
        "support": support if isinstance(support, dict) else {"layers": support},
    }


MAT = on(LAYERS)
PASSAGE = example("train-passage", "voids") | {"track": MAT}


def numbers(value):
    if isinstance(value, dict):
        return np.concatenate(
            [[], *(numbers(one) for name, one in value.items() if name not in ("warnings", "next"))]
        )
    if isinstance(value, list):
        return np.concatenate([[], *map(numbers, value)])
    return np.ravel(value) if isinstance(value, float | np.ndarray) else []


def request_of(analysis):
    request = example(analysis, next(name for name in ANALYSES[analysis].examples if name != "upload"))
    return request | {"duration": "1 day"} if analysis == "settlement" else request


@pytest.mark.parametrize("analysis", WITH_TRACK)
def test_every_analysis_takes_a_whole_trackbed(analysis):
    request = request_of(analysis) | {"track": MAT | {"rail": {"profile": "60E1", "loss_factor": 0.02}}}
    if analysis == "isolated-defect":
        request["track_stiffness"] = None
    if analysis == "transition":
        request["zones"] = [{"start": 0, "support": {"layers": {"mat": "300 MN/m"}}}]
    found = solve(analysis, request)
    softer = MAT | {"support": {"layers": [*LAYERS[:3], LAYERS[3] | {"area": 0.6}]}}
    assert not np.array_equal(
        numbers(found),
        numbers(solve(analysis, request | {"track": request["track"] | {"support": softer["support"]}})),
        equal_nan=True,
    )
    told = {code for code, _ in codes(found)}
    assert ("loss_as_damper" in told) == (analysis in MOVING)
    assert ("one_stiffness" in told) == (analysis not in ("zimmermann", "track-check", "discrete-supports"))
    assert (("unused_input", "track.rail.loss_factor") in codes(found)) != (
        analysis in ("receptance", "insertion-loss", "critical-speed")
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "analysis",
    [
        "zimmermann",
        "track-check",
        "discrete-supports",
        "receptance",
        "insertion-loss",
        "periodic-supports",
        "train-passage",
    ],
)
def test_each_short_form_equals_its_stack(analysis, form):
    short, stack = (
        numbers(solve(analysis, request_of(analysis) | {"track": on(one)})) for one in FORMS[form]
    )
    assert stack == approx(short, rel=1e-6, abs=1e-12, nan_ok=True)


def test_each_layer_has_its_deflection_force_and_pressure():
    found = solve("zimmermann", BOGIE | {"track": MAT})
    seat, layers = found["max_rail_seat_load"], found["layers"]
    assert [one["force"] for one in layers] == [seat] * 4
    assert layers[0]["deflection"] == approx(seat / np.interp(seat, [20e3, 100e3], [80e6, 150e6]))
    assert (layers[3]["deflection"], layers[3]["pressure"]) == approx((seat / 90e6, seat / 0.9))
    assert sum(one["deflection"] for one in layers) == approx(found["max_deflection"], rel=1e-5)


def test_a_layer_is_swept_and_read_by_its_name():
    request = sweep(
        "zimmermann",
        BOGIE | {"track": MAT},
        ["layers.mat.deflection", "layers.mat.force"],
        track__support__layers__mat__bedding_modulus=["0.05 N/mm³", "0.1 N/mm³"],
    )
    outputs = solve("sweep", request)["outputs"]
    assert np.divide(outputs["layers.mat.force"], outputs["layers.mat.deflection"]) == approx([45e6, 90e6])


@pytest.mark.parametrize(
    ("analysis", "output"), [("zimmermann", "max_deflection"), ("moving-wheel", "dissipated_energy")]
)
def test_a_sweep_of_the_ballast_finds_that_layer(analysis, output):
    base = request_of(analysis) | {"track": MAT}
    found = solve("sweep", sweep(analysis, base, [output], track__support__ballast_stiffness=[5e7, 1.5e8]))
    assert found["outputs"][output][1] == approx(solve(analysis, base)[output], rel=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        {"ballast_stiffness": 2e7},
        {"layers": {"Ballast": "20 MN/m"}},
        {"layers": {"ballast": {"stiffness": 2e7}}},
    ],
)
def test_a_change_to_one_layer_keeps_all_else(change):
    whole = {"layers": [*LAYERS[:2], LAYERS[2] | {"stiffness": 2e7}, LAYERS[3]]}
    zones = [{"start": 3, "support": {"layers": {"mat": {"bedding_modulus": "0.1 N/mm³"}}}}]
    found, expected = (
        solve("train-passage", PASSAGE | {"zones": zones, "changes": [{"index": 9} | one]})
        for one in (change, whole)
    )
    assert found["supports"]["max_reaction"] == approx(expected["supports"]["max_reaction"], rel=1e-3)


def test_a_whole_short_form_takes_the_place_of_bare_layers():
    bare = [
        {"name": name, "stiffness": k}
        for name, k in (("rail pad", 1e8), ("ballast", 2e8), ("formation", 5e7))
    ]
    found, expected = (
        solve(
            "discrete-supports",
            {"track": on(bare), "wheels": [{"load": 1e5}], "changes": [{"index": 0} | one]},
        )
        for one in ({"pad_stiffness": 1e8, "ballast_stiffness": 1e8}, {"stiffness": 5e7})
    )
    assert found["max_reaction"] == approx(expected["max_reaction"])


def test_a_ramp_into_bare_layers_is_one_into_their_spring():
    request = PASSAGE | {"track": on({"stiffness": 8e7, "damping": 1e5}), "changes": None}
    found, expected = (
        solve("train-passage", request | {"zones": [{"start": 3, "ramp": 9, "support": one}]})["supports"]
        for one in ({"layers": [{"stiffness": 1e8}] * 2}, {"stiffness": 5e7, "damping": 0})
    )
    assert found["dissipated_energy"] == approx(expected["dissipated_energy"])


@pytest.mark.parametrize("track", ["dutch-ballasted", "us-wood-ties", MAT])
def test_a_layer_that_the_track_lacks_is_refused_in_a_change(track):
    error = refusal(
        "train-passage", PASSAGE | {"track": track, "changes": [{"index": 5, "layers": {"balast": 8e7}}]}
    )
    assert error.field.startswith("changes.0.layers")


def test_beside_a_preset_such_a_layer_is_warned_of():
    track = {"preset": "dutch-ballasted", "rail": "60E1", "support": {"layers": {"pad": 1e8, "balast": 8e7}}}
    assert codes(solve("zimmermann", BOGIE | {"track": track})) == [("unused_input", "track.support.layers")]


def test_a_changed_layer_has_the_pressure_of_its_own_area():
    request = {
        "track": MAT,
        "wheels": [{"load": 1e5}],
        "changes": [{"index": 0, "layers": {"mat": {"area": 1.8}}}],
    }
    mat = solve("discrete-supports", request)["layers"][3]
    assert mat["pressure"] == approx(mat["force"] / 1.8)


def test_the_soils_layers_are_not_taken_for_the_tracks():
    request = example("critical-speed", "soft-clay")
    soil = {"density": 1800, "poissons_ratio": 0.35, "youngs_modulus": 3e7}
    track = request["track"] | {"rail": {"bending_stiffness": 6e6, "mass_per_length": 60}}
    assert not running.accept(
        ANALYSES["critical-speed"], request | {"track": track, "ground": {"layers": [soil]}}, Limits()
    ).notices


def test_a_result_that_was_solved_otherwise_gets_no_steps():
    analysis = ANALYSES["zimmermann"]
    request = running.accept(analysis, BOGIE | {"track": MAT}, Limits()).request
    result = analysis.solve(request, False)
    stored = result.model_copy(update={"max_deflection": 0.9 * result.max_deflection})
    assert [step.result for step in analysis.steps(request, stored)] == ["Run it again."]


def test_a_layer_by_name_beside_a_preset_keeps_its_masses():
    found, expected = (
        solve(
            "receptance",
            example("receptance", "mid-span") | {"track": {"preset": "zhai-ballasted", "support": one}},
        )
        for one in ({"layers": {"pad": 3e8}}, {"pad_stiffness": 3e8})
    )
    assert found["magnitude"] == approx(expected["magnitude"])


def test_a_mat_in_a_zone_alone_is_among_the_layers():
    found = solve(
        "train-passage",
        PASSAGE
        | {
            "track": "dutch-ballasted",
            "changes": None,
            "zones": [{"start": 6, "support": {"layers": LAYERS}}],
        },
    )
    layers = {one["name"]: one for one in found["layers"]}
    assert list(layers) == ["pad", "ballast", "rail pad", "under-sleeper pad", "mat"]
    assert layers["pad"]["force_index"] < 10 <= layers["mat"]["force_index"]
    assert layers["mat"]["deflection"] == approx(layers["mat"]["force"] / 90e6, rel=0.05)


@pytest.mark.parametrize("track", ["high-speed-ballasted", "us-wood-ties", "us-concrete-ties"])
@pytest.mark.parametrize("analysis", ["receptance", "insertion-loss", "train-passage", "periodic-supports"])
def test_a_catalogue_track_without_masses_is_warned_of(analysis, track):
    assert ("no_track_mass", "track.support") in codes(
        solve(analysis, request_of(analysis) | {"track": track})
    )


def test_half_a_sleeper_can_be_laid_on_such_a_track():
    track = {
        "preset": "high-speed-ballasted",
        "support": {"sleeper_mass": 150, "ballast_damping": 8e4, "pad_damping": 3e4},
    }
    found = solve("train-passage", PASSAGE | {"track": track})
    assert not found["warnings"] and found["supports"]["dissipated_energy"].min() > 0


def test_vibration_takes_the_dynamic_stiffness_or_the_tangent():
    """A secant of 50 + 1000 F kN/mm, with F in MN, has the tangent k²/(50 kN/mm)."""
    request = example("insertion-loss", "ballast-mat")
    pad, *below = request["track"]["support"]["layers"]
    curved = {
        "curve": [{"load": 0, "stiffness": 5e7}, {"load": 1e5, "stiffness": 1.5e8}],
        "loss_factor": 0.15,
    }
    seat = solve("zimmermann", {"track": on([curved, *below]), "wheels": [{"load": request["load"]}]})[
        "max_rail_seat_load"
    ]
    tangent = (5e7 + 1e3 * seat) ** 2 / 5e7
    expected, *others = (
        solve("insertion-loss", request | {"track": on([one, *below])})["insertion_loss"]
        for one in (
            pad | {"stiffness": tangent},
            curved,
            pad | {"by_frequency": {"frequency": [5], "stiffness": [tangent]}},
        )
    )
    assert others == [approx(expected, abs=0.02)] * 2


CHECK = example("track-check", "ballast-mat")


def test_each_check_has_its_own_factor():
    factors = {"deflection": 1.0, "rail_seat_load": 2.5, "sleeper_centre_moment": "arema"}
    request = CHECK | {"wheel_diameter": 0.92, "dynamic_factors": None}
    found = solve("track-check", request | {"dynamic_factors": factors})
    for name in found["checks"]:
        alone = solve("track-check", request | {"dynamic_factor": factors.get(name, "german"), "limits": {}})
        assert (found[name], found["checks"][name]["dynamic_factor"]) == approx(
            (alone[name], alone["dynamic_factor"])
        )
    at_top = solve("track-check", request | {"dynamic_factors": factors, "speed": found["max_speed"]})
    assert at_top["max_utilisation"] == approx(1)


def test_a_limit_on_the_centre_is_not_passed_unseen():
    sleeper = {"length": 2.6, "width": 0.28}
    found = solve("track-check", CHECK | {"sleeper": sleeper})
    assert found["verdict"]["state"] == "incomplete"
    assert found["checks"]["sleeper_centre_moment"]["needs"] == "sleeper.bending_stiffness"
    tamped = solve(
        "track-check", CHECK | {"sleeper": sleeper | {"bending_stiffness": 5e6, "centre_stiffness_factor": 0}}
    )
    assert tamped["sleeper_centre_moment"] < 0 and (
        "centre_sags",
        "sleeper.centre_stiffness_factor",
    ) in codes(tamped)


def test_an_articulated_set_loads_its_shared_bogies_most():
    vehicle = {"preset": "manchester-coach", "articulated": True, "axle_load": "17 t"}
    found = solve("discrete-supports", {"track": MAT, "wheels": {"vehicle": vehicle, "count": 3}})
    assert np.diff(found["under_wheels"]["position"]) == approx([2.56, 16.44] * 3 + [2.56])
    ends = 17e3 + (2615 + 2 * 1813) / 2
    assert found["supports"]["reaction"].sum() == approx(9.80665 * (2 * 17e3 + ends))
    for count in (1, 41):
        assert (
            refusal("zimmermann", {"track": MAT, "wheels": {"vehicle": vehicle, "count": count}}).field
            == "wheels.count"
        )


def exported(request, view):
    accepted = running.accept(ANALYSES["train-passage"], request, Limits())
    result = running.solve(accepted, Limits())
    return result, b"".join(
        export(accepted.analysis, result, view, lambda: Asked(accepted.request, request))
    ).decode("utf-8-sig")


def test_a_probe_records_at_its_rate_and_its_spectra_hold_its_power():
    wave = {"type": "corrugation", "start": -200, "end": 200, "wavelength": 0.5, "amplitude": 5e-5}
    request = PASSAGE | {
        "changes": None,
        "count": 20,
        "speed": 40,
        "irregularities": [wave],
        "probes": "5, 12",
        "sample_rate": "1 kHz",
    }
    result, text = exported(request, View("csv", table="probes"))
    first, second = result["probes"]
    assert np.diff(first["time"]) == approx(1e-3)
    assert first["time"][first["rail_displacement"].argmax()] == approx(3 / 40 + 2.5 / 80, abs=2.5 / 70)
    velocity, lines, bands = first["sleeper_velocity"], first["spectrum"], first["third_octaves"]
    assert (lines["sleeper_velocity"] ** 2).sum() == approx(np.mean(velocity**2))
    assert (bands["sleeper_acceleration"] ** 2).sum() == approx(
        np.mean(first["sleeper_acceleration"] ** 2), rel=0.05
    )
    assert bands["frequency"][bands["sleeper_acceleration"].argmax()] == 80
    assert np.gradient(velocity, 1e-3) == approx(
        first["sleeper_acceleration"], abs=0.2 * np.ptp(first["sleeper_acceleration"])
    )
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["index"] for row in rows] == ["5"] * len(velocity) + ["12"] * len(second["time"])
    assert max(float(row["force in mat (N)"]) for row in rows) == approx(
        result["layers"][3]["force"], rel=0.1
    )


def test_a_wheel_has_one_number_in_the_result_the_warning_and_the_report():
    request = example("train-passage", "wheel-flat")
    request = request | {
        "wheels": PASSAGE["wheels"],
        "unsprung_mass": 900,
        "wheel_flats": [request["wheel_flats"][0] | {"wheel": 1}],
    }
    result, report = exported(request, View("html"))
    assert result["max_contact_force_wheel"] == result["min_contact_force_wheel"] == 1
    assert "Wheel 1 leaves the rail" in report and "heel 2" not in report
    assert "Wheel 0 (leading)" in exported(request, View("svg"))[1]


def test_pads_and_mats_by_name_do_not_take_the_place_of_a_presets_ballast():
    track = {"preset": "dutch-ballasted", "support": {"layers": {"pad": 1.5e8, "mat": 1.5e8}}}
    assert refusal("zimmermann", BOGIE | {"track": track}).field == "track.support.layers.mat"


def test_a_pressure_that_peaks_past_its_limit_is_not_clear():
    request = CHECK | {
        "sleeper": CHECK["sleeper"] | {"centre_stiffness_factor": 0},
        "limits": {"ballast_pressure": 3e5},
    }
    found = solve("track-check", request)
    assert found["max_utilisation"] < 1 and found["passes"] is None
    assert found["verdict"]["state"] == "incomplete" and "peaks above its limit" in found["verdict"]["text"]


def test_a_pad_under_the_sleeper_is_one_thing_however_it_is_proposed():
    pad, ballast = (
        {"stiffness": 1.5e8, "damping": 3e4},
        {"name": "ballast", "stiffness": 1e8, "loss_factor": 0.4},
    )
    trains = [{"wheels": "manchester-coach", "speed": 40, "passages_per_day": 10}]
    request = {"track": on([pad, ballast | {"mass": 140}]), "traffic": trains}
    short, whole = (
        solve("traffic-change", request | {"proposed": one})["energy_factor"]
        for one in (
            {"pad_under_sleeper": 6e7},
            {"track": on([pad, {"stiffness": 6e7, "mass": 140}, ballast])},
        )
    )
    assert short == approx(whole)


def test_a_guess_at_the_ballast_is_told_where_a_sleeper_bends_on_it():
    layers = [
        {"name": "Zw", "stiffness": 1.5e8},
        {"name": "Zwp", "stiffness": 3e7, "mass": 8},
        {"name": "Schotter", "stiffness": 1.8e8, "mass": 140},
    ]
    assert ("assumed_ballast", "track.support.layers") in codes(
        solve("track-check", CHECK | {"track": on(layers)})
    )


def test_a_probe_that_is_too_slow_for_the_wheels_says_so():
    request = PASSAGE | {"changes": None, "speed": 95, "probes": [5], "sample_rate": 100}
    assert ("outside_range", "sample_rate") in codes(solve("train-passage", request))
