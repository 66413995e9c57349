import numpy as np
import pytest
from pytest import approx

from permway import MISSING, Rail, Spring, Track, Wheel, Zone, discrete_supports, transition
from permway.static.rolling import Rolling

TRACK = Track(Rail(6.38e6, 60), 0.6, Spring(40e6))
BOGIE = [Wheel(0, 100e3), Wheel(1.8, 80e3)]


@pytest.mark.parametrize("void", [0.5e-3, 1e-3, 5e-3])
def test_one_void_is_a_missing_sleeper_until_it_closes(void):
    free = discrete_supports(TRACK, [Wheel(0, 1.0)], changes={0: MISSING}).max_deflection
    reaction = max(100e3 * free - void, 0) / (free + 1 / 40e6)
    found = discrete_supports(TRACK, [Wheel(0, 100e3)], voids={0: void})
    assert found.max_deflection == approx((100e3 - reaction) * free)
    assert found.supports["reaction"][found.supports["index"] == 0] == approx([reaction], abs=1e-3)


@pytest.mark.parametrize("count", [None, 30])
def test_rolling_finds_the_peaks_of_a_dense_search(count):
    rolling = Rolling(TRACK, BOGIE, count, {15: MISSING}, {12: 1e-3, 13: 2e-3})
    found, shift = rolling.worst()
    dense = [rolling.at(BOGIE, x) for x in np.linspace(-1.8, 17.4, 961)]
    for name in ("max_moment", "max_reaction", "max_deflection"):
        assert getattr(found, name) == approx(max(getattr(one, name) for one in dense), rel=1e-3)
    assert rolling.at(BOGIE, shift).max_moment == approx(found.max_moment, rel=1e-4)
    assert found.profile()["moment"].max() == approx(found.max_moment, rel=1e-3)


@pytest.mark.parametrize("end", [None, 4.0])
def test_a_ramp_is_that_of_finite_differences(end):
    x = np.arange(-10, 14, 0.02)
    modulus = np.where(x > (end or np.inf) + 0.01, 20e6, np.interp(x, [0, 4], [20e6, 100e6]))
    modulus[np.isclose(x, end or 99)] = 60e6
    second = np.diff(np.eye(len(x)), 2, axis=0) / 0.02**2
    path = 100e3 * np.diag(np.linalg.inv(0.02 * (6.38e6 * second.T @ second + np.diag(modulus))))
    expected = 50**2 * np.abs(np.diff(path, 2)[200:-200]).max() / 0.02**2
    soft = TRACK.on(Spring(12e6))
    found = transition(soft, [Zone(0, TRACK.on(Spring(60e6)), end, ramp=4)], 100e3, 50)
    assert found.max_acceleration == approx(expected, rel=3e-3)
    assert [boundary.position for boundary in found.boundaries] == [0, 4]
