from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from permway import (
    MISSING,
    ConvergenceError,
    InputError,
    Spring,
    Track,
    TwoLayer,
    Wheel,
    discrete_supports,
    line_assessment,
    periodic_supports,
)
from permway.numerics.gmres import gmres
from tests.independent.finite_elements import Model
from tests.tracks import BLOCK_SLAB, DUTCH, DUTCH_EULER, KMH, NATONI_STIFF, with_support

BOGIE, V = [Wheel(0, 100e3), Wheel(3, 100e3)], 160 * KMH
PEAKS = ("max_deflection", "max_reaction", "dissipated_energy")
SLAB = BLOCK_SLAB.support


def stepped(track, supports, wheels, speed, per_bay=3, step=0.005):
    """The peaks at ``supports`` by time stepping, with 30 sleepers like the outer ones on each side."""
    model = Model(track.rail, 0.6, [supports[0]] * 30 + supports + [supports[-1]] * 30, per_bay)
    run = model.roll(wheels, speed, 3, 0.6 * (len(supports) + 50), step)
    found = run.rail.max(axis=0), run.pad_force.max(axis=0), run.ballast_energy
    return {name: values[30:-30] for name, values in zip(PEAKS, found, strict=True)}


def assert_close(found, expected, tolerance):
    for name in PEAKS:
        scale = np.maximum(expected[name], np.median(expected[name]))
        assert (np.abs(found[name] - expected[name]) <= tolerance * scale).all(), name


def test_the_papers_two_missing_blocks_overload_their_neighbour():
    found = periodic_supports(BLOCK_SLAB, BOGIE, V, 18, {8: MISSING, 9: MISSING})
    assert found.max_reaction_ratio == approx(1.53, abs=0.015)


def test_two_missing_blocks_by_themselves_agree_with_time_stepping():
    found = periodic_supports(BLOCK_SLAB, BOGIE, V, 60, {8: MISSING, 9: MISSING}).supports
    expected = stepped(BLOCK_SLAB, [SLAB] * 8 + [None] * 2 + [SLAB] * 8, BOGIE, V)
    assert_close({name: found[name][:18] for name in PEAKS}, expected, 1e-3)


@pytest.mark.parametrize("track", [DUTCH_EULER, DUTCH], ids=["euler", "timoshenko"])
def test_unequal_wheels_over_hanging_sleepers_agree_with_time_stepping(track):
    track = with_support(track, pad_stiffness=150e6, pad_damping=20e3)
    wheels, hanging = [Wheel(0, 60e3), Wheel(2.5, 110e3)], track.support.hanging()
    found = periodic_supports(track, wheels, 60, 100, {49: hanging, 50: hanging})
    supports = [track.support] * 6 + [hanging] * 2 + [track.support] * 6
    expected = stepped(track, supports, wheels, 60, 40 if track.rail.shears else 3, 0.003)
    # Elements cannot follow the jump in pad force under a rail that shears.
    assert_close(
        {name: found.supports[name][43:57] for name in PEAKS}, expected, 1e-2 if track.rail.shears else 1e-3
    )


@pytest.mark.parametrize("method", ["direct", "iterative"])
@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_unchanged_supports_reproduce_the_reference(method, count):
    found = periodic_supports(BLOCK_SLAB, BOGIE, V, count, dict.fromkeys(range(count), SLAB), method)
    for name in PEAKS:
        assert found.supports[name] == approx(found.reference[name], rel=1e-9)


@pytest.mark.parametrize(
    ("count", "changes"),
    [
        (32, dict.fromkeys(range(13, 19), SLAB.hanging())),
        (40, dict.fromkeys(range(14, 26), SLAB.hanging())),
        (40, dict.fromkeys(range(12, 28), replace(SLAB, ballast_stiffness=200e6))),
        (70, {i: replace(SLAB, ballast_stiffness=20e6 * 3 ** np.sin(i * i)) for i in range(70)}),
        (3, {0: Spring(5e6, 1e4), 1: MISSING}),
    ],
    ids=["six hanging", "twelve hanging", "stiff zone", "all different", "mixed forms"],
)
def test_direct_and_iterative_agree(count, changes):
    direct, iterative = (
        periodic_supports(BLOCK_SLAB, BOGIE, V, count, changes, m) for m in ("direct", "iterative")
    )
    assert (direct.iterations, iterative.iterations > 1) == (0, True)
    assert_close(iterative.supports, direct.supports, 1e-5)


def test_a_period_equals_the_same_period_repeated():
    soft = replace(SLAB, ballast_stiffness=10e6)
    once = periodic_supports(BLOCK_SLAB, BOGIE, V, 3, {0: soft, 2: soft})
    often = periodic_supports(BLOCK_SLAB, BOGIE, V, 90, {i: soft for i in range(90) if i % 3 != 1})
    assert_close(often.supports, {name: np.tile(once.supports[name], 30) for name in PEAKS}, 1e-3)


def test_a_slow_train_is_static():
    found = periodic_supports(DUTCH_EULER, BOGIE[:1], 0.05, 40, {20: MISSING})
    static = [
        discrete_supports(DUTCH_EULER, [Wheel(x, 100e3)], 41, {20: MISSING})
        for x in np.arange(11.3, 12, 0.01)
    ]
    assert found.max_reaction == approx(max(one.max_reaction for one in static), rel=1e-3)


def test_an_iteration_that_does_not_converge_returns_no_numbers():
    matrix = np.roll(np.eye(30), 1, axis=0)
    with pytest.raises(ConvergenceError, match="after 10 steps"):
        gmres(lambda x, _rows: x @ matrix, np.eye(30, dtype=complex)[:1], 1e-8, most=10)


@pytest.mark.parametrize("seed", range(14))
def test_error_estimate_covers_the_true_error(seed):
    random = np.random.default_rng(seed)
    pad, ballast, pad_damping, ballast_damping = 10 ** random.uniform(
        [7.7, 7.2, 3.7, 3.5], [9, 8.3, 5.5, 5.3]
    )
    support = TwoLayer(pad, random.uniform(60, 200), ballast, pad_damping, ballast_damping)
    changes = dict.fromkeys(range(random.integers(1, 5)), [MISSING, support.hanging()][seed % 2])
    wheels = [Wheel(x, random.uniform(5e4, 12e4)) for x in np.cumsum(random.uniform(1, 6, 3))]
    case = Track(DUTCH_EULER.rail, 0.6, support), wheels, random.uniform(3, 100), 12, changes
    found, exact = periodic_supports(*case), periodic_supports(*case, tolerance=2e-6)
    assert found.error_estimate <= 1e-3
    for name in PEAKS:
        error = np.abs(found.supports[name] - exact.supports[name]) / np.maximum(
            exact.supports[name], exact.reference[name]
        )
        assert error.max() <= found.error_estimate


def test_a_400_m_train_has_the_peaks_of_one_of_its_cars():
    car = [Wheel(x, 76e3) for x in (0, 2.5, 17.375, 19.875)]
    train = [Wheel(wheel.position + 200 * n, wheel.load) for n in range(3) for wheel in car]
    one, three = (
        periodic_supports(DUTCH_EULER, wheels, 80, 20, {9: MISSING}).supports for wheels in (car, train)
    )
    assert_close(three, one | {"dissipated_energy": 3 * one["dissipated_energy"]}, 1e-3)


def test_undamped_track_is_solved_with_a_stated_trace_of_damping():
    found = periodic_supports(NATONI_STIFF, BOGIE[:1], 20, 30, {})
    assert found.assumes_damping
    assert not found.supports["dissipated_energy"].any()
    assert found.max_reaction == approx(42.93e3, rel=3e-3)  # Natoni, table 2


def test_a_period_must_carry_the_rail():
    with pytest.raises(InputError, match="no support"):
        periodic_supports(BLOCK_SLAB, BOGIE, V, 2, {0: MISSING, 1: SLAB.hanging()})


def uneven(count, track=DUTCH_EULER):
    return with_support(
        track, ballast_stiffness=50e6 * np.exp(np.random.default_rng(1).normal(0, 0.5, count))
    )


def test_a_line_with_unequal_ends_agrees_with_time_stepping():
    track = uneven(16)
    track.support.ballast_stiffness[[0, 7, 8, -1]] = 25e6, 3e6, 3e6, 120e6
    supports = [replace(track.support, ballast_stiffness=k) for k in track.support.ballast_stiffness]
    assert_close(line_assessment(track, BOGIE, V).supports, stepped(track, supports, BOGIE, V), 1e-3)


@pytest.mark.parametrize("damping", [55e3, 4e3])
def test_a_line_does_not_depend_on_how_it_is_split(damping):
    track = with_support(uneven(500), ballast_damping=damping)
    whole = line_assessment(track, BOGIE, 70)
    parts = [
        line_assessment(track, BOGIE, 70, sleepers=range(*ends))
        for ends in ((0, 1), (1, 233), (233, 260), (260, 500))
    ]
    assert_close(
        {name: np.concatenate([p.supports[name] for p in parts]) for name in PEAKS}, whole.supports, 5e-4
    )
    assert max(one.error_estimate for one in [whole, *parts]) <= 1e-3


@pytest.mark.parametrize("count", [1, 2, 50])
def test_an_even_line_is_the_reference(count):
    found = line_assessment(
        with_support(BLOCK_SLAB, ballast_stiffness=np.full(count, 20e6)), BOGIE, V
    ).supports
    reference = periodic_supports(BLOCK_SLAB, BOGIE, V, 1, {}).reference
    assert_close(found, {name: np.full(count, reference[name]) for name in PEAKS}, 1e-6)


@pytest.mark.parametrize(("length", "method"), [(2, "iterative"), (6, "direct")])
def test_auto_iterates_only_while_that_is_cheaper(length, method):
    soft = replace(SLAB, ballast_stiffness=5e6)
    changes = {start + i: soft for start in range(0, 600, 12) for i in range(length)}
    auto, direct = (periodic_supports(BLOCK_SLAB, BOGIE, 10, 600, changes, m) for m in ("auto", "direct"))
    assert auto.method == method
    assert_close(auto.supports, direct.supports, 1e-5)


def test_a_long_soft_zone_needs_no_longer_a_window_than_soft_track():
    soft = replace(SLAB, ballast_stiffness=3e6)
    zone = periodic_supports(BLOCK_SLAB, BOGIE, V, 600, dict.fromkeys(range(300), soft))
    plain = periodic_supports(BLOCK_SLAB.on(soft), BOGIE, V, 1, {})
    assert zone.supports["max_deflection"][150] == approx(plain.max_deflection, rel=1e-3)
    assert zone.frequencies < 4 * plain.frequencies


def test_a_grid_that_does_not_converge_returns_no_numbers(monkeypatch):
    monkeypatch.setattr("permway.moving.loads.passage.MOST_VALUES", 100_000)
    with pytest.raises(ConvergenceError, match="rings for too long"):
        periodic_supports(DUTCH_EULER, BOGIE, V, 60, dict.fromkeys(range(20), DUTCH_EULER.support.hanging()))
