"""A recording as a list of channels, and under the names that the library gives them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from permway import D1, Band, GeometryLimits, InputError, Limit, LineSpeed, Recording, geometry_check
from permway.recording.channel import Channel
from permway.recording.parameters import PARAMETERS, Parameter
from permway.recording.registration import Sampled, register
from tests import made_up

X = np.arange(0, 1000, 0.25)
RAILS = made_up.two_rails(np.random.default_rng(0), X)


def test_its_channels_are_given_and_taken_by_name():
    cant, long = RAILS["left"] - RAILS["right"], ({"": RAILS["left"]}, Band(25, 70))
    run = Recording.of(
        X, RAILS, D1, other_levels=[long], cross_level=cant, twist=cant / 2, twist_base=3, loaded=True
    )
    again = Recording(
        run.extent, run.levels, run.cross_level, run.twist, run.twist_base, run.loaded, run.faults
    )
    for one in (run, again, replace(run, faults=[])):
        assert [(list(level.rails), level.view) for level in one.levels] == [
            (["left", "right"], D1),
            ([""], (25, 70)),
        ]
        assert (one.rails, one.twist_base, one.loaded, one.extent) == (
            ["left", "right"],
            3,
            True,
            (0, 999.75),
        )
        assert np.array_equal(one.cross_level, [X, cant]) and np.array_equal(one.twist, [X, cant / 2])
        assert one.source(Band(25, 70)).view == (25, 70) and one.source(Band(70, 150)) is None


def test_a_parameter_can_be_replaced_by_nothing():
    run = Recording.of(X, RAILS, D1, cross_level=RAILS["left"] - RAILS["right"])
    flat, level = replace(run, levels=[]), replace(run, cross_level=None)
    assert not flat.levels and np.array_equal(flat.cross_level, run.cross_level)
    assert level.cross_level is None and level.rails == ["left", "right"]


def test_a_twist_and_its_base_are_each_replaced_without_the_other():
    run = Recording.of(X, twist=RAILS["left"], twist_base=3)
    doubled, longer = replace(run, twist=(X, 2 * RAILS["left"])), replace(run, twist_base=6)
    assert doubled.twist_base == 3 and np.array_equal(doubled.twist, [X, 2 * RAILS["left"]])
    assert longer.twist_base == 6 and np.array_equal(longer.twist, run.twist)


def test_rails_may_have_other_names():
    wave = 1e-3 * np.sin(2 * np.pi * X / 10)
    run = Recording.of(X, {"L": wave, "R": 2 * wave + made_up.dip(X, 100, 0.02)}, D1)
    found = geometry_check(run, GeometryLimits([Limit("level", [{"alert": 0.01}])]), LineSpeed(40))
    assert [(one.rail, round(one.chainage)) for one in found.defects] == [("R", 100)]
    assert found.sections[2].level_deviation == approx(2e-3 / np.sqrt(2))


def test_two_levels_through_the_same_filter_stay_apart():
    run = Recording.of(X, {"left": RAILS["left"]}, D1, other_levels=[({"left": RAILS["right"]}, D1)])
    assert np.array_equal([level.rails["left"][1] for level in run.levels], [RAILS["left"], RAILS["right"]])


def test_a_limit_on_an_unknown_parameter_is_refused_by_name():
    with pytest.raises(
        InputError, match=r"parameter: must be one of level, long_level, .*twist, .*deviation"
    ):
        _ = Limit("levle", [{"alert": 0.005}]).measure


def test_runs_are_registered_by_any_parameter_that_says_so(monkeypatch):
    """Their level is flat, and tells nothing."""
    monkeypatch.setitem(PARAMETERS, "sway", Parameter("sway", "", [], by_rail=True, registers=True))

    def run(offset, left, right):
        sway = [
            Channel("sway", X + offset, RAILS[own], rail) for rail, own in (("left", left), ("right", right))
        ]
        return [Channel("level", X + offset, 0 * X), *sway]

    turned = run(37.0, "right", "left")
    found = register(Sampled.of(turned), Sampled.of(run(0.0, "left", "right")))
    assert found.swapped and found.offset == approx(-37, abs=0.05)
    assert [(one.parameter, one.rail) for one in found.applied(turned)] == [
        ("level", ""),
        ("sway", "right"),
        ("sway", "left"),
    ]
