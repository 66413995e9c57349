from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import solve_banded

from permway import MISSING, InputError, Spring, Wheel, Zone, transition, unsupported_gap, zimmermann
from tests.papers import NATONI_TABLE_4, row
from tests.tracks import KMH, NATONI, NATONI_SOFT, NATONI_STIFF

P, V = 100e3, 160 * KMH
DOUBLED = replace(NATONI_SOFT, rail=replace(NATONI_SOFT.rail, bending_stiffness=2 * 6415500))


def finite_differences(pieces, loads_at, step=0.02):
    """Deflection under each load from (EI w″)″ + u w = P δ. ``pieces`` pairs the start of a zone with its track."""
    x = np.arange(-25, 25 + step / 2, step)
    starts = [start for start, _ in pieces]

    def mean(value):
        values = np.array([value(track) for _, track in pieces])
        return sum(values[np.searchsorted(starts, x + side * step / 4) - 1] for side in (-1, 1)) / 2

    bending, modulus = 1 / mean(lambda t: 1 / t.rail.bending_stiffness) / step**4, mean(lambda t: t.modulus)
    before, after = np.roll(bending, 1), np.roll(bending, -1)
    band = [
        before,
        -2 * (bending + before),
        before + 4 * bending + after + modulus,
        -2 * (bending + after),
        after,
    ]
    forces = np.isclose(x[:, None], loads_at, atol=step / 4) * P / step
    return (solve_banded((2, 2), np.array(band), forces) * (forces > 0)).sum(axis=0)


def test_natoni_table_3_and_the_closed_forms_at_a_step():
    (step,) = transition(NATONI_SOFT, [Zone(0, NATONI_STIFF)], P, V).boundaries
    r = 10**0.25
    assert step.deflection / (P / NATONI_SOFT.stiffness) == approx(0.345902, abs=1e-6)
    assert step.estimate.deflection == approx(step.deflection)
    assert step.moment == approx(P / NATONI_SOFT.wavenumber * r / ((1 + r) * (1 + r * r)))


def test_path_agrees_with_finite_differences():
    gap = NATONI_SOFT.on(MISSING)
    pieces = [(-np.inf, NATONI_SOFT), (-3, DOUBLED), (-1, gap), (0, NATONI_SOFT), (2, NATONI_STIFF)]
    found = transition(NATONI_SOFT, [Zone(2, NATONI_STIFF), Zone(-3, DOUBLED), Zone(-1, gap, 0)], P, V)
    assert [b.position for b in found.boundaries] == [-3, -1, 0, 2]
    assert [b.deflection for b in found.boundaries] == approx(
        finite_differences(pieces, [-3, -1, 0, 2]), rel=3e-4
    )
    assert [b.estimate is None for b in found.boundaries] == [False, True, True, False]


def test_acceleration_is_the_curvature_of_the_path():
    x = np.arange(-2, 2, 0.02)
    path = finite_differences([(-np.inf, NATONI_SOFT), (0, NATONI_STIFF)], x)
    expected = np.abs(np.diff(path, 2)).max() / 0.02**2 * V**2
    assert transition(NATONI_SOFT, [Zone(0, NATONI_STIFF)], P, V).max_acceleration == approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize("seed", range(5))
def test_one_zone_equals_zimmermann(seed):
    random = np.random.default_rng(seed)
    track = NATONI_SOFT.on(Spring(10 ** random.uniform(6, 9)))
    found = transition(track, [Zone(random.uniform(-9, 0), track, random.uniform(0.1, 9))], P, V)
    plain = zimmermann(track, [Wheel(0, P)])
    assert found.path()["deflection"] == approx(plain.max_deflection, rel=1e-9)
    assert found.path()["moment"] == approx(plain.max_moment, rel=1e-9)
    assert found.max_acceleration < 1e-7


def test_a_very_long_zone_is_two_separate_steps():
    into, out = transition(NATONI_SOFT, [Zone(0, NATONI_STIFF, 5e4)], P, V).boundaries
    (alone,) = transition(NATONI_SOFT, [Zone(0, NATONI_STIFF)], P, V).boundaries
    assert [into.deflection, out.deflection] == approx([alone.deflection] * 2, rel=1e-9)


@pytest.mark.parametrize(
    ("zones", "field"),
    [
        ([Zone(0, DOUBLED, 3), Zone(2, NATONI_STIFF)], "zones.0.end"),
        ([Zone(2, DOUBLED, 1)], "zones.0.end"),
        ([Zone(2, DOUBLED), Zone(2, NATONI_STIFF)], "zones.0.start"),
        ([Zone(0, NATONI_SOFT.on(MISSING))], "zones.0.end"),
    ],
)
def test_refuses_zones_that_make_no_track(zones, field):
    with pytest.raises(InputError) as refusal:
        transition(NATONI_SOFT, zones, P, V)
    assert refusal.value.field == field


@pytest.mark.parametrize("name", NATONI)
def test_gap_follows_natonis_table_4_and_its_closed_forms(name):
    lengths, printed = np.array([0, 0.6, 1.2, 1.8]), NATONI_TABLE_4[name]
    gaps, eta = (
        [unsupported_gap(NATONI[name], P, length) for length in lengths],
        NATONI[name].wavenumber * lengths,
    )
    assert [gap.moment / 1e3 for gap in gaps] == approx(row(printed["continuous moment"]), abs=0.05)
    # He rounds λ to three figures.
    assert [gap.deflection * 1e3 for gap in gaps] == approx(row(printed["continuous deflection"]), rel=1e-3)
    assert [gap.moment_ratio for gap in gaps] == approx(1 + eta / 2)
    assert [gap.deflection_ratio for gap in gaps] == approx(1 + eta / 2 + eta**2 / 4 + eta**3 / 24)
    assert [gap.edge_moment for gap in gaps] == approx(
        [g.moment - P * d / 4 for g, d in zip(gaps, lengths, strict=True)]
    )


def test_a_load_off_the_centre_of_a_gap():
    gap = unsupported_gap(NATONI_SOFT, P, 2.0, offset=0.6)
    pieces = [(-np.inf, NATONI_SOFT), (-1, NATONI_SOFT.on(MISSING)), (1, NATONI_SOFT)]
    assert gap.deflection == approx(finite_differences(pieces, [0.6])[0], rel=3e-4)
    x, deflection = gap.profile()["x"], gap.profile()["deflection"]
    assert gap.edge_moment == approx(max(np.interp([-1, 1], x, gap.profile()["moment"]), key=abs))
    carried = sum(np.trapezoid(deflection[side], x[side]) for side in (x <= -1 + 1e-9, x >= 1 - 1e-9))
    assert carried * NATONI_SOFT.modulus == approx(P, rel=5e-3)


def test_dynamic_factor_is_the_inertia_of_a_cosine_path():
    gap = unsupported_gap(NATONI_SOFT, P, 1.2, speed=V, moving_mass=1000)
    half_length, dip = 0.6 + 3 * np.pi / (4 * NATONI_SOFT.wavenumber), 6.469e-3 - 3.678e-3
    assert gap.dynamic_factor - 1 == approx(1000 * dip / 2 * (np.pi * V / half_length) ** 2 / P, rel=1e-3)
    assert gap.dynamic_factor_published - 1 == approx(2 * (gap.dynamic_factor - 1))
