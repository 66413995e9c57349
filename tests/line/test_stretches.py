"""Stretches and gaps against a look at every metre."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pytest import approx

from permway.line.stretches import Stretches
from tests import made_up
from tests.solving import solve

ENDS = st.tuples(st.integers(0, 30), st.integers(1, 8)).map(lambda pair: (pair[0], sum(pair)))
SOME = st.lists(ENDS, max_size=6).map(lambda ends: [(*pair, float(n)) for n, pair in enumerate(ends)])


def metres(start, end):
    return set(range(int(start), int(end)))


@given(SOME, ENDS)
def test_they_are_measured_and_merged_as_their_metres_are(rows, ends):
    some, own = Stretches.of(rows), [metres(start, end) for start, end, _ in rows]
    assert np.maximum(some.overlap(*ends), 0).tolist() == [len(one & metres(*ends)) for one in own]
    assert some.enter(*ends).tolist() == [bool(one & metres(*ends)) for one in own]
    merged = some.merged()
    assert [metre for start, end, _ in merged for metre in sorted(metres(start, end))] == sorted(
        set().union(*own)
    )
    assert (merged.start[1:] > merged.end[:-1]).all()
    assert sorted(value for values in merged.values for value in values) == list(range(len(rows)))
    assert (some.first_clash() is None) == (sum(map(len, own)) == len(set().union(*own)))


@given(SOME)
def test_a_value_is_looked_up_in_any_order(rows):
    apart = [(start, end, values[0]) for start, end, values in Stretches.of(rows).merged()][::-1]
    expected = [next((value for start, end, value in apart if start <= x < end), -1) for x in range(-1, 40)]
    assert Stretches.of(apart).at(np.arange(-1, 40), outside=-1).tolist() == expected


def test_what_is_not_listed_as_a_gap_is_judged():
    """A car that reads by the clock takes longer steps where it runs faster."""
    x = np.concatenate([np.arange(0, 300, 0.2), np.arange(300, 500, 0.5), np.arange(540, 600, 0.2)])
    survey = {"chainage": x, "level": made_up.dip(x, 400.25, 0.04, 10)}
    found = solve("geometry-check", {"limits": "fra", "track_class": 5, "survey": survey})
    assert [(gap["start"], gap["end"]) for gap in found["gaps"]] == [(499.5, 540)]
    assert [round(one["chainage"]) for one in found["defects"]] == [400]


@pytest.mark.parametrize("every", [2, 3])
def test_a_short_stretch_at_longer_steps_counts_in_full(every):
    """A wave of 3 mm over half of a section has a deviation of 3 / √2 / √2 mm."""
    x = np.arange(0, 2000, 0.25)
    rough = (x >= 1050) & (x < 1150)
    level = np.where(rough, 3e-3, 2e-4) * np.sin(2 * np.pi * x / 10)
    kept = ~rough | (np.arange(len(x)) % every == 0)
    survey = {"chainage": x[kept], "level": level[kept]}
    found = solve("geometry-check", {"limits": "trafikverket", "speed": "160 km/h", "survey": survey})
    assert found["sections"][5]["level_deviation"] == approx(1.5e-3, rel=0.02) and not found["gaps"]
