"""A jump of the chainage to the next post is a short kilometre only where the track runs on across it."""

import numpy as np
import pytest
from pytest import approx

from tests.folders import DATES, FACTS, ask, near, rails, text_of

X = np.arange(5400, 6600.1, 0.25)


def skipping(seed, lacking, to=6000, dips=(), number=0, missing=False):
    """The chainage skips ``lacking`` metres before the place ``to``. The track may be ``missing`` there."""
    levels = rails(seed, dips, X, number=number)
    if missing:
        read = (to - lacking > X) | (to <= X)
        return text_of({rail: one[read] for rail, one in levels.items()}, X[read])
    return text_of(levels, X + lacking * (to - lacking <= X))


@pytest.mark.parametrize("lacking", [12, 130, 420])
def test_places_beyond_it_keep_their_chainage_and_nothing_is_missing(tmp_path, lacking):
    result = ask("geometry-check", tmp_path, FACTS | {"run.csv": skipping(1, lacking, dips=[(6100, 16)])})
    assert result["equations"] == [{"chainage": 6000, "difference": approx(-lacking)}]
    assert not result["gaps"] and not result.verdict.not_judged
    assert near(result["defects"], 6100 + lacking)["chainage_as_written"].startswith(str(6100 + lacking)[:3])
    assert all(one["start"] % 200 == approx(0, abs=1e-3) for one in result["sections"])


def test_missing_track_is_a_gap_and_so_is_a_jump_to_no_post(tmp_path):
    def equations(text):
        return ask("geometry-check", tmp_path, FACTS | {"run.csv": text})["equations"]

    assert sum(bool(equations(skipping(seed, 130))) for seed in range(20)) >= 19
    assert not any(equations(skipping(seed, 130, missing=True)) for seed in range(20))
    assert not equations(skipping(1, 130, to=5950))


def test_a_forecast_over_it_names_the_asset_beyond(tmp_path):
    files = {
        f"{day}.csv": skipping(1, 130, dips=[(6100, 10 + 2 * n)], number=n) for n, day in enumerate(DATES)
    }
    result = ask(
        "degradation", tmp_path, FACTS | files, assets=[{"type": "culvert", "name": "C", "start": "6+240"}]
    )
    assert near(result["defects"], 6230)["asset"] == "C" and result["assets"][0]["start"] == approx(6240)
