"""A track on layered ground, against closed forms and plain quadrature."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

import permway
from permway.ground.soil import surface_flexibility
from permway_models.ground.critical_speed import SoilLayer
from tests.independent.ground import deflection_by_quadrature, flexibility_by_transfer
from tests.solving import codes, refusal, solve
from tests.stack import example

CLAY = example("critical-speed", "soft-clay")
SOIL = {"shear_wave_speed": 100, "density": 1800, "poissons_ratio": 0.3}
TRACK = {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"stiffness": 1e8, "damping": 3e4}}
LAYERS = [
    permway.SoilLayer(1.0, 6e7, 1900, 0.3),
    permway.SoilLayer(3.0, 6e6, 1500, 0.49),
    permway.SoilLayer(None, 3e7, 1800, 0.4),
]


def on(*layers, **more):
    return {"track": TRACK, "wheels": [{"load": 1e5}], "ground": {"layers": list(layers)}} | more


def rayleigh(nu):
    """Of the shear wave's speed, from Rayleigh's equation."""
    ratio = (1 - 2 * nu) / (2 - 2 * nu)
    return optimize.brentq(
        lambda c: (2 - c**2) ** 2 - 4 * np.sqrt((1 - c**2) * (1 - ratio * c**2)), 0.5, 0.999
    )


@pytest.mark.parametrize("nu", [0, 0.3, 0.49])
def test_a_half_space_has_boussinesqs_deflection_and_rayleighs_speed(nu):
    soil, radius = [permway.SoilLayer(None, 2e7, 2000, nu)], 2.0
    # The Hankel transform of a Gaussian pressure of 1 N, and Boussinesq's (1 − ν)/(2πGr) summed over the same.
    found, _ = integrate.quad(
        lambda k: surface_flexibility(soil, np.array(k), np.array(0.0), False).real
        * np.exp(-((k * radius) ** 2) / 4) * k / (2 * np.pi),
        0, 20,
    )  # fmt: skip
    assert found == approx((1 - nu) / (2 * np.sqrt(np.pi) * 2e7 * radius), rel=1e-4)
    assert permway.surface_wave_speed(soil, np.array([1.0, 40.0])) == approx(100 * rayleigh(nu), rel=1e-6)


@pytest.mark.parametrize(("k", "speed"), [(0.1, 40), (0.5, 90), (1.2, 150)])
def test_layers_agree_with_the_equations_of_motion_integrated(k, speed):
    ours = surface_flexibility(LAYERS, np.array(k), np.array(float(speed)))
    assert complex(ours) == approx(flexibility_by_transfer(LAYERS, k, k * speed), rel=1e-6, abs=0)


def test_a_layer_split_in_two_changes_nothing():
    soft = SOIL | {"shear_wave_speed": 60}
    whole = solve("critical-speed", on(soft | {"thickness": 4}, SOIL))
    split = solve("critical-speed", on(soft | {"thickness": 1}, soft | {"thickness": 3}, SOIL))
    for name in ("critical_speed", "static_deflection", "critical_deflection"):
        assert split[name] == approx(whole[name], rel=1e-6)


def test_a_light_track_on_a_half_space_is_critical_near_rayleighs_speed():
    assert solve("critical-speed", on(SOIL))["critical_speed"] == approx(100 * rayleigh(0.3), rel=0.04)


@pytest.mark.parametrize("speed", [30, 70])
def test_the_deflection_agrees_with_plain_quadrature(speed):
    layers = [
        {"thickness": one.thickness, "shear_modulus": one.shear_modulus}
        | {"density": one.density, "poissons_ratio": one.poissons_ratio}
        for one in LAYERS
    ]
    rail = {"bending_stiffness": 6.4e6, "mass_per_length": 60}
    found = solve("critical-speed", on(*layers, speed=speed, track=TRACK | {"rail": rail}))
    expected = deflection_by_quadrature(LAYERS, speed, 1e5, 6.4e6, 60, 1e8 / 0.6, 3e4 / 0.6)
    assert found["max_deflection"] == approx(expected, rel=0.005)


def test_the_track_modulus_gives_the_same_deflection_and_leads_to_a_track_check():
    found = solve("critical-speed", on(SOIL, speed=30))
    (asked,) = found["next"]
    track = asked["request"]["track"]
    static = solve("zimmermann", {"track": track, "wheels": [{"load": 1e5}]})
    assert static["max_deflection"] == approx(found["static_deflection"], rel=0.005)
    assert asked["analysis"] == "track-check"


@pytest.mark.parametrize(
    "layers",
    [
        CLAY["ground"]["layers"],
        [
            SOIL | {"thickness": 1.5, "shear_wave_speed": 400},
            SOIL | {"thickness": 8, "shear_wave_speed": 45},
            SOIL,
        ],
        [SOIL | {"thickness": 3}],
    ],
    ids=["wet clay", "crust", "on rock"],
)
def test_awkward_soils_are_within_the_tolerance_of_a_finer_solve(layers):
    usual, fine = (solve("critical-speed", on(*layers, tolerance=share)) for share in (0.005, 0.0002))
    assert fine["solver"]["error_estimate"] < usual["solver"]["error_estimate"] <= 0.005
    assert usual["critical_speed"]
    for name in ("critical_speed", "critical_deflection"):
        assert usual[name] == approx(fine[name], rel=0.005)


def test_rock_has_no_peak_in_reach_and_says_so():
    found = solve("critical-speed", on(SOIL | {"shear_wave_speed": 3000, "thickness": 0.1}))
    assert found["critical_speed"] is None and codes(found) == [("no_critical_speed", "ground")]


@pytest.mark.parametrize(
    ("layers", "field"),
    [
        ([SOIL | {"poissons_ratio": 0.5}], "ground.layers.0.poissons_ratio"),
        ([SOIL, SOIL], "ground.layers.0.thickness"),
        ([SOIL | {"thickness": 1}] * 51, "ground.layers"),
        ([SOIL | {"youngs_modulus": 5e7}], "ground.layers.0.youngs_modulus"),
    ],
)
def test_impossible_ground_is_refused_by_its_field(layers, field):
    assert refusal("critical-speed", on(*layers)).field == field


@pytest.mark.parametrize(
    ("typed", "density"),
    [
        ("18 kN/m³", 1835.49),
        ("18,5 kN/m3", 1886.48),
        ("1.8 t/m³", 1800),
        ("120 pcf", 1922.22),
        ("120 lbf/ft3", 1922.22),
    ],
)
def test_a_soil_is_given_by_its_density_or_its_unit_weight(typed, density):
    assert SoilLayer.model_validate(SOIL | {"density": typed}).density == approx(density, abs=0.01)
