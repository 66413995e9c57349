"""A pad that stiffens does so under each sleeper's own load."""

import numpy as np
import pytest
from pytest import approx

import permway
from permway import Layer, LoadCurve, Rail, Stack, Track, Wheel
from tests.independent.dense_stack import Mesh

RAIL, LOADS, SECANTS = Rail(6.38e6, 60.2), (0, 40e3, 120e3), (40e6, 55e6, 140e6)
TRACK = Track(RAIL, 0.6, Stack([Layer(40e6, curve=LoadCurve(LOADS, SECANTS)), Layer(80e6)]))
WHEELS = [Wheel(0, 220e3), Wheel(1.95, 150e3)]


def secant(loads):
    return 1 / (1 / np.interp(loads, LOADS, SECANTS) + 1 / 80e6)


def test_on_separate_sleepers_it_is_as_a_plain_iteration_finds():
    mesh = Mesh(RAIL, 0.6, 61, 4)
    loads, freedoms = mesh.standing(sum(one.load * mesh.load(18 + one.position) for one in WHEELS), secant)
    found = permway.discrete_supports(TRACK, [Wheel(18 + one.position, one.load) for one in WHEELS], 61)
    assert found.supports["reaction"] == approx(loads, abs=1)
    assert found.under_wheels["moment"][1] == approx((mesh.element @ freedoms[2 * 133 :][:4])[1], rel=1e-4)


def test_a_void_closes_under_a_pad_that_stiffens():
    found = permway.discrete_supports(
        TRACK, WHEELS, voids={0: 1e-3, 1: 9e-3}, changes={3: permway.Spring(9e6)}
    ).supports
    at = {index: row for row, index in enumerate(found["index"])}
    reaction, deflection = found["reaction"], found["deflection"]
    assert reaction[at[1]] == 0
    assert reaction[at[3]] == approx(9e6 * deflection[at[3]])
    for index, void in ((-1, 0), (0, 1e-3), (2, 0)):
        assert reaction[at[index]] == approx(
            secant(reaction[at[index]]) * (deflection[at[index]] - void), rel=1e-5
        )


def test_the_foundation_is_the_limit_of_close_sleepers():
    mesh, close = Mesh(RAIL, 0.025, 961, 1), 0.6 / 0.025
    forces = sum(one.load * mesh.load(12 + 1e-9 + one.position) for one in WHEELS)
    loads, freedoms = mesh.standing(forces, lambda own: secant(close * own) / close)
    found = permway.stiffening_track(TRACK, WHEELS)
    assert found.max_rail_seat_load == approx(close * loads.max(), rel=1e-3)
    assert found.peak("deflection") == approx(freedoms[::2].max(), rel=1e-3)
    assert found.peak("moment") == approx((mesh.element @ freedoms[960:964])[1], rel=1e-3)
    assert found.sleepers()["load"].sum() == approx(370e3, rel=1e-4)


@pytest.mark.parametrize("slab", [None, permway.Slab(6e7, bed_modulus=3e7), permway.Slab(0, bed_modulus=9e7)])
def test_below_its_first_point_a_curve_is_one_spring(slab):
    track = TRACK.on(Stack([Layer(1.0, curve=LoadCurve((5e5, 9e5), (40e6, 60e6)))]))
    wheels, plain = [*WHEELS, Wheel(400, 1e5), Wheel(400, 5e4)], TRACK.on(permway.Spring(40e6))
    x = np.array([-2.2, -0.4, 0.01, 1.0, 1.96, 3.0, 200, 399.9, 400.7])
    expected = (
        permway.slab_track(plain, slab, wheels) if slab else permway.zimmermann(plain, wheels)
    ).profile(x)
    for name, values in permway.stiffening_track(track, wheels, slab).profile(x).items():
        assert values == approx(expected[name], abs=2e-3 * np.abs(expected[name]).max() + 1e-9), name


@pytest.mark.parametrize("seed", range(40))
def test_any_curve_comes_to_rest(seed):
    """Also one that softens, or folds back."""
    random = np.random.default_rng(seed)
    curve = LoadCurve(tuple(np.sort(random.uniform(0, 2e5, 5))), tuple(10 ** random.uniform(7, 9, 5)))
    track = TRACK.on(Stack([Layer(1e8, curve=curve), Layer(10 ** random.uniform(7.5, 10))]))
    assert permway.stiffening_track(track, WHEELS).sleepers()["load"].sum() == approx(370e3, rel=1e-3)
    assert permway.discrete_supports(track, WHEELS).supports["reaction"].sum() == approx(370e3)
    slab = permway.Slab(10 ** random.uniform(6, 11), bed_modulus=10 ** random.uniform(5.5, 9))
    on_slab = permway.stiffening_track(track, [*WHEELS, Wheel(random.uniform(0, 0.005), 3e4)], slab)
    assert on_slab.sleepers()["load"].sum() == approx(400e3, rel=3e-3)
