"""Filters, chords and faults against their closed forms."""

import numpy as np
import pytest
from pytest import approx

from permway import D1, Band, Chord, Recording
from permway.recording.channel import Channel
from permway.recording.filtering import filtered
from permway.recording.filters import Base
from permway.recording.sensor_noise import shows_noise
from tests import made_up

X = np.arange(0, 1500, 0.25)
MIDDLE = (X > 400) & (X < 1100)
ROUGH = 1e-3 * made_up.roughness(np.random.default_rng(0), len(X))


def shown(values, held, wanted):
    return filtered(Channel("level", X, values, filter=held), wanted)


@pytest.mark.parametrize("band", [D1, Band(1, 25), Band(25, 70)])
@pytest.mark.parametrize("wave", [2, 3, 10, 25, 50])
def test_a_band_has_butterworths_gain_and_no_shift(band, wave):
    sine = np.sin(2 * np.pi * X / wave)
    gain = ((1 + (band.shortest / wave) ** 8) * (1 + (wave / band.longest) ** 8)) ** -0.5
    assert shown(sine, None, band).values[MIDDLE] == approx(gain * sine[MIDDLE], abs=2e-3)


@pytest.mark.parametrize(("behind", "ahead"), [(5, 5), (4, 6), (9.4488, 9.4488)])
def test_a_chord_reads_the_height_above_its_string_and_can_be_undone(behind, ahead):
    def rail(x):
        return np.sin(2 * np.pi * x / 13) + 0.5 * np.cos(2 * np.pi * x / 7.3)

    offset = rail(X) - (ahead * rail(X - behind) + behind * rail(X + ahead)) / (behind + ahead)
    chord = Chord(behind, ahead)
    assert shown(rail(X), None, chord).within(400.1, 1099.9).values == approx(offset[MIDDLE], abs=1e-3)
    assert shown(offset, chord, D1).values[MIDDLE] == approx(rail(X)[MIDDLE], abs=0.01)


def test_a_mid_chord_is_blind_at_its_even_fractions():
    assert Chord(5, 5).blind_spots(Band(1.5, 25)) == [5, 2.5, 1.7]
    assert Chord(4, 6).blind_spots(D1) == []


def test_a_band_is_not_filtered_twice_and_gives_no_waves_that_it_lacks():
    run = Recording.of(X, ROUGH, D1)
    assert run.traces(D1)[""].values == approx(ROUGH, abs=0)
    assert run.traces(Band(25, 70)) == run.traces(Chord(9.45, 9.45)) == {}


def test_gradients_vertical_curves_and_gaps_in_them_are_no_defect():
    level = np.where((X > 700) & (X < 715), np.nan, 100 + 0.02 * X - X**2 / (2 * 20_000))
    assert np.abs(Recording.of(X, level).traces(D1)[""].values).max() < 2e-4


def test_twist_and_warp_of_a_ramp():
    assert shown(0.002 * X, None, Base(6)).values == approx(0.012)
    assert shown(0.002 * X, None, Base(18.8976, warp=True)).values[MIDDLE] == approx(0.002 * 18.75)


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        ("sentinel", lambda z: np.where(X == 600, -0.999, z)),
        ("sentinel", lambda z: np.where((X >= 600) & (X < 601), 0.09999, z)),
        ("dead_run", lambda z: np.where((X >= 600) & (X < 680), 0, z)),
        ("dead_run", lambda z: np.where((X >= 600) & (X < 620), z[2400], z)),
        ("jump", lambda z: z + 0.04 * ((X >= 600) & (X < 601))),
        ("jump", lambda z: z + 0.05 * (X >= 600)),
    ],
)
def test_a_fault_is_listed_and_makes_no_defect(kind, spoil):
    run = Recording.of(X, {"left": spoil(ROUGH), "right": ROUGH})
    assert [(fault.kind, fault.rail, fault.start) for fault in run.faults] == [(kind, "left", 600)]
    left, right = (np.abs(trace.values).max() for trace in run.traces(D1).values())
    assert left < 1.1 * right


def test_exact_zeros_rounded_values_and_an_elevation_of_nines_are_readings():
    for level in (made_up.dip(X, 700, 0.02), ROUGH.round(3), (99.9 + 1e-4 * X).round(2)):
        assert Recording.of(X, level).faults == []


def test_noise_and_jumps_are_the_sensors_and_joints_and_corrugation_are_the_rails():
    rng = np.random.default_rng(1)
    joints = -2.5e-3 * np.maximum(1 - 2 * np.abs((X + 9) % 18.3 - 9), 0) ** 2
    pulses = 1e-3 * np.convolve(rng.random(len(X)) < 0.02, np.ones(3), "same")
    added = [0, joints, 1e-4 * np.sin(2 * np.pi * X / 0.7), 5e-5 * rng.normal(size=len(X)), pulses]
    assert [shows_noise(X, (ROUGH + more).round(5)) for more in added] == [False, False, False, True, True]
