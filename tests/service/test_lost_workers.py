"""Workers that die or hang. Each result is compared with an undisturbed run."""

import re
from collections import Counter

import psutil
import pytest

from tests.solving import WHEEL, long_sweep
from tests.stack import Gate, Service, Worker, kill, until

LEASES = "permway:v1:leases"


@pytest.fixture(scope="module")
def api():
    with Service(workers=0) as running:
        yield running


def holder(api):
    """The lease of the one running piece, and the process that holds it."""
    (lease,) = until(lambda: api.redis.zrange(LEASES, 0, 0))
    return lease, psutil.Process(int(lease.split("/")[-2]))


@pytest.mark.parametrize("victim", ["pool process", "whole worker"])
def test_a_sweep_survives_a_kill_without_redoing_stored_pieces(api, victim, tmp_path):
    gate = Gate(tmp_path, "pieces", piece=3)
    with Worker(api.redis_url, PERMWAY_LOG_LEVEL="debug", **gate.environment) as first:
        address = api.submit("sweep", long_sweep(8))
        until(lambda: api.job(address)["progress"]["done"] >= 3)
        kill([holder(api)[1]] if victim == "pool process" else first.family())
        assert api.job(address)["status"] == "running"
        gate.open()
        with Worker(api.redis_url, PERMWAY_LOG_LEVEL="debug") as second:
            # The undisturbed run fills the wait for the lease to end.
            assert api.solve("sweep", long_sweep(8)) == api.result(address)
            solved = re.findall(rf"job={address.rpartition('/')[2]} piece (\d+) of", first.log + second.log)
    assert len(Counter(solved)) == api.job(address)["progress"]["total"]
    # The victim may have solved one piece that it had not yet stored.
    assert len(solved) <= len(Counter(solved)) + 1


def test_a_piece_that_always_crashes_fails_its_job_after_three_tries(api, tmp_path):
    gate = Gate(tmp_path, "pieces")
    with Worker(api.redis_url, **gate.environment):
        address = api.submit("moving-wheel", WHEEL)
        for _ in range(3):
            lease, process = holder(api)
            process.kill()
            until(lambda process=process: not process.is_running())
            api.redis.zadd(LEASES, {lease: 0}, xx=True)  # spares the wait for the lease to end
            until(lambda lease=lease: api.redis.zscore(LEASES, lease) is None)
        job = api.ended(address)
        gate.open()
        assert (job["status"], "failed three times" in job["error"]) == ("failed", True)
        assert api.solve("moving-wheel", WHEEL)["dissipated_energy"] > 0


def test_a_piece_that_overruns_fails_its_job_and_holds_up_nothing_else(api, tmp_path):
    with Worker(
        api.redis_url, PERMWAY_PIECE_TIME_LIMIT="0.01", **Gate(tmp_path, "pieces").environment
    ) as worker:
        for address in [api.submit("moving-wheel", WHEEL) for _ in range(2)]:
            job = api.ended(address)
            assert (job["status"], "PERMWAY_PIECE_TIME_LIMIT" in job["error"]) == ("failed", True)
        until(lambda: worker.log.count("overran") == 6)
    assert not api.redis.exists(LEASES, "permway:v1:active")


def test_a_job_whose_ticket_is_lost_is_still_solved(api):
    address = api.submit("moving-wheel", WHEEL)
    until(lambda: api.redis.delete("permway:v1:tickets"))
    with Worker(api.redis_url):
        assert api.result(address)["dissipated_energy"] > 0
