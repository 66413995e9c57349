import io

import numpy as np
import openpyxl
import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES
from permway_models import json_text
from permway_models.limits import Limits
from permway_reader.files import File
from tests.solving import codes, refusal, solve, with_pauses
from tests.stack import ROOT, example
from tests.studies.rails import BENDING, ONE_WHEEL, SPACING, STIFFNESS, deflection, stiffness_for, summary

TRUTH = {"pad_stiffness": 350e6, "pad_damping": 40e3, "ballast_stiffness": 60e6, "ballast_damping": 90e3}
HERTZ = np.geomspace(20, 1500, 40)


def hammer(pad_stiffness, pad_damping, ballast_stiffness, ballast_damping, hertz=HERTZ):
    """The receptance of an Euler rail on two continuous layers (Thompson 2009, section 3.3)."""
    omega = 2 * np.pi * hertz
    pad, below = (
        pad_stiffness + 1j * omega * pad_damping,
        ballast_stiffness + 1j * omega * ballast_damping - 150 * omega**2,
    )
    bed = pad * below / (pad + below) / SPACING - 60 * omega**2
    return 1 / (8 * BENDING * (bed / (4 * BENDING)) ** 0.75)


def unknown(name, low, high):
    return {"parameter": f"track.support.{name}", "bounds": [low, high]}


SUPPORT = {name: value / 2 for name, value in TRUTH.items()} | {"sleeper_mass": 150}
TRACK = {
    "rail": {"bending_stiffness": BENDING, "mass_per_length": 60},
    "sleeper_spacing": SPACING,
    "support": SUPPORT,
}
HAMMER = {
    "analysis": "receptance",
    "base": {"track": TRACK, "frequencies": HERTZ.tolist(), "foundation": "continuous", "beam": "euler"},
    "parameters": [unknown(name, value / 12, value * 7) for name, value in TRUTH.items()],
    "observed": {"magnitude": np.abs(hammer(**TRUTH)).tolist()},
}
STATIC = {"analysis": "zimmermann", "base": ONE_WHEEL, "parameters": [unknown("stiffness", 5e6, 5e8)]}


def values(found, name="value"):
    return np.array([one[name] for one in found["parameters"]])


def test_exact_data_give_their_track_back_and_next_carries_it():
    found = solve("calibration", HAMMER)
    assert values(found) == approx(list(TRUTH.values()), rel=1e-6) and found["misfit"] < 1e-7
    assert values(found, "determined").all() and found["warnings"] == []
    assert [one["analysis"] for one in found["next"]] == ["receptance", "track-check", "train-passage"]
    for asked in found["next"]:
        assert asked["request"]["track"]["support"] == approx(TRUTH | {"sleeper_mass": 150}, rel=1e-6)
        assert "Fitted to measurements" in asked["request"]["about"]["notes"]
    assert found["next"][1]["request"]["about"]["example_values"] == ["wheels", "speed", "limits"]
    assert solve("receptance", found["next"][0]["request"])["magnitude"] == approx(
        np.abs(hammer(**TRUTH)), rel=1e-6, abs=0
    )


def test_the_truth_lies_within_two_standard_errors_19_times_in_20():
    random, within = np.random.default_rng(37), []
    for _ in range(150):
        noisy = np.abs(hammer(**TRUTH)) * (1 + 0.04 * random.standard_normal(len(HERTZ)))
        found = solve("calibration", HAMMER | {"observed": {"magnitude": noisy.tolist()}, "starts": 1})
        within.append(np.abs(values(found) - list(TRUTH.values())) < 2 * values(found, "standard_error"))
    assert 0.925 < np.mean(within) < 0.975 and np.mean(within, axis=0).min() > 0.9


def test_repeated_readings_give_the_error_of_their_mean():
    readings = np.array([1.31, 1.18, 1.26, 1.22, 1.35]) * 1e-3
    (found,) = solve("calibration", STATIC | {"observed": {"max_deflection": readings.tolist()}})[
        "parameters"
    ]
    stiffness, error = (
        stiffness_for(np.exp(np.log(readings).mean())),
        np.log(readings).std(ddof=1) / 5**0.5 / 0.75,
    )
    assert (found["value"], found["standard_error"]) == approx((stiffness, stiffness * error), rel=1e-4)
    assert found["high"] == approx(stiffness * np.exp(2.776 * error), rel=1e-3)  # Student's t for four


def test_absolute_residuals_give_the_plain_mean():
    found = solve(
        "calibration", STATIC | {"observed": {"max_deflection": [1e-3, 2e-3]}, "residuals": "absolute"}
    )
    assert values(found) == approx(stiffness_for(1.5e-3), rel=1e-4)


def test_a_parameter_may_differ_between_the_measurements():
    loads = np.array([8e4, 5e4, 1.1e5, 5e4])
    observed = {"wheels.0.load": loads.tolist(), "max_deflection": deflection(3e7, loads).tolist()}
    found = solve("calibration", STATIC | {"observed": observed})
    assert values(found) == approx(3e7, rel=1e-6)
    assert (found["fits"][0]["along"], found["fits"][0]["at"].tolist()) == ("wheels.0.load", sorted(loads))


def test_a_profile_that_changes_sign_is_fitted_at_its_own_places():
    x, wavenumber = np.array([2.4, 0, 0.6, -1.2, 1.8, 3]), (3e7 / SPACING / (4 * BENDING)) ** 0.25
    shape = np.exp(-wavenumber * abs(x)) * (np.cos(wavenumber * x) + np.sin(wavenumber * abs(x)))
    found = solve(
        "calibration",
        STATIC | {"observed": {"x": x.tolist(), "profile.deflection": (deflection(3e7) * shape).tolist()}},
    )
    assert values(found) == approx(3e7, rel=2e-3)


def test_size_and_phase_at_other_frequencies_than_the_bases():
    hertz = np.geomspace(900, 30, 17)
    truth = hammer(**TRUTH, hertz=hertz)
    observed = {
        "frequency": hertz.tolist(),
        "magnitude": [None, *np.abs(truth[1:])],
        "phase_deg": (np.angle(truth, True) + 360).tolist(),
    }
    for base in (HAMMER["base"], {k: v for k, v in HAMMER["base"].items() if k != "frequencies"}):
        found = solve("calibration", HAMMER | {"base": base, "observed": observed})
        assert values(found) == approx(list(TRUTH.values()), rel=1e-5)


def test_springs_in_series_cannot_be_told_apart():
    base = ONE_WHEEL | {
        "track": ONE_WHEEL["track"] | {"support": {"pad_stiffness": 1e8, "ballast_stiffness": 1e8}}
    }
    parameters = [unknown(name, 2e7, 1e9) for name in ("pad_stiffness", "ballast_stiffness")]
    observed = {"max_deflection": [1.0e-3, 1.04e-3, 0.97e-3, 1.01e-3]}
    found = solve("calibration", STATIC | {"base": base, "parameters": parameters, "observed": observed})
    assert codes(found) == [("cannot_tell_apart", "parameters")]
    assert values(found, "standard_error").tolist() == [None, None] and not values(found, "determined").any()
    assert summary("calibration", found).count("not determined") == 2
    assert found["next"][0]["request"]["about"]["example_values"] == [one["parameter"] for one in parameters]


def test_a_parameter_without_effect_leaves_the_others_determined():
    parameters = [*STATIC["parameters"], unknown("damping", 1e3, 1e5)]
    found = solve(
        "calibration",
        STATIC | {"parameters": parameters, "observed": {"max_deflection": [1e-3, 1.02e-3, 1.01e-3]}},
    )
    assert values(found, "determined").tolist() == [True, False] and (
        "not_determined",
        "parameters.1",
    ) in codes(found)


def test_a_parameter_on_its_bound_is_not_determined():
    found = solve("calibration", STATIC | {"observed": {"max_deflection": ["9 mm", "9.1 mm"]}})
    assert values(found) == approx(5e6, rel=1e-3) and not values(found, "determined").any()
    assert {("on_bound", "parameters.0.bounds"), ("poor_fit", "observed")} <= set(codes(found))


def test_one_value_gives_no_error():
    found = solve("calibration", STATIC | {"observed": {"max_deflection": "1.2 mm"}})
    assert values(found) == approx(stiffness_for(1.2e-3), rel=1e-6)
    assert (values(found, "standard_error").tolist(), codes(found)) == ([None], [("no_scatter", "observed")])


def test_a_fit_on_each_side_of_a_resonance_is_told():
    base = HAMMER["base"] | {
        "frequencies": [200],
        "track": TRACK | {"support": {"stiffness": 4e7, "damping": 5e3}},
    }
    found = solve(
        "calibration",
        HAMMER
        | {
            "base": base,
            "parameters": [unknown("stiffness", 1e7, 2e8)],
            "observed": {"magnitude.0": [1.5e-8, 1.51e-8]},
        },
    )
    assert ("several_fits", "parameters") in codes(found) and not values(found, "determined").any()


@pytest.mark.parametrize("repeats", [1, 20])
def test_a_wrong_model_widens_the_errors_however_often_it_is_measured(repeats):
    hertz, random = np.tile(HERTZ, repeats), np.random.default_rng(1)
    wavy = np.abs(hammer(**TRUTH, hertz=hertz)) * np.exp(
        0.1 * np.sin(5 * np.log(hertz)) + 0.01 * random.standard_normal(len(hertz))
    )
    found = solve(
        "calibration", HAMMER | {"observed": {"frequency": hertz.tolist(), "magnitude": wavy.tolist()}}
    )
    assert ("systematic_misfit", "observed") in codes(found)
    assert (values(found, "low") < list(TRUTH.values())).all() and (
        values(found, "high") > list(TRUTH.values())
    ).all()


def test_an_analysis_that_refines_itself_is_fitted():
    base = example("moving-wheel", "dutch-track")
    speeds, path = [30, 45, 60], "track.support.ballast_stiffness"
    stiff = base | {"track": {"preset": "dutch-ballasted", "support": {"ballast_stiffness": 9e7}}}
    observed = {
        "speed": speeds,
        "max_deflection": [solve("moving-wheel", stiff | {"speed": v})["max_deflection"] for v in speeds],
    }
    study = {
        "analysis": "moving-wheel",
        "base": base,
        "parameters": [{"parameter": path, "bounds": [2e7, 3e8]}],
        "starts": 2,
    }
    assert values(solve("calibration", study | {"observed": observed})) == approx(9e7, rel=5e-3)


def test_pauses_change_nothing():
    request = example("calibration", "loaded-deflection") | {"starts": 2}
    paused, pauses = with_pauses("calibration", request)
    assert pauses > 10 and json_text.write(paused) == json_text.write(solve("calibration", request))


DECAY, TABLE = (
    example("calibration", "upload") | {"starts": 1},
    (ROOT / "examples/calibration/decay-rate.csv").read_text(),
)
ROWS = [line.split(",") for line in TABLE.splitlines()[1:]]


def read(content, **reading):
    return ANALYSES["calibration"].upload.read(
        DECAY | {"reading": reading}, [File.of(content, "test")], Limits()
    )


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Test 4"],
        ["Decay rate", "f"],
        ["dB/m", "kHz"],
        *([float(b), float(a) / 1000] for a, b in ROWS),
    ):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "reading"),
    [
        (TABLE.encode(), {}),
        (TABLE.replace(",", ";").replace(".", ",").encode("utf-16"), {}),
        (f"{TABLE}3150,-999\nMeasured in the rain\n".encode(), {}),
        (workbook(), {}),
        (
            ("dir,Hz,y\n" + "".join(f"v,{a},{b}\nh,{a},1\n" for a, b in ROWS)).encode(),
            {"columns": {"Hz": "frequency (Hz)", "C": "decay rate (dB/m)"}, "only": {"dir": "V"}},
        ),
    ],
    ids=["plain", "german", "with notes", "workbook", "picked"],
)
def test_a_table_gives_the_typed_values(content, reading):
    found, typed = read(content, **reading)["observed"], example("calibration", "decay-rate")["observed"]
    assert {name: some[: len(ROWS)] for name, some in found.items()} == {
        name: approx(some) for name, some in typed.items()
    }
    assert np.isnan(found["third_octaves.decay_rate"][len(ROWS) :]).all()


def test_pasted_and_uploaded_tables_fit_alike_and_say_what_was_assumed():
    text = "freq\ttdr\trail\n" + "".join(f"{a}\t{b}\tleft\n" for a, b in ROWS)
    pasted, uploaded = (
        solve("calibration", DECAY | {"observed": text}),
        solve("calibration", read(text.encode())),
    )
    assert values(pasted).tolist() == values(uploaded).tolist()
    notes = " ".join(one["message"] for one in pasted["warnings"] if one["code"] == "table_reading")
    assert "taken to be in dB/m" in notes and "not used: 'rail'" in notes


def test_one_column_will_do():
    found = solve("calibration", STATIC | {"observed": "Largest deflection (mm)\n1,2\n1,2\n"})
    assert values(found) == approx(stiffness_for(1.2e-3), rel=1e-6)


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        (
            HAMMER | {"observed": {"magnitude": [1e-9] * 3}},
            "observed.magnitude",
            "has 3 values, and the result has 40",
        ),
        (
            HAMMER | {"observed": {"magnitude": [1e-9] * 3, "frequency": [1, 2]}},
            "observed.frequency",
            "has 2 values",
        ),
        (
            HAMMER | {"observed": {"magnitude": [1e-9] * 2, "frequency": [1, None]}},
            "observed.frequency.1",
            "required",
        ),
        (
            HAMMER | {"observed": {"magnitude": [1e-9], "frequency": [-1]}},
            "observed.frequency",
            "at least 0",
        ),
        (HAMMER | {"observed": {"magnitud": 1}}, "observed.magnitud", "Did you mean 'magnitude'"),
        (HAMMER | {"observed": {"frequency": [1]}}, "observed.frequency", "no such curve"),
        (HAMMER | {"observed": {"magnitude": ["1 mm"]}}, "observed.magnitude.0", "receptance"),
        (HAMMER | {"observed": {"magnitude": [None]}}, "observed.magnitude", "no value"),
        (HAMMER | {"observed": {"magnitude": [1] * 10_001}}, "observed", "10,000"),
        (HAMMER | {"observed": "a,b\n1,2"}, "observed", "'magnitude (m/N)'"),
        (HAMMER | {"observed": "frequency (Hz),magnitude (mm)\n1,2"}, "observed", "unit of receptance"),
        (HAMMER | {"observed": "frequency (Hz),magnitude (m/N)\n1,2e-9\n2,3x"}, "observed", "row 3"),
        (HAMMER | {"parameters": HAMMER["parameters"] * 3}, "parameters", "at most 10"),
        (HAMMER | {"reading": {"sheet": "a"}}, "reading", "leave it out"),
        (
            STATIC | {"observed": "load (kN),deflection (mm)\n0,0\n50,0.6"},
            "observed.wheels.0.load",
            "above 0",
        ),
        (STATIC | {"observed": "max deflection\n1.2"}, "observed", "has no unit"),
        (
            STATIC | {"observed": {STIFFNESS: 1e7, "max_deflection": 1e-3}},
            f"observed.{STIFFNESS}",
            "same value",
        ),
        (
            HAMMER | {"observed": {"frequency": [90, 110], "third_octaves.decay_rate": [1, 1]}},
            "parameters",
            "lies beyond",
        ),
    ],
)
def test_a_wrong_request_names_its_field(request_, field, words):
    error = refusal("calibration", request_)
    assert error.field == field and words in error.message


def bowl(stiffness, x):
    turns = np.abs(x) * (stiffness / SPACING / (4 * BENDING)) ** 0.25
    return deflection(stiffness) * np.exp(-turns) * (np.cos(turns) + np.sin(turns))


def table(*columns):
    """Each is its heading and its values."""
    rows = zip(*([heading, *(f"{value:.9g}" for value in some)] for heading, some in columns), strict=True)
    return "".join("\t".join(row) + "\n" for row in rows)


def test_a_table_may_have_signs_and_gauges_beyond_the_bowl():
    x = np.arange(-0.6, 5, 0.6)
    found = solve(
        "calibration",
        STATIC | {"observed": table(("x (m)", x), ("Deflection (mils)", bowl(1.5e8, x) / 25.4e-6))},
    )
    assert values(found) == approx(1.5e8, rel=2e-3) and values(found, "determined").all()
    truth = hammer(**TRUTH)
    pasted = table(
        ("f (Hz)", HERTZ), ("receptance (m/N)", np.abs(truth)), ("phase (deg)", np.angle(truth, True))
    )
    assert values(solve("calibration", HAMMER | {"observed": pasted})) == approx(
        list(TRUTH.values()), rel=1e-5
    )


def test_the_tail_of_a_bowl_does_not_outweigh_its_peak():
    x = np.array([0, 0.3, 0.6, 0.9, 1.2, 1.5, 1.6])
    observed = {"x": x.tolist(), "profile.deflection": (bowl(6e7, x) + 2e-5).tolist()}
    assert values(solve("calibration", STATIC | {"observed": observed})) == approx(6e7, rel=0.06)


def test_equal_readings_are_no_surer_than_their_last_digit():
    (found,) = solve("calibration", STATIC | {"observed": {"max_deflection": ["1.2 mm"] * 3}})["parameters"]
    assert found["standard_error"] / found["value"] == approx(0.1 / 12**0.5 / 1.2 / 0.75, rel=0.02)


@pytest.mark.parametrize(
    ("heading", "share"), [("Axle load (kN)", 2), ("wheel load (kN)", 1), ("load (kN)", 1)]
)
def test_a_column_of_loads_is_that_of_every_wheel(heading, share):
    loads, base = (
        np.array([8e4, 1e5, 1.2e5]),
        ONE_WHEEL | {"wheels": [{"position": x, "load": 1e5} for x in (0, 40)]},
    )
    pasted = table((heading, share * loads / 1e3), ("deflection (mm)", 1e3 * deflection(3e7, loads)))
    found = solve("calibration", STATIC | {"base": base, "observed": pasted})
    assert values(found) == approx(3e7, rel=1e-5) and found["warnings"] == []
    typed = {"wheels.0.load": loads.tolist(), "max_deflection": deflection(3e7, loads).tolist()}
    assert ("one_wheel", "wheels.0.load") in codes(
        solve("calibration", STATIC | {"base": base, "observed": typed})
    )


def test_rows_that_sum_up_the_readings_are_none():
    found = solve(
        "calibration", STATIC | {"observed": "Test,max deflection (mm)\n1,1.2\n2,1.2\nMean,1.2\nSD,0.05\n"}
    )
    assert (
        values(found) == approx(stiffness_for(1.2e-3), rel=1e-5)
        and "left out: 4, 5" in found["warnings"][-1]["message"]
    )


def test_reversed_signs_are_named():
    found = solve("calibration", STATIC | {"observed": {"max_deflection": [-1e-3, -1.1e-3]}})
    assert any("signs are opposite" in one["message"] for one in found["warnings"])
