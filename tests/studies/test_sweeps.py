import itertools
import re

import numpy as np
import pytest
from pytest import approx

from permway.moving.wheel.moving_wheel import OUTPUTS
from permway_analyses.export.formats import View, export
from permway_analyses.output.tables import Table, csv_chunks
from permway_analyses.registry import ANALYSES, STUDIES, SWEEPABLE
from permway_analyses.report.calculation import Asked
from permway_analyses.running import accept
from permway_client import run
from permway_models import paths
from permway_models.limits import Limits
from permway_models.quantities import kinds
from permway_models.quantities.parse import to_si
from tests.solving import BOGIE, WHEEL, refusal, solve, sweep, with_pauses
from tests.stack import example
from tests.studies.rails import SETTLING, summary

ONE_WHEEL = BOGIE | {"wheels": [{"position": 0, "load": 1e5}]}
AXES = {
    "train-passage": ("speed", [20, 40], "max_reaction"),
    "settlement": ("duration", [8e6, 1.6e7], "max_dip"),
    "track-check": ("speed", [20, 40], "rail_stress"),
    "zimmermann": ("wheels.1.position", [1.8, 3.0], "max_moment"),
    "discrete-supports": ("beam", ["euler", "timoshenko"], "under_wheels.deflection.1"),
    "transition": ("zones.0.support.subgrade_coefficient", ["50 MN/m3", 1e8], "boundaries.0.deflection"),
    "unsupported-gap": ("offset", [0, 0.3], "moment"),
    "design-loads": ("rail_surface", ["ground", "very_poor"], "methods.french.rail_seat_load"),
    "isolated-defect": ("depth", ["1 mm", "4 mm"], "contact_lost"),
    "kelvin-resistance": ("track", ["us-wood-ties", "us-concrete-ties"], "resistance"),
    "kelvin-harmonic": ("frame_mass", [0, 100], "natural_frequency"),
    "kelvin-fit": ("frame_mass", [50, 100], "damping_ratio"),
    "receptance": ("position", [0, 0.3], "magnitude.5"),
    "moving-wheel": ("speed", ["200 km/h", "250 km/h"], "max_deflection"),
    "periodic-supports": ("speed", ["100 km/h", "200 km/h"], "max_reaction_ratio"),
    "tamping-plan": ("costs.per_shift", [4000, 8000], "cost"),
    "traffic-change": ("proposed.traffic.1.speed", ["90 km/h", "100 km/h"], "force_factor"),
    "critical-speed": ("ground.layers.1.thickness", [3, 6], "critical_speed"),
    "insertion-loss": ("unsprung_mass", [600, 1200], "max_insertion_loss"),
}


def test_every_analysis_but_the_line_is_sweepable():
    assert (
        set(SWEEPABLE)
        == set(AXES)
        == set(ANALYSES) - {"geometry-check", "line-assessment", "degradation", *STUDIES}
    )


@pytest.mark.parametrize("analysis", AXES)
def test_a_sweep_equals_its_single_requests(analysis):
    (parameter, values, output), first = AXES[analysis], next(iter(ANALYSES[analysis].examples))
    singles = []
    for value in values:
        request, (*steps, last) = example(analysis, first), parameter.split(".")
        paths.value_at(request, steps)[last] = value
        singles.append(float(paths.value_at(solve(analysis, request), output.split("."))))
    found = solve("sweep", sweep(analysis, example(analysis, first), [output], **{parameter: values}))
    assert found["outputs"][output] == approx(singles, rel=1e-3, abs=0)
    assert singles[0] != approx(singles[1], rel=3e-3, abs=0)


def test_four_axes_nest_in_their_order():
    rails, spacings, springs, loads = ["54E1", "60E1"], [0.5, 0.6, 0.7], [2e7, 4e7, 6e7, 8e7], [5e4, 1e5]
    axes = {
        "track__rail": rails,
        "track__sleeper_spacing": spacings,
        "track__support__stiffness": (2e7, 8e7, 4),
    }
    found = solve("sweep", sweep("zimmermann", ONE_WHEEL, ["max_moment"], **axes, wheels__0__load=loads))
    expected = [
        load / (4 * (spring / spacing / (4 * 210e9 * inertia)) ** 0.25)
        for inertia, spacing, spring, load in itertools.product(
            [2338e-8, 3038.3e-8], spacings, springs, loads
        )
    ]
    assert found["outputs"]["max_moment"] == approx(np.reshape(expected, (2, 3, 4, 2)))
    assert found["extremes"]["max_moment"]["max_at"]["index"] == [1, 2, 0, 1]


def test_the_order_of_the_axes_does_not_change_a_batched_sweep():
    axes = {
        "unsprung_mass": [600, 1200],
        "speed": [40, 60, 80],
        "track__support__pad_stiffness": (1e8, 1e9, 5),
    }
    forward, backward = (
        solve("sweep", sweep("moving-wheel", WHEEL, ["dissipated_energy"], **dict(order(axes.items()))))
        for order in (list, reversed)
    )
    energy = forward["outputs"]["dissipated_energy"]
    assert energy == approx(backward["outputs"]["dissipated_energy"].T, rel=1e-3)
    alone = solve("moving-wheel", WHEEL | {"speed": 60, "unsprung_mass": 1200})["dissipated_energy"]
    assert energy[1, 1, 4] == approx(alone, rel=1e-3)


@pytest.mark.parametrize("parameter", sorted(ANALYSES["moving-wheel"].batch.parameters))
def test_every_batched_parameter_gives_every_batched_output(parameter):
    base = (
        ANALYSES["moving-wheel"]
        .request(**WHEEL | {"track": "zhai-ballasted"}, beam="euler", contact_stiffness=1.4e9)
        .document()
    )
    value, outputs = paths.value_at(base, parameter.split(".")), list(OUTPUTS)
    found = solve("sweep", sweep("moving-wheel", base, outputs, **{parameter: (0.7 * value, value, 6)}))[
        "outputs"
    ]
    alone = solve("moving-wheel", base)
    assert {name: found[name][-1] for name in outputs} == approx(
        {name: alone[name] for name in outputs}, rel=2e-3
    )


@pytest.mark.parametrize(
    ("analysis", "base", "parameter", "output"),
    [
        ("zimmermann", BOGIE, "track.support.stiffness", "max_deflection"),
        ("moving-wheel", WHEEL, "track.support.ballast_stiffness", "dissipated_energy"),
    ],
)
def test_a_failed_point_is_null_and_the_others_survive(analysis, base, parameter, output):
    found = solve("sweep", sweep(analysis, base, [output], **{parameter: [4e7, -1, 5e7]}))
    assert np.isnan(found["outputs"][output]).tolist() == [False, True, False]
    assert [(f["index"], parameter in f["message"]) for f in found["failed"]] == [([1], True)]


def test_a_batch_gathers_its_warnings_and_its_missing_values():
    weights = sweep("zimmermann", ONE_WHEEL, ["lifts_off"], track_weight=[1e3, 2e3, 9e3])
    found = solve("sweep", weights)
    assert found["outputs"]["lifts_off"].tolist() == [1, 1, 0]
    assert [(w["code"], w["count"]) for w in found["warnings"]] == [("uplift", 2)]
    found = solve(
        "sweep",
        sweep(
            "zimmermann", ONE_WHEEL | {"track": "dutch-ballasted"}, ["max_stress"], track_weight=[9e3, 1e4]
        ),
    )
    assert [(w["code"], w["count"]) for w in found["warnings"]] == [("no_value", 2)]


def test_warnings_are_gathered_with_counts():
    found = solve(
        "sweep", sweep("zimmermann", ONE_WHEEL, ["max_moment"], wheels__0__load=[50, 100, 150, 1e5])
    )
    assert [(w["code"], w["field"], w["count"]) for w in found["warnings"]] == [
        ("unusual_value", "wheels.0.load", 3)
    ]


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        (sweep("zimmermann", BOGIE, ["max_moment"], speed=[1]), "axes.0.parameter", "track.sleeper_spacing"),
        (
            sweep("zimmermann", BOGIE, ["max_momnet"], track_weight=[1]),
            "outputs.0",
            "Did you mean 'max_moment'",
        ),
        (sweep("zimmermann", BOGIE, ["profile"], track_weight=[1]), "outputs.0", "not a number"),
        (sweep("zimmermann", BOGIE, ["max_moment"], track_weight=["1 m"]), "axes.0.values.0", "kN/m"),
        (sweep("zimmermann", {"track": "x"}, ["max_moment"], track_weight=[1]), "base.track", "catalogue"),
        (sweep("line-assessment", {}, ["length"], speed=[1]), "analysis", "zimmermann"),
        (sweep("moving-wheel", WHEEL, ["max_deflection"], speed=(9, 90, 10**9)), "axes", "MAX_SWEEP_POINTS"),
        (sweep("moving-wheel", WHEEL, ["max_deflection"], speed=(1, 2, 10**6)), "axes", "MAX_JOB_SECONDS"),
    ],
)
def test_a_wrong_sweep_is_refused_before_it_is_queued(request_, field, words):
    error = refusal("sweep", request_)
    assert error.field == field
    assert words in error.message


def test_sensitivity_varies_each_parameter_alone_and_ranks_them():
    axes = {
        "track__sleeper_spacing": [0.5, -1, 0.7],
        "wheels__0__load": (5e4, 2e5, 4),
        "track__rail": ["none"],
    }
    study = sweep("zimmermann", ONE_WHEEL, [], **axes)
    found = solve(
        "sensitivity", {"output": "max_moment"} | {k: v for k, v in study.items() if k != "outputs"}
    )
    load, spacing, rail = found["ranking"]
    assert found["baseline"] == approx(1e5 / (4 * (40e6 / 0.6 / (4 * 210e9 * 3038.3e-8)) ** 0.25))
    assert (load["parameter"], load["range"]) == ("wheels.0.load", approx(1.5 * found["baseline"]))
    assert spacing["max"] == approx(found["baseline"] * (0.7 / 0.6) ** 0.25)
    assert rail["range"] is None
    assert [(f["parameter"], f["index"]) for f in found["failed"]] == [
        ("track.sleeper_spacing", [1]),
        ("track.rail", [0]),
    ]


HOSTILE = ["60E1", "=1+1", "$\\x$</text><script>"]


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_names_stay_text_in_tables_and_plots(count):
    axes = {
        "track__rail": HOSTILE,
        "track_weight": (1e3, 5e3, 8),
        "wheels__0__load": (5e4, 1e5, 8),
        "track__sleeper_spacing": [0.5, 0.6],
    }
    request = sweep("zimmermann", BOGIE, ["max_moment"], **dict(itertools.islice(axes.items(), count)))
    found, accepted = solve("sweep", request), accept(ANALYSES["sweep"], request, Limits())
    table, plot = (
        b"".join(export(ANALYSES["sweep"], found, View(wanted), lambda: Asked.of(accepted))).decode()
        for wanted in ("csv", "svg")
    )
    assert len(table.splitlines()) == 1 + found["outputs"]["max_moment"].size
    assert "\n'=1+1" in table
    assert "<script>" not in plot
    assert "&lt;script&gt;" in plot


@pytest.mark.parametrize("text", ["x;=1+1", "x\t@SUM(1)", "x|-1", "=1+1", 'x;"=1'])
def test_no_part_of_a_users_text_starts_a_formula_in_csv(text):
    written = b"".join(csv_chunks(Table([("name", kinds.RATIO)], [[[text]]]))).decode()
    assert not [part for part in re.split(r"[;,\t|\r\n]", written) if part.lstrip('" ')[:1] in tuple("=+-@")]


@pytest.mark.parametrize("parameter", ["track.support.pad_stiffness", "position"], ids=["batched", "single"])
def test_a_curve_is_an_output(parameter):
    values = [0.1, 0.3] if parameter == "position" else [1e8, 1e9]
    base = {"track": {"preset": "dutch-ballasted", "support": {}}, "frequencies": [300, 50, 900, 100]}
    outputs = ["magnitude", "phase_deg", "third_octaves.decay_rate"]
    request = sweep("receptance", base, outputs, **{parameter: values}, beam=["euler", "timoshenko"])
    found = solve("sweep", request)
    alone = solve("receptance", paths.replaced(base, parameter.split("."), values[1]) | {"beam": "euler"})
    for name in outputs:
        assert found["outputs"][name][1, 0] == approx(paths.value_at(alone, name.split(".")), abs=0)
    assert (found["curves"]["magnitude"]["along"], found["curves"]["magnitude"]["unit"]) == (
        "frequency",
        "Hz",
    )
    assert found["curves"]["magnitude"]["values"].tolist() == base["frequencies"]
    assert refusal("sweep", request, max_sweep_values=50).field == "outputs"


def test_curves_of_other_lengths_keep_their_own_places():
    request = sweep(
        "zimmermann", ONE_WHEEL, ["max_moment", "sleepers.load"], track__sleeper_spacing=[0.7, -1, 0.35]
    )
    (found, pauses), table = with_pauses("sweep", request), run("sweep", request).table()
    places, loads = found["curves"]["sleepers.load"]["values"], found["outputs"]["sleepers.load"]
    assert np.diff(places[:, :2]).ravel() == approx([0.7, np.nan, 0.35], nan_ok=True)
    assert np.nansum(loads, axis=1) == approx([1e5, 0, 1e5], rel=0.01) and np.isnan(loads[0, -1]) and pauses
    assert table["sleepers.load (N)"] == approx(loads.ravel(), nan_ok=True)
    assert table["sleepers.position (m)"] == approx(places.ravel(), nan_ok=True)
    assert len(run("sweep", request).plot().subfigs) == 2


@pytest.mark.parametrize("output", ["max_moment", "profile.moment.0"], ids=["batched", "single"])
def test_a_warning_says_whose_figures_it_quotes(output):
    request = sweep(
        "zimmermann", ONE_WHEEL | {"track_weight": 1e3}, [output], wheels__0__load=[2e4, 8e4, 1e5]
    )
    (warning,) = solve("sweep", request)["warnings"]
    (alone,) = solve("zimmermann", request["base"] | {"wheels": [{"load": 8e4}]})["warnings"]
    assert warning["message"] == f"At load 80 kN: {alone['message']} The figures differ elsewhere."
    assert warning["count"] == 2


def compared(analysis, base, outputs, cases):
    return {
        "analysis": analysis,
        "base": base,
        "outputs": outputs,
        "axes": [{"parameter": "case", "cases": cases}],
    }


CASES = {f"number {n}": {"wheels.0.load": 5e4 + 1e3 * n} for n in range(30)}


def test_every_case_of_a_comparison_is_drawn():
    (axes,) = run("sweep", compared("zimmermann", ONE_WHEEL, ["max_moment"], CASES)).plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == list(CASES) and len(axes.patches) == 30


def test_a_plot_says_what_it_leaves_out():
    request = compared("zimmermann", ONE_WHEEL, ["max_moment"], CASES)
    request["axes"].append({"parameter": "track_weight", "start": 5e3, "stop": 9e3, "count": 9})
    found = run("sweep", request)
    assert "case: 8 of 30 values shown" in found.plot().get_suptitle()
    assert "may change along the other axes" in found.summary()


def test_a_limit_that_is_not_reached_gets_no_bar():
    cases = {"low": {"limit": 1e-4}, "high": {"limit": 0.01}, "higher": {"limit": 0.02}}
    found = run("sweep", compared("settlement", SETTLING, ["time_to_limit"], cases))
    (axes,) = found.plot().axes
    assert len(axes.patches) == 1 and [text.get_text() for text in axes.texts].count("not reached") == 2
    assert "high and higher (time to limit: not reached)" in found.summary()


def test_a_case_is_not_the_best_for_being_run_for_less_time():
    cases = {"long": {"limit": 1e-4, "duration": "20 minutes"}, "short": {"limit": 0.01}}
    assert "as they run for different times" in summary(
        "sweep", solve("sweep", compared("settlement", SETTLING, ["time_to_limit"], cases))
    )


def test_where_no_best_is_named_the_reason_is():
    found = solve("sweep", compared("zimmermann", ONE_WHEEL, ["track_stiffness"], CASES))
    assert "Best: None is named, as the first output, track stiffness, is not plainly better" in summary(
        "sweep", found
    )


def test_every_unit_that_is_shown_can_be_typed():
    """A target or a measurement may be of any kind that a result has."""
    for analysis in SWEEPABLE.values():
        for kind in {node.marker.kind for _, node in paths.root(analysis.result).walk() if node.marker}:
            for unit, size in map(kind.unit_in, ("si", "metric", "us")):
                assert to_si(f"2 {unit}", kind) == approx(2 * size, rel=1e-6, abs=0)


TWO = {
    "pad_stiffness": 2e8,
    "pad_loss_factor": 0.2,
    "sleeper_mass": 150,
    "ballast_stiffness": 8e7,
    "ballast_damping": 6e4,
}
BY_FREQUENCY = {"frequency": [10, 100, 1000], "stiffness": [1e8, 2e8, 3e8]}


@pytest.mark.parametrize(
    ("support", "slab", "more"),
    [
        ({"stiffness": 6e7, "damping": 3e4, "loss_factor": 0.1}, None, {"foundation": "continuous"}),
        (
            TWO | {"pad_damping": 1e4, "ballast_loss_factor": 0.5},
            None,
            {"response_position": 1.3, "position": 0.2},
        ),
        (
            TWO | {"ballast_mass": 500, "subgrade_stiffness": 9e7},
            None,
            {"wheel": {"unsprung_mass": 600, "load": 1e5}},
        ),
        (
            {k: v for k, v in TWO.items() if k != "pad_stiffness"} | {"pad_by_frequency": BY_FREQUENCY},
            None,
            {},
        ),
        (TWO, {"bending_stiffness": 1e8, "mass_per_length": 1200, "bed_modulus": 5e7}, {}),
    ],
)
def test_a_batch_of_receptances_equals_its_single_requests(support, slab, more):
    track = {"rail": "60E1", "sleeper_spacing": 0.6, "support": support} | ({"slab": slab} if slab else {})
    base, batch = {"track": track, "frequencies": [0, 90, 400, 1100]} | more, ANALYSES["receptance"].batch
    outputs, request = sorted(batch.outputs), ANALYSES["receptance"].request(**base)
    varied = {
        path: value * np.array([1, 1.7])
        for name, value in support.items()
        if (path := f"track.support.{name}") in batch.parameters
    }
    for path, values in varied.items():
        base = paths.replaced(base, path.split("."), values[1])
    alone = solve("receptance", base)
    for name, curves in zip(outputs, batch.solve(request, varied, outputs)[0], strict=True):
        assert curves[1, 1] == approx(paths.value_at(alone, name.split(".")), rel=1e-9, abs=0)


@pytest.mark.parametrize("parameter", ["layers.1.damping", "layers.mat.loss_factor", "pad_stiffness"])
def test_a_batch_of_receptances_finds_each_layer(parameter):
    layers = [
        {"name": "pad", "stiffness": 2e8},
        {"mass": 150, "stiffness": 9e7},
        {"name": "mat", "mass": 600, "stiffness": 4e7},
    ]
    base = {
        "track": {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"layers": layers}},
        "frequencies": [30, 400],
    }
    values = {
        "layers.1.damping": [1e4, 5e4],
        "layers.mat.loss_factor": [0.1, 0.4],
        "pad_stiffness": [5e7, 9e8],
    }[parameter]
    together, alone = (
        solve("sweep", sweep("receptance", base, [output], **{f"track.support.{parameter}": values}))[
            "outputs"
        ][output]
        for output in ("magnitude", "magnitude.0")
    )
    assert together[:, 0] == approx(alone, rel=1e-9, abs=0) and alone[0] != approx(alone[1], rel=1e-4, abs=0)
