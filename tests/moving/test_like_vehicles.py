"""A few vehicles that stand for a long train, against stepping all of it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import permway
from permway.moving.train.like_vehicles import shortened
from permway_models import catalogue
from permway_models.wheels import Vehicle
from tests.solving import codes, refusal, solve

TRACK = permway.Track(
    permway.Rail(4.25e6, 54.4).timoshenko(), 0.6, permway.TwoLayer(1e9, 142.5, 50e6, 30e3, 55e3)
)
COACH, LOADED, EMPTY = (
    Vehicle(**catalogue.figures("vehicles", name)).build()
    for name in ("manchester-coach", "freight-wagon-loaded", "freight-wagon-empty")
)
HOPPER = replace(LOADED, bogie_centres=5.3, length=9.0)


@pytest.mark.parametrize(
    ("vehicles", "kept"),
    [
        ([COACH] * 8, 3),
        ([COACH, *[LOADED] * 7, COACH], 5),
        ([LOADED, EMPTY] * 4, 4),
        ([HOPPER] * 9, 5),
        ([COACH, LOADED, EMPTY], 3),
    ],
    ids=["alike", "between two others", "by turns", "shorter than a wheel is felt", "all unlike"],
)
def test_they_give_the_peaks_and_the_energy_of_the_whole_train(vehicles, kept):
    whole = permway.Train.of_vehicles(vehicles)
    short = shortened(TRACK, whole, 25.0)
    assert len(short.vehicles) == kept
    assert short.counts @ short.loads == approx(whole.loads.sum())
    site = permway.Site.of(TRACK, 25, irregularities=[permway.Dip(7.0, 6.0, 3e-3)])
    ours, theirs = (permway.train_passage(site, train, 25.0, tolerance=0.05) for train in (short, whole))
    for name in ("dissipated_energy", "max_ballast_force", "max_deflection"):
        assert ours.supports[name] == approx(theirs.supports[name], rel=5e-3)


def test_any_train_keeps_its_weight():
    rng = np.random.default_rng(0)
    for _ in range(200):
        units = [
            [(COACH, LOADED, HOPPER)[at] for at in rng.integers(3, size=rng.integers(1, 4))] for _ in range(3)
        ]
        whole = permway.Train.of_vehicles([one for unit in units for one in unit * rng.integers(1, 7)])
        short = shortened(TRACK, whole, 25.0)
        assert (short.counts.sum(), short.counts @ short.loads) == approx(
            (len(whole.loads), whole.loads.sum())
        )
        assert short.counts[-1] == 1


def test_track_that_rings_on_feels_the_whole_train():
    undamped = TRACK.on(permway.TwoLayer(1e9, 142.5, 50e6, 300, 550))
    train = permway.Train.of_vehicles([COACH] * 8)
    assert shortened(undamped, train, 40.0) is train


def test_an_axle_load_sets_the_body():
    def asked(**fields):
        return {
            "track": "dutch-ballasted",
            "wheels": {"vehicle": {"preset": "freight-wagon-loaded", **fields}},
        }

    by_hand = asked(body_mass=4 * 25_000 - 2 * 1800 - 4 * 1400)
    found = solve("zimmermann", asked(axle_load="25 t"))
    assert found["max_deflection"] == approx(solve("zimmermann", by_hand)["max_deflection"])
    idle = ("unused_input", "wheels.vehicle.body_mass")
    assert idle not in codes(found)
    assert idle in codes(solve("zimmermann", asked(axle_load="25 t", body_mass="20 t")))
    for fields, field, words in (
        ({"axle_load": "2 t"}, "axle_load", "bogies and wheelsets alone"),
        ({"axle_load": "heavy"}, "axle_load", "number"),
        ({"axle_load": "25 t", "body_mass": "rubbish"}, "body_mass", "number"),
        ({"axle_load": "25 t", "bogie_mass": -1}, "bogie_mass", "above 0"),
    ):
        error = refusal("zimmermann", asked(**fields))
        assert error.field == f"wheels.vehicle.{field}" and words in error.message
