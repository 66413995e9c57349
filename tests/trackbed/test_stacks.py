"""One stack of layers in every solver: against dense matrices, and against the short forms that spell it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import permway
from permway import Layer, Rail, Site, Stack, Track, Train, Wheel
from permway.moving.train.level_filter import LevelFilter
from permway.track.support import find_ballast
from tests.independent.dense_stack import Mesh, chain
from tests.tracks import COACH, DUTCH, ZHAI

RAIL, WHEEL = Rail(6.38e6, 60.2), [Wheel(0, 100e3)]
STACKS = {
    "a pad under the sleeper, and a mat": [
        Layer(200e6, 30e3),
        Layer(70e6, 5e3, mass=150),
        Layer(150e6, 80e3, name="ballast"),
        Layer(40e6, 30e3, mass=700),
    ],
    "four masses": [
        Layer(400e6, 20e3),
        Layer(60e6, 30e3, mass=12),
        Layer(120e6, 70e3, mass=140, name="ballast"),
        Layer(90e6, 0, mass=500),
        Layer(300e6, 50e3),
        Layer(200e6, 90e3, mass=900),
    ],
    "a sleeper fixed to the rail": [Layer(40e6, 40e3, mass=50)],
    "no mass": [Layer(100e6, 40e3), Layer(60e6, 5e3, name="ballast"), Layer(200e6)],
}
each_stack = pytest.mark.parametrize("layers", STACKS.values(), ids=STACKS)


@each_stack
def test_its_dynamic_stiffness_is_that_of_a_dense_solve(layers):
    lossy = [replace(layer, loss_factor=0.1 * number) for number, layer in enumerate(layers)]
    for omega in (0.0, 90.0, 700.0, 9000.0):
        assert Stack(lossy).dynamic_stiffness(omega) == approx(1 / np.linalg.inv(chain(lossy, omega))[0, 0])


@each_stack
@pytest.mark.parametrize(("position", "response"), [(0.3, 0.3), (0.15, 0.45), (0.3, 1.95), (0.45, -1.2)])
def test_the_receptance_here_and_further_on_is_that_of_finite_elements(layers, position, response):
    lossy, hertz = [replace(layer, loss_factor=0.2) for layer in layers], np.array([15.0, 60, 140])
    mesh = Mesh(RAIL, 0.6, 201, 4, lossy)
    found = permway.receptance(Track(RAIL, 0.6, Stack(lossy)), hertz, position, response_position=response)
    expected = np.array([mesh.receptance(60 + position, 60 + response, one) for one in hertz])
    assert found.value == approx(expected, rel=1e-3)
    assert found.magnitude * np.exp(1j * np.radians(found.phase_deg)) == approx(expected, rel=1e-3)


def test_a_continuous_foundation_gives_zimmermanns_bowl_further_on_at_rest():
    track, slab = Track(RAIL, 0.6, Stack(STACKS["four masses"])), permway.Slab(6e7, 900, 5e7)
    for x in (-0.9, 2.4):
        plain = permway.receptance(track, [0.0], continuous=True, response_position=x)
        on_slab = permway.receptance(track, [0.0], slab=slab, response_position=x)
        for found, static in (
            (plain, permway.zimmermann(track, WHEEL)),
            (on_slab, permway.slab_track(track, slab, WHEEL)),
        ):
            assert 100e3 * found.value == approx(static.profile(np.array([x]))["deflection"], rel=1e-6)


@each_stack
def test_probes_and_peaks_are_those_of_finite_elements_in_time(layers):
    """The wheel is light, and so a constant load. The ballast may pull, as that of the matrices does."""
    speed, track = 50.0, Track(RAIL, 0.6, Stack(layers))
    times, moved, velocity = Mesh(RAIL, 0.6, 81, 4, layers).roll(100e3, speed, 45, 1e-4, sleeper=55)
    squeeze, rate = (values - np.pad(values[:, 1:], ((0, 0), (0, 1))) for values in (moved, velocity))
    forces = squeeze * [one.stiffness for one in layers] + rate * [one.damping for one in layers]
    site = replace(Site.of(track, 4), can_pull=True)
    found = permway.train_passage(
        site, Train.of_wheels(WHEEL, 1.0), speed, tolerance=0.01, probes=[2], sample_rate=1000
    )
    (probe,) = found.probes

    def recorded(values):
        return approx(
            np.interp(probe.time + 53 * 0.6 / speed, times, values),
            abs=0.015 * np.abs(values[times > 0.3]).max(),
        )

    assert probe.signals["rail_displacement"] == recorded(moved[:, 0])
    if track.support.carried_mass:
        at = track.support.sleeper_at
        assert probe.signals["sleeper_displacement"] == recorded(moved[:, at])
        assert probe.signals["sleeper_velocity"] == recorded(velocity[:, at])
    for at, (name, peaks) in enumerate(zip(track.support.names, found.layers, strict=True)):
        assert probe.forces[name] == recorded(forces[:, at])
        assert probe.deflections[name] == recorded(squeeze[:, at])
        assert (peaks.force, peaks.deflection) == approx(
            (forces[:, at].max(), squeeze[:, at].max()), rel=0.01
        )
    at = track.support.ballast_at
    energy = layers[at].damping * (rate[times > 0.3, at] ** 2).sum() * 1e-4
    assert found.supports["dissipated_energy"] == approx(energy, rel=0.02)
    assert permway.periodic_supports(track, WHEEL, speed, 1, {}).reference["dissipated_energy"] == approx(
        energy, rel=0.01
    )
    assert permway.moving_wheel(track, 100e3, speed, 1.0).dissipated_energy == approx(energy, rel=0.01)


def halved(support):
    """Each layer as two in series, which is the same support."""
    layers = []
    for layer in support.layers:
        half = replace(layer, stiffness=2 * layer.stiffness, damping=2 * layer.damping)
        layers += [replace(half, name=""), replace(half, mass=0.0)]
    return Stack(layers)


@pytest.mark.parametrize("track", [DUTCH, ZHAI], ids=["two layers", "three layers"])
def test_any_stack_lifts_and_lands_as_the_usual_one_does(track):
    """The two are stepped by different methods. Half of the ballast's energy is in the layer of that name."""
    usual, stack = (
        permway.train_passage(
            Site.of(
                own, 24, voids={8: 1e-3, 9: 1.5e-3}, changes={14: own.support.hanging(), 18: permway.MISSING}
            ),
            Train.of_wheels([Wheel(0, 100e3), Wheel(2.5, 100e3)], 900),
            40,
            tolerance=0.01,
            probes=[9],
        )
        for own in (track, track.on(halved(track.support)))
    )
    for name, share in (
        ("max_deflection", 1),
        ("max_reaction", 1),
        ("max_ballast_force", 1),
        ("dissipated_energy", 0.5),
    ):
        expected = share * usual.supports[name]
        assert stack.supports[name] == approx(expected, abs=0.02 * expected.max()), name
    for name in ("sleeper_displacement", "sleeper_velocity"):
        expected = usual.probes[0].signals[name]
        assert stack.probes[0].signals[name] == approx(expected, abs=0.03 * np.abs(expected).max()), name
    # The void that a sleeper closes, or hangs over, is no compression of its ballast.
    ballast = usual.layers[1]
    assert ballast.deflection == approx(ballast.force / track.support.ballast_stiffness, rel=0.15)
    assert [2 * one.deflection for one in stack.layers[1:4:2]] == approx(
        [one.deflection for one in usual.layers[:2]], rel=0.02
    )


def test_a_long_line_by_frequency_is_as_stepped_for_an_articulated_set_on_a_mat():
    track = Track(RAIL.timoshenko(), 0.6, Stack(STACKS["a pad under the sleeper, and a mat"]))
    train, x = Train.of_vehicles([replace(COACH, articulated=3)]), np.arange(0, 300, 0.25)
    level = permway.MeasuredLevel(x, 1e-3 * np.sin(x / 1.3) + 6e-4 * np.sin(x / 0.7))
    from_filter = LevelFilter(track, train, 40.0, 2, 0.02).over(level, 120.0, 60).supports
    site = replace(Site.of(track, 60, irregularities=[level]), origin=120.0)
    stepped = permway.train_passage(site, train, 40.0)
    for name in ("max_deflection", "max_reaction", "max_ballast_force", "dissipated_energy"):
        assert from_filter[name] == approx(stepped.supports[name], rel=0.03), name
    assert from_filter["max_body_acceleration"].max() == approx(stepped.max_body_acceleration, rel=0.05)


@pytest.mark.parametrize(
    ("names", "heavy", "at"),
    [
        (["", "", ""], [0, 0, 1], 2),
        (["pad", "under-ballast mat"], [0, 0], 1),
        (["pad", "USP", "Ballast, 300 mm", "ballast mat", "sub-ballast"], [0, 1, 0, 1, 0], 2),
        (["pad", "block pad", "ballast mat", "subballast"], [0, 1, 0, 0], 1),
    ],
)
def test_the_ballast_is_the_layer_of_that_name_or_under_the_first_mass(names, heavy, at):
    assert find_ballast(names, heavy) == at


def test_a_loss_factor_becomes_the_damper_of_its_layers_resonance():
    layers = [Layer(200e6, loss_factor=0.1), Layer(60e6, 1e3, 0.2, 150), Layer(120e6, loss_factor=0.5)]
    pad, under, ballast = Track(RAIL, 0.6, Stack(layers)).with_dampers().support.layers
    assert pad.damping == approx(0.1 * np.sqrt(200e6 * 60.2 * 0.6))
    for damped, given in ((under, layers[1]), (ballast, layers[2])):
        resonance = np.sqrt(given.stiffness / 150)
        assert damped.spring(resonance) == approx(given.spring(resonance))
    assert not (pad.loss_factor or under.loss_factor or ballast.loss_factor)


def test_a_ramp_onto_a_mat_adds_its_give_and_leaves_the_other_layers():
    plain = DUTCH.support
    mat = Stack([*plain.layers, Layer(40e6, 2e4, mass=700, name="mat")])
    for old, new, give in ((plain, mat, [0, 0.25, 0.5, 0.75, 1]), (mat, plain, [1, 0.75, 0.5, 0.25, 0])):
        site = Site.of(DUTCH.on(old), 8, zones=[permway.Zone(0.6, DUTCH.on(new), ramp=2.4)])
        pad, ballast, under = site.seats.values("stiffness")[:, 2:7]
        assert (pad, ballast, 40e6 / under) == (approx(1e9), approx(50e6), approx(give))
