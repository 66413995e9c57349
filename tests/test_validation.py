"""The validation page, and the slowest comparison on it. In one file they share a process, and so their solves."""

import numpy as np
import pytest
from pytest import approx

from tests.passages import CASES, both_ways
from validation.page import PAGE, page


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_an_implicit_solver(name):
    for output, (theirs, ours) in both_ways(name).items():
        scale = 100e3 if output == "min_contact_force" else np.max(theirs)
        assert ours == approx(theirs, abs=0.01 * scale), output


def test_the_validation_page_is_current():
    assert PAGE.read_text("utf-8") == page(), "run make validation"
