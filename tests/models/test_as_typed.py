"""Requests as engineers have them."""

import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES
from permway_models import json_text
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.parse import to_si
from tests.solving import codes, refusal, solve, sweep
from tests.stack import example

NOT_INPUTS = kinds.ENERGY, kinds.ENERGY_PER_LENGTH, kinds.POWER, kinds.DECAY, kinds.EXPANSION
WHEEL = [{"load": 100e3}]
MODULUS = {"support": {"track_modulus": 20e6}}


def standing(**track):
    return solve("zimmermann", {"track": track, "wheels": WHEEL})


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("1660 per km", kinds.SPACING, 1000 / 1660),
        ("1,660 sleepers/km", kinds.SPACING, 1000 / 1660),
        ("1.660/km", kinds.SPACING, 1000 / 1660),
        ("3,250 ties per mile", kinds.SPACING, 1609.344 / 3250),
        ("200 k/in", kinds.STIFFNESS, 200 * 4448.2216 / 0.0254),
        ("200 kN/m", kinds.STIFFNESS, 2e5),
        ("30 kN∙s/m", kinds.DAMPING, 3e4),
        ("30 kN•s•m⁻¹", kinds.DAMPING, 3e4),
        ("4.5×10⁷ N m‑1", kinds.STIFFNESS, 4.5e7),
        ("‐2\u200b m", kinds.LENGTH, -2),
        ("3000 lb./in./in.", kinds.MODULUS, 3000 * 6894.757),
        ("94.9 in.⁴", kinds.SECOND_MOMENT, 94.9 * 0.0254**4),
        ("13 sq. in.", kinds.AREA, 13 * 0.0254**2),
        ("40 °C", kinds.TEMPERATURE, 40),
        ("90 deg F", kinds.TEMPERATURE, 50),
        ("18 months", kinds.DURATION, 1.5 * 365.25 * 86400),
    ],
)
def test_quantities(text, kind, value):
    assert to_si(text, kind) == approx(value)


@pytest.mark.parametrize(
    "kind",
    [
        kind
        for kind in vars(kinds).values()
        if isinstance(kind, kinds.Kind) and kind.us and kind not in NOT_INPUTS
    ],
    ids=lambda k: k.us[0],
)
def test_the_us_units_have_the_size_that_pint_gives_them(kind):
    assert to_si(f"1 {kind.us[0]}", kind) == approx(kind.us[1], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("track", "bending"),
    [
        ({"rail": {"second_moment": "3000 cm4"}}, 210e9 * 3e-5),
        ({"rail": {"profile": "60E1", "youngs_modulus": "200 GPa"}}, 200e9 * 3038.3e-8),
        ({"rail": {"profile": "60E1", "second_moment": "2800 cm4"}}, 210e9 * 2.8e-5),
        ({"rail": {"profile": "60E1", "second_moment": "2800 cm4", "bending_stiffness": 5e6}}, 5e6),
        ({"preset": "dutch-ballasted", "rail": {"second_moment": "2800 cm4"}}, 210e9 * 2.8e-5),
        ({"preset": "high-speed-ballasted", "rail": {"youngs_modulus": "200 GPa"}}, 200e9 * 3055e-8),
    ],
)
def test_e_and_i_give_the_bending_stiffness(track, bending):
    assert standing(**track, **MODULUS)["wavenumber"] == approx((20e6 / (4 * bending)) ** 0.25)


def test_e_and_an_axle_load_can_be_swept():
    base = {"track": {"rail": "60E1"} | MODULUS, "wheels": WHEEL}
    found = solve(
        "sweep",
        sweep(
            "zimmermann",
            base,
            ["max_moment"],
            track__rail__youngs_modulus=[1e11, 16e11],
            wheels__0__axle_load=[1e5, 2e5],
        ),
    )
    moments = found["outputs"]["max_moment"]
    assert (moments / moments[0, 0]).ravel() == approx([1, 2, 2, 4])


@pytest.mark.parametrize(
    "analysis", [name for name, one in ANALYSES.items() if "load" in one.request.model_fields]
)
def test_an_axle_load_is_two_wheel_loads(analysis):
    request = example(analysis, next(iter(ANALYSES[analysis].examples))) | {"load": None, "axle_load": "20 t"}
    assert ANALYSES[analysis].request(**request).document()["load"] == approx(98066.5)
    assert refusal(analysis, request | {"load": 1e5}).field == "axle_load"


def test_only_what_is_used_is_required():
    bare = {
        "rail": {"bending_stiffness": 6e6},
        "sleeper_spacing": 0.6,
        "support": {"pad_stiffness": 2e8, "ballast_stiffness": 5e7},
    }
    assert standing(**bare)["support_stiffness"] == approx(4e7)
    assert (
        solve(
            "discrete-supports",
            {"track": bare, "wheels": WHEEL, "changes": [{"index": 0, "ballast_stiffness": 1e7}]},
        )["max_moment"]
        > 0
    )
    assert standing(rail="60E1", **MODULUS)["max_sleeper_load"] is None
    moving = {"load": 1e5, "speed": 30, "unsprung_mass": 900}
    assert refusal("moving-wheel", moving | {"track": bare}).field == "track.rail.mass_per_length"
    assert (
        refusal("moving-wheel", moving | {"track": bare | {"rail": "60E1"}}).field
        == "track.support.sleeper_mass"
    )
    assert (
        refusal("discrete-supports", {"track": {"rail": "60E1"} | MODULUS, "wheels": WHEEL}).field
        == "track.sleeper_spacing"
    )


def test_a_layer_of_a_preset_is_changed_and_swept_by_its_name():
    expected = 1e6 / (1 / 75000 + 1 / 80 + 1 / 13500 + 1 / 380 + 1 / 114)
    for support in ({"layers": {"Pad": "80 kN/mm"}}, {"pad_stiffness": 80e6}):
        assert standing(preset="high-speed-ballasted", support=support)["support_stiffness"] == approx(
            expected
        )
    base = {"track": "high-speed-ballasted", "wheels": WHEEL}
    for path in ("track.support.layers.pad.stiffness", "track.support.pad_stiffness"):
        found = solve("sweep", sweep("zimmermann", base, ["support_stiffness"], **{path: ["80 kN/mm"]}))
        assert (found["outputs"]["support_stiffness"], found["axes"][0]["unit"]) == (
            approx([expected]),
            "N/m",
        )
    wrong = {"preset": "high-speed-ballasted", "support": {"layers": {"pads": 8e7}}}
    assert refusal("zimmermann", base | {"track": wrong}).field == "track.support.layers.pads"


def test_unsprung_mass_is_the_moving_mass():
    request = example("unsupported-gap", "two-sleepers")
    other = request | {"moving_mass": None, "unsprung_mass": request["moving_mass"]}
    assert (
        solve("unsupported-gap", other)["dynamic_factor"]
        == solve("unsupported-gap", request)["dynamic_factor"]
        > 1
    )


def test_rails_by_other_names_and_by_weight():
    assert standing(rail="s 49", **MODULUS)["max_stress"] == standing(rail="49E1", **MODULUS)["max_stress"]
    assert (
        "60E1, 60E2, UIC60, CN60"
        in refusal("zimmermann", {"track": {"rail": "60kg"} | MODULUS, "wheels": WHEEL}).message
    )


DIP = example("isolated-defect", "long-dip")
SPRUNG = {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"stiffness": 4e7}}


@pytest.mark.parametrize(
    ("analysis", "change", "warning"),
    [
        ("zimmermann", {"wheels": [{"load": "22.5 t"}]}, ("unusual_value", "wheels.0.load")),
        ("zimmermann", {"track": "dutch-ballasted"}, ("no_value", "track.rail.section_modulus")),
        ("zimmermann", {"track": SPRUNG | {"rail": "R65"}}, ("recalled_figures", "track.rail")),
        ("zimmermann", {"track": "us-wood-ties"}, ("recalled_figures", "track.rail")),
        (
            "zimmermann",
            {"track": SPRUNG | {"rail": {"profile": "60E1", "area": 0.007}}},
            ("unused_input", "track.rail.area"),
        ),
        (
            "zimmermann",
            {"track": {"preset": "dutch-ballasted", "rail": {"youngs_modulus": 2e11}}},
            ("unused_input", "track.rail.youngs_modulus"),
        ),
        (
            "zimmermann",
            {"track": SPRUNG | {"support": {"stiffness": 4e7, "damping": 1e4}}},
            ("unused_input", "track.support.damping"),
        ),
        ("discrete-supports", {"changes": [{"index": 40, "void": 1e-3}]}, ("outside_range", "changes")),
        (
            "discrete-supports",
            {"track": SPRUNG, "changes": [{"index": "-2 to 2", "condition": "hanging"}]},
            ("support_in_tension", "changes"),
        ),
        ("isolated-defect", DIP | {"length": "50 mm"}, ("outside_range", "length")),
        (
            "isolated-defect",
            DIP | {"track": "dutch-ballasted", "damping_ratio": 0},
            ("unused_input", "damping_ratio"),
        ),
    ],
)
def test_plausible_numbers_come_with_a_warning(analysis, change, warning):
    request = {"track": SPRUNG, "wheels": WHEEL} if analysis != "isolated-defect" else {}
    assert warning in codes(solve(analysis, request | change))


def test_sound_input_draws_no_warning():
    assert codes(solve("zimmermann", {"track": SPRUNG, "wheels": [{"axle_load": "40 t"}]})) == []
    assert codes(solve("kelvin-harmonic", example("kelvin-harmonic", "concrete-ties"))) == []


@pytest.mark.parametrize(
    ("typed", "advice"),
    [("40 kN/m", "Did you mean '40 MN/m'?"), (40, "A bare number is SI; did you mean '40 MN/m'?")],
)
def test_advice_fits_what_was_typed(typed, advice):
    (warning,) = standing(**SPRUNG | {"support": {"stiffness": typed}})["warnings"]
    assert warning["message"].endswith(f"MN/m). {advice}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_json_as_editors_save_it(encoding):
    assert json_text.read('{"a": "5 m²"}'.encode(encoding), Limits()) == {"a": "5 m²"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": 1,\n "b": [1, 2,]}', "line 2, column 12, a comma follows the last item"),
        ('{"a": 1,\n}', "line 1, column 8, a comma follows the last item"),
        ('{"a": 1 // one\n}', "line 1, column 9, there is a comment"),
        ('{"a": “x”}', "line 1, column 7, there is a curly quote"),
        ('{"a”: "x"}', "line 1, column 4, there is a curly quote"),
        ("{'a': 1}", "column 2, there is a single quote"),
        ('{"a": 160 km/h}', "column 11, text must be in double quotes"),
        ('{"a": 1\n "b": 2}', "line 2, column 2, a comma is missing"),
        ('{"a": 1', "ends early"),
    ],
)
def test_a_slip_in_json_is_told_in_plain_words(text, cause):
    with pytest.raises(Refusal, match=cause):
        json_text.read(text.encode(), Limits())
