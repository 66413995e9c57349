from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from permway import InputError, Rail, Spring, Track, TwoLayer, Wheel, moving_wheel, moving_wheel_batch
from permway.track.lattice import Lattice, versine
from tests.independent.finite_elements import Model
from tests.tracks import DUTCH, DUTCH_EULER, KMH, with_support

LOAD, MASS = 100e3, 900


@pytest.mark.parametrize("track", [DUTCH, DUTCH_EULER], ids=["timoshenko", "euler"])
def test_lattice_sum_equals_its_series(track):
    k, omega, n = 1.3, 2500.0, np.arange(-400_000, 400_001)
    series = track.rail.flexibility(k + 2 * np.pi * n / 0.6, omega).sum() / 0.6
    lattice, y = Lattice.of(track.rail, 0.6, omega), versine(k * 0.6)
    assert lattice.numerator(y) / lattice.denominator(y) == approx(series, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("track", "speed"),
    [
        (DUTCH, 200),
        (DUTCH_EULER, 120),
        (with_support(DUTCH, pad_stiffness=100e6, ballast_stiffness=120e6), 280),
    ],
    ids=["timoshenko", "euler", "soft pads"],
)
def test_agrees_with_time_stepping(track, speed):
    wheel = moving_wheel(track, LOAD, speed * KMH, MASS, tolerance=3e-4)
    # Elements cannot hold the kink of a rail that shears, so its contact force needs very many.
    model = Model(track.rail, 0.6, [track.support] * 61, per_bay=48 if track.rail.shears else 6)
    run = model.roll([Wheel(0, LOAD)], speed * KMH, 5, 28, 0.002, MASS, wheel.contact_stiffness)
    settled = (run.position > 22.8) & (run.position < 24)

    assert wheel.dissipated_energy == approx(run.ballast_energy[38], rel=1e-3)
    assert wheel.max_deflection == approx(run.under_wheel[settled].max(), rel=1e-3)
    assert wheel.max_contact_force == approx(run.contact_force[settled].max(), abs=3e-3 * LOAD)
    assert wheel.min_contact_force == approx(run.contact_force[settled].min(), abs=3e-3 * LOAD)
    # Time stepping overshoots at the jump in pad force as the wheel passes, which is where the peak lies.
    assert wheel.max_rail_seat_load == approx(run.pad_force[:, 38].max(), rel=5e-3)
    stiffness = LOAD / run.under_wheel[settled]
    assert wheel.stiffness_variation_static_load == approx(
        np.ptp(stiffness) / wheel.static_stiffness_midspan, abs=5e-4
    )


@pytest.mark.parametrize("track", [DUTCH, DUTCH_EULER], ids=["timoshenko", "euler"])
def test_static_stiffness_agrees_with_finite_elements(track):
    wheel = moving_wheel(track, LOAD, 300 * KMH, MASS)
    model = Model(track.rail, 0.6, [track.support] * 61, per_bay=1)
    assert 1 / wheel.static_stiffness_sleeper == approx(model.receptance(18.0, 0).real, rel=1e-7, abs=0)
    assert 1 / wheel.static_stiffness_midspan == approx(model.receptance(18.3, 0).real, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "varied",
    [
        {"ballast_stiffness": (25e6, 205e6)},
        {"pad_stiffness": (30e6, 1e9)},
        {"sleeper_mass": (50, 202), "ballast_damping": (30e3, 100e3), "pad_damping": (20e3, 200e3)},
        {"unsprung_mass": (600, 1200), "load": (50e3, 150e3)},
    ],
    ids=lambda varied: "+".join(varied),
)
def test_batch_agrees_with_single_points(varied):
    def solve(solver, values, **options):
        wheel = {"load": values.pop("load", LOAD), "unsprung_mass": values.pop("unsprung_mass", MASS)}
        return solver(with_support(DUTCH, **values), speed=155 * KMH, **wheel, **options)

    columns = {name: np.linspace(*ends, 40) for name, ends in varied.items()}
    batch = solve(moving_wheel_batch, dict(columns), outputs=["dissipated_energy", "max_contact_force"])
    for index in (0, 13, 27, 39):
        single = solve(
            moving_wheel, {name: column[index] for name, column in columns.items()}, tolerance=3e-4
        )
        assert batch["dissipated_energy"][index] == approx(single.dissipated_energy, rel=1e-3)
        assert batch["max_contact_force"][index] == approx(single.max_contact_force, rel=1e-3)


def test_energy_scales_with_load_squared_at_a_fixed_contact_stiffness():
    light, heavy = (moving_wheel(DUTCH, load, 40.0, MASS, contact_stiffness=1.4e9) for load in (50e3, 150e3))
    assert heavy.dissipated_energy == approx(9 * light.dissipated_energy, rel=1e-9)


def test_slow_wheel_approaches_the_static_stiffness():
    wheel = moving_wheel(DUTCH, LOAD, 5 * KMH, MASS)
    assert wheel.error_estimate <= 1e-3
    assert LOAD / wheel.max_deflection == approx(wheel.static_stiffness_midspan, rel=1e-3)
    static_range = wheel.static_stiffness_sleeper / wheel.static_stiffness_midspan - 1
    assert wheel.stiffness_variation_static_load == approx(static_range, rel=0.02)
    assert wheel.max_contact_force == approx(LOAD, rel=5e-3)


def test_timoshenko_tends_to_euler():
    euler = moving_wheel(DUTCH_EULER, LOAD, 50.0, MASS).dissipated_energy
    rails = (replace(DUTCH_EULER.rail, shear_stiffness=shear) for shear in (1e9, 1e10, 1e11, 1e13))
    gaps = [
        abs(moving_wheel(replace(DUTCH, rail=rail), LOAD, 50.0, MASS).dissipated_energy / euler - 1)
        for rail in rails
    ]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-4


def test_resonance_peaks_lie_at_the_papers_speeds():
    stiff = with_support(DUTCH, ballast_stiffness=200e6)
    for published, speeds in ((77.5, np.arange(70, 86.0, 0.5)), (155, np.arange(140, 171.0))):
        energy = [
            moving_wheel_batch(stiff, LOAD, v * KMH, MASS, outputs=["dissipated_energy"]) for v in speeds
        ]
        assert speeds[np.argmax([e["dissipated_energy"] for e in energy])] == approx(published, rel=0.01)


def random_case(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    rail = Rail(between(3e6, 8e6), between(45, 68))
    support = TwoLayer(
        between(3e7, 1.2e9), between(60, 200), between(2e7, 2.5e8), between(1e4, 1e5), between(2e4, 2e5)
    )
    track = Track(rail.timoshenko() if seed % 4 else rail, between(0.5, 0.7), support)
    return track, between(40, 400) * KMH, between(500, 1500)


@pytest.mark.parametrize("seed", range(12))
def test_error_estimate_covers_the_true_error(seed):
    track, speed, mass = random_case(seed)
    exact = moving_wheel(track, LOAD, speed, mass, tolerance=1e-4)
    rough = moving_wheel(track, LOAD, speed, mass, tolerance=2e-3)
    quick = moving_wheel_batch(track, LOAD, speed, mass, outputs=["dissipated_energy"])

    assert max(rough.error_estimate / 2, quick["error_estimate"][0]) <= 1e-3
    assert quick["dissipated_energy"][0] == approx(exact.dissipated_energy, rel=quick["error_estimate"][0])
    for name in ("dissipated_energy", "max_deflection", "max_rail_seat_load"):
        assert getattr(rough, name) == approx(getattr(exact, name), rel=rough.error_estimate)
    for name in ("max_contact_force", "min_contact_force"):
        assert getattr(rough, name) == approx(
            getattr(exact, name), rel=rough.error_estimate, abs=rough.error_estimate * LOAD
        )


def test_small_truncations_that_agree_are_not_trusted():
    """At 40 km/h, 8 and 16 harmonics agree with each other and are both too low."""
    stiff = with_support(DUTCH, ballast_stiffness=205e6)
    quick = moving_wheel_batch(stiff, LOAD, 40 * KMH, MASS, outputs=["dissipated_energy"])
    model = Model(stiff.rail, 0.6, [stiff.support] * 41, per_bay=12)
    run = model.roll([Wheel(0, LOAD)], 40 * KMH, 4, 20, 0.0005, MASS, (3e22 * LOAD) ** (1 / 3))
    assert quick["dissipated_energy"][0] == approx(run.ballast_energy[22], rel=1e-3)


def test_curves_agree_with_the_summary():
    wheel = moving_wheel(DUTCH, LOAD, 50.0, MASS)
    bay, history = wheel.curves()
    assert np.trapezoid(bay["contact_force"], bay["x"]) / 0.6 == approx(LOAD, rel=1e-4)
    assert bay["deflection"].max() == approx(wheel.max_deflection, rel=1e-4)
    assert 55e3 * np.trapezoid(history["velocity"] ** 2, history["time"]) == approx(
        wheel.dissipated_energy, rel=1e-3
    )
    # The sleepers share the wheel, so one of them carries it for as long as it takes to roll one bay.
    assert np.trapezoid(history["rail_seat_load"], history["time"]) == approx(LOAD * 0.6 / 50, rel=3e-3)


@pytest.mark.parametrize(
    ("track", "speed", "field"),
    [
        (replace(DUTCH, support=Spring(40e6)), 50, "track.support"),
        (with_support(DUTCH, pad_damping=0, ballast_damping=0), 50, "track.support.ballast_damping"),
        (replace(DUTCH, rail=replace(DUTCH.rail, loss_factor=0.02)), 50, "track.rail.loss_factor"),
        (DUTCH, 1500, "speed"),
    ],
)
def test_refuses_what_it_cannot_solve(track, speed, field):
    with pytest.raises(InputError) as refusal:
        moving_wheel(track, LOAD, speed, MASS)
    assert refusal.value.field == field


@pytest.mark.parametrize("seed", range(20, 28))
@pytest.mark.parametrize("name", ["dissipated_energy", "max_contact_force", "max_rail_seat_load"])
def test_estimates_of_a_batch_hold_across_a_sharp_ridge(seed, name):
    """The ballast is lightly damped, and its stiffness carries the wheel's bounce through the sleeper-passing rate."""
    track, _, mass = random_case(seed)
    track = with_support(track, pad_stiffness=8e8, ballast_damping=2.5e4)
    stiffness = np.linspace(3e7, 2e8, 60)
    speed = (
        track.sleeper_spacing
        * np.sqrt(with_support(track, ballast_stiffness=1e8).stiffness / (mass + 300))
        / 2
        / np.pi
    )
    batch = moving_wheel_batch(
        with_support(track, ballast_stiffness=stiffness), LOAD, speed, mass, outputs=[name]
    )
    for index in {int(batch[name].argmax()), 7 + seed}:
        alone = with_support(track, ballast_stiffness=stiffness[index])
        exact = moving_wheel_batch(alone, LOAD, speed, mass, tolerance=1e-4, outputs=[name])
        allowed = batch["error_estimate"][index] + exact["error_estimate"][0]
        assert batch[name][index] == approx(exact[name][0], rel=allowed)
