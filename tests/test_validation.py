"""The validation page, and the slowest comparison on it. In one file they share a process, and so their solves."""

import numpy as np
import pytest
from pytest import approx

from tests.passages import CASES, both_ways
from validation import differences
from validation.page import PAGE, page


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_an_implicit_solver(name):
    for output, (theirs, ours) in both_ways(name).items():
        scale = 100e3 if output == "min_contact_force" else np.max(theirs)
        assert ours == approx(theirs, abs=0.01 * scale), output


def test_the_reasons_that_the_page_calls_shown_still_hold():
    natoni, dip, kelvin = (dict(differences.FIGURES[name]()) for name in ("natoni", "dip", "kelvin"))
    assert natoni["gap"] == approx(natoni["gap_elements"], rel=1e-6)
    assert (natoni["share_stiff"], natoni["share_soft"]) == approx((41.9, 30.6), abs=0.1)
    assert (dip["share_read"], dip["static_slip"]) == approx((0.0924, 0.606), rel=2e-3)
    assert dip["share_exact"] == approx(dip["share"], rel=5e-3)
    assert dip["acceleration"] == approx(dip["acceleration_equation"], rel=5e-3)
    for name in ("misprint", "last"):
        assert kelvin[name] == approx(kelvin[f"{name}_series"], rel=1e-6)


def test_the_validation_page_is_current():
    assert PAGE.read_text("utf-8") == page(), "run make validation"
