"""A step that is no longer wanted stops, wherever the news finds it, and leaves its process fit for the next."""

import importlib
import signal
import sys
from contextlib import suppress

import numba
import pytest
from numba.extending import overload

from permway_jobs.database import Database
from permway_jobs.leases import Leases, Step
from permway_worker.watch import Unwanted, watched


@pytest.fixture
def unwanted(service):
    """Watches a step of a job that Redis does not know. In it, signal.pause() waits for the next interruption."""
    leases = Leases(Database(service.redis_url, timeout=60))
    return watched(leases, Step("gone", 0, 1, "train-passage", "", "holder"), time_limit=1e6)


def test_an_import_is_finished_first(unwanted, tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import signal\nsignal.pause()\nwhole = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(Unwanted), unwanted:
        importlib.import_module("slow_library")
        signal.pause()
    assert sys.modules.pop("slow_library").whole


def test_compiling_is_finished_first(unwanted):
    def slow_to_compile():
        pass

    @overload(slow_to_compile)
    def _():
        signal.pause()
        return lambda: 1

    compiled = numba.njit(lambda: slow_to_compile())
    with pytest.raises(Unwanted), unwanted:
        compiled()
        signal.pause()
    assert compiled.signatures == [()]


def test_an_interruption_that_is_swallowed_comes_again(unwanted):
    with pytest.raises(Unwanted), unwanted:
        with suppress(Unwanted):
            signal.pause()
        signal.pause()


def test_an_interruption_that_becomes_another_error_is_no_crash(unwanted):
    with pytest.raises(Unwanted), unwanted:
        try:
            signal.pause()
        except Unwanted as cause:
            raise SystemError from cause
