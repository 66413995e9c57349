from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.sparse.linalg import spsolve

from permway import MISSING, InputError, Rail, Spring, Track, TwoLayer, Wheel, discrete_supports, zimmermann
from permway.static.zimmermann import first_zeros
from tests.independent.finite_elements import Model
from tests.papers import NATONI_TABLE_2, NATONI_TABLE_4, row
from tests.tracks import DUTCH, DUTCH_EULER, NATONI, NATONI_SOFT

P = 100e3
SEEDS = range(12)


def random_case(seed):
    random = np.random.default_rng(seed)
    rail = Rail(random.uniform(2e6, 1e7), 60)
    track = Track(rail, random.uniform(0.5, 0.75), Spring(10 ** random.uniform(6.5, 8.5)))
    return track, [
        Wheel(random.uniform(-6, 6), random.uniform(2e4, 2e5)) for _ in range(random.integers(2, 7))
    ]


def by_hand(track, wheels, x):
    """Deflection and moment, one textbook influence line at a time."""
    deflection = moment = 0
    for wheel in wheels:
        s = track.wavenumber * np.abs(x - wheel.position)
        deflection += (
            wheel.load * track.wavenumber / (2 * track.modulus) * np.exp(-s) * (np.cos(s) + np.sin(s))
        )
        moment += wheel.load / (4 * track.wavenumber) * np.exp(-s) * (np.cos(s) - np.sin(s))
    return deflection, moment


@pytest.mark.parametrize("name", NATONI)
def test_natoni_table_2(name):
    printed, x = NATONI_TABLE_2[name], 0.6 * np.arange(12)
    discrete = discrete_supports(NATONI[name], [Wheel(6.6, P)], count=23).supports
    continuous = zimmermann(NATONI[name], [Wheel(0, P)])
    shares = np.interp(x, continuous.sleepers["position"], continuous.sleepers["load"]) / 1e3
    assert discrete["deflection"][11:] * 1e3 == approx(row(printed["discrete deflection"]), abs=6e-5)
    assert discrete["reaction"][11:] / 1e3 == approx(row(printed["discrete share"]), abs=6e-3)
    assert continuous.profile(x)["deflection"] * 1e3 == approx(
        row(printed["continuous deflection"]), abs=6e-5
    )
    assert shares == approx(row(printed["continuous share"]), abs=6e-3)


def test_natoni_table_1():
    assert list(first_zeros(NATONI["soft"]).values()) == approx([0.97, 1.94, 2.91, 3.88], abs=0.005)
    assert list(first_zeros(NATONI["stiff"]).values()) == approx([0.55, 1.09, 1.64, 2.18], abs=0.005)


@pytest.mark.parametrize("name", NATONI)
def test_natoni_table_4_moments(name):
    found = [
        discrete_supports(
            NATONI[name], [Wheel(5.1 + 0.3 * n, P)], 18 + n, dict.fromkeys(range(9, 9 + n), MISSING)
        )
        for n in range(4)
    ]
    assert [one.max_moment / 1e3 for one in found] == approx(
        row(NATONI_TABLE_4[name]["discrete moment"]), abs=0.06
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_zimmermann_extremes_are_those_of_the_superposed_influence_lines(seed):
    track, wheels = random_case(seed)
    found = zimmermann(track, wheels)
    deflection, moment = by_hand(
        track, wheels, np.append(np.arange(-20, 20, 2e-4), [w.position for w in wheels])
    )
    assert [found.max_deflection, found.min_deflection] == approx(
        [deflection.max(), deflection.min()], rel=1e-6
    )
    assert [found.max_moment, found.min_moment] == approx([moment.max(), moment.min()], rel=1e-6)
    profile = found.profile()
    assert profile["moment"] == approx(by_hand(track, wheels, profile["x"])[1], abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_sleeper_loads_integrate_the_pressure_and_sum_to_the_load(seed):
    track, wheels = random_case(seed)
    sleepers, half = zimmermann(track, wheels).sleepers, track.sleeper_spacing / 2
    assert sleepers["load"].sum() == approx(sum(wheel.load for wheel in wheels), rel=3e-6)
    place = sleepers["position"][sleepers["load"].argmax()]
    integral, _ = quad(lambda x: track.modulus * by_hand(track, wheels, x)[0], place - half, place + half)
    assert sleepers["load"].max() == approx(integral, rel=1e-7)


def test_uplift_begins_at_half_of_natonis_weight():
    expected = P * NATONI_SOFT.wavenumber * np.exp(-np.pi) / 2
    assert zimmermann(NATONI_SOFT, [Wheel(0, P)]).uplift_pressure == approx(expected)


def test_wheels_far_apart_do_not_feel_each_other():
    far = zimmermann(NATONI_SOFT, [Wheel(0, P), Wheel(9e7, P)])
    assert far.max_moment == approx(P / (4 * NATONI_SOFT.wavenumber))
    assert len(far.profile()["x"]) < 400


@pytest.mark.parametrize("seed", SEEDS)
def test_discrete_reactions_balance_and_superpose(seed):
    track, wheels = random_case(seed)
    track = replace(track, rail=track.rail.timoshenko()) if seed % 2 else track
    wheels = [replace(wheel, position=wheel.position + 8) for wheel in wheels]
    changes = {12: MISSING, 14: Spring(3e6)}
    whole = discrete_supports(track, wheels, 40, changes).supports
    assert whole["reaction"].sum() == approx(sum(w.load for w in wheels))
    assert whole["reaction"] @ whole["position"] == approx(sum(w.load * w.position for w in wheels))
    parts = sum(discrete_supports(track, [wheel], 40, changes).supports["reaction"] for wheel in wheels)
    assert whole["reaction"] == approx(parts, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_discrete_reciprocity_and_true_extremes(seed):
    track, wheels = random_case(seed)
    track = replace(track, rail=track.rail.timoshenko()) if seed % 2 else track
    a, b, changes = wheels[0].position, wheels[0].position + 1.1, {round(wheels[0].position / 0.6): MISSING}

    def deflection(load_at, seen_at):
        return discrete_supports(track, [Wheel(load_at, P)], None, changes).profile(np.array([seen_at]))[
            "deflection"
        ]

    assert deflection(a, b) == approx(deflection(b, a), rel=1e-8)
    found = discrete_supports(track, wheels, None, changes)
    x = np.concatenate([np.arange(-15, 15, 2e-4), [w.position for w in wheels], found.supports["position"]])
    dense = found.profile(x[(x >= found.supports["position"][0]) & (x <= found.supports["position"][-1])])
    assert found.max_deflection == approx(dense["deflection"].max(), rel=1e-6)
    assert found.min_deflection == approx(dense["deflection"].min(), rel=1e-6)
    assert found.min_moment == approx(dense["moment"].min(), rel=1e-9)


@pytest.mark.parametrize("track", [DUTCH, DUTCH_EULER], ids=["timoshenko", "euler"])
def test_discrete_agrees_with_finite_elements(track):
    soft = TwoLayer(1e9, 142.5, 8e6)
    supports = [track.support] * 12
    supports[3:6] = [None, track.support.hanging(), soft]
    model, wheels = (
        Model(track.rail, 0.6, supports, per_bay=6),
        [Wheel(2.0, P), Wheel(2.2, P / 2), Wheel(6.6, P)],
    )
    freedoms, shapes, _ = model.locate(np.array([wheel.position for wheel in wheels]))
    force = np.bincount(freedoms.ravel(), (shapes * [[w.load] for w in wheels]).ravel(), model.size)
    expected = (spsolve(model.K, force)[freedoms] * shapes).sum(axis=1)
    found = discrete_supports(track, wheels, 12, {3: MISSING, 4: track.support.hanging(), 5: soft})
    assert found.under_wheels["deflection"] == approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_discrete_approaches_the_continuous_foundation(seed):
    track, wheels = random_case(seed)
    continuous, errors = zimmermann(track, wheels), []
    for spacing in (0.5, 0.125, 0.03):
        found = discrete_supports(Track(track.rail, spacing, Spring(track.modulus * spacing)), wheels)
        errors.append(abs(found.max_deflection / continuous.max_deflection - 1))
    assert errors[-1] < min(1e-6, errors[0])
    assert found.max_moment == approx(continuous.max_moment, rel=1e-3)


@pytest.mark.parametrize(
    ("wheel", "count", "changes", "field"),
    [
        (0, 1, {}, "count"),
        (1.3, 3, {}, "wheels.0.position"),
        (0, 3, {0: MISSING, 1: MISSING}, "changes"),
        (0, 3, {3: MISSING}, "changes"),
    ],
)
def test_discrete_refuses_what_cannot_stand(wheel, count, changes, field):
    with pytest.raises(InputError) as refusal:
        discrete_supports(NATONI_SOFT, [Wheel(wheel, P)], count, changes)
    assert refusal.value.field == field
