"""A Redis that goes away, hangs or fills up."""

import tempfile

from tests.solving import BOGIE, WHEEL, long_sweep
from tests.stack import Gate, Redis, Service, kill, until


def assert_only_jobs_are_unavailable(service, address):
    for reply in (
        service.http.get(address),
        service.http.get("/readyz"),
        service.http.post("/v1/moving-wheel", json=WHEEL),
    ):
        assert (reply.status_code, "Retry-After" in reply.headers) == (503, True)
    assert service.solve("zimmermann", BOGIE)["max_moment"] > 0
    assert "permway_redis_up 0.0" in service.http.get("/metrics").text


def test_workers_carry_on_when_redis_returns(tmp_path):
    gate = Gate(tmp_path, "pieces", piece=2)
    with (
        tempfile.TemporaryDirectory() as folder,
        Redis(folder) as first,
        Service("--redis-url", first.url, **gate.environment) as service,
    ):
        address = service.submit("sweep", long_sweep(8))
        until(lambda: service.job(address)["progress"]["done"] >= 2)
        first.process.suspend()
        gate.open()
        assert_only_jobs_are_unavailable(service, address)
        kill([first.process])
        first.process.wait()
        assert_only_jobs_are_unavailable(service, address)
        with Redis(folder):
            until(lambda: service.http.get("/readyz").is_success)
            assert service.solve("sweep", long_sweep(8)) == service.result(address)


def test_a_full_redis_refuses_submissions_and_evicts_nothing():
    with Service("--redis-max-memory", "12mb", workers=1) as service:
        address = service.submit("moving-wheel", WHEEL)
        result, redis, filled = service.result(address), service.redis, 0
        while redis.info("memory")["used_memory"] < 11e6:
            filled += redis.set(f"filler:{filled}", "x" * 100_000)
        refused = service.http.post("/v1/moving-wheel", json=WHEEL)
        assert (refused.status_code, refused.json()["type"]) == (503, "urn:permway:store-full")
        assert service.result(address) == result
        assert redis.info("stats")["evicted_keys"] == 0
        redis.delete(*redis.keys("filler:*"))
        assert service.solve("moving-wheel", WHEEL) == result
