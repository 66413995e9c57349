import pytest

from tests import plans
from tests.solving import WHEEL, long_sweep
from tests.stack import Service, Worker, until


def progress(service, address):
    return service.job(address)["progress"]["done"]


def test_the_life_of_a_job(service):
    address = service.submit("moving-wheel", WHEEL)
    result, job = service.result(address), service.job(address)
    assert job["created"] <= job["started"] <= job["finished"] < job["expires"]
    assert job["progress"] == {"done": 1, "total": 1}
    solved = service.http.get(job["links"]["request"]).json()
    assert (solved["load"], solved["track"]["support"]["ballast_stiffness"]) == (100e3, 50e6)
    assert service.solve("moving-wheel", solved) == result
    assert service.http.post(job["links"]["cancel"]).json()["status"] == "succeeded"
    assert service.http.delete(address).status_code == 204
    assert {service.http.get(address + tail).status_code for tail in ("", "/result", "/request")} == {404}


def test_an_idempotency_key_returns_the_same_job(service):
    key = {"Idempotency-Key": "once"}
    assert service.submit("moving-wheel", WHEEL, **key) == service.submit("moving-wheel", WHEEL, **key)
    assert service.http.post("/v1/moving-wheel", json=WHEEL | {"speed": 50}, headers=key).status_code == 422


def test_long_sweeps_share_the_workers_yield_to_single_solves_and_can_be_cancelled(service):
    first, second = (service.submit("sweep", long_sweep(5000 + n)) for n in range(2))
    until(lambda: progress(service, first) > 2 and progress(service, second) > 2)
    assert service.solve("moving-wheel", WHEEL)["dissipated_energy"] > 0
    waiting = service.http.get(f"{first}/result")
    assert (waiting.status_code, service.job(first)["status"]) == (409, "running")
    assert service.http.post(f"{first}/cancel").json()["status"] == "cancelled"
    assert service.http.delete(second).status_code == 204
    until(lambda: "permway_running_pieces 0.0" in service.http.get("/metrics").text)
    assert "cancelled" in service.http.get(f"{first}/result").json()["detail"]


def test_long_plans_yield_to_single_solves_and_can_be_cancelled(service):
    endless = {"tolerance": 1e-4, "time_limit": "10 minutes"}
    jobs = [service.submit("tamping-plan", plans.line(seed, 500, 20) | endless) for seed in range(2)]
    until(lambda: all(service.job(one)["status"] == "running" for one in jobs))
    assert service.solve("moving-wheel", WHEEL)["dissipated_energy"] > 0
    assert [service.http.post(f"{one}/cancel").json()["status"] for one in jobs] == ["cancelled"] * 2
    until(lambda: "permway_running_pieces 0.0" in service.http.get("/metrics").text)


def test_a_job_that_cannot_be_solved_fails_with_its_reason(service):
    base = WHEEL | {"track": "dutch-ballasted"}
    axes = [{"parameter": "track_weight", "values": [1e3]}]
    request = {
        "analysis": "zimmermann",
        "base": {"track": base["track"], "wheels": "lm71-axles"},
        "axes": axes,
    }
    job = service.ended(service.submit("sensitivity", request | {"output": "max_stress"}))
    assert (job["status"], job["error"]) == ("failed", "base: has no value for max_stress")


@pytest.fixture(scope="module")
def keyed():
    settings = {
        "PERMWAY_API_KEYS": "red-secret, blue-secret",
        "PERMWAY_MAX_QUEUED_JOBS": "5",
        "PERMWAY_RESULT_TTL": "1",
    }
    with Service(workers=0, key="red-secret", **settings) as running:
        yield running


def test_a_key_is_needed_and_sees_only_its_own_jobs(keyed):
    address, blue = keyed.submit("moving-wheel", WHEEL), {"Authorization": "Bearer blue-secret"}
    for wrong in ("", "Bearer red-secre", "Basic red-secret"):
        assert keyed.http.get(address, headers={"Authorization": wrong}).status_code == 401
    assert keyed.http.get("/healthz", headers={"Authorization": ""}).status_code == 200
    assert {
        keyed.http.request(method, address, headers=blue).status_code for method in ("GET", "DELETE")
    } == {404}
    assert keyed.http.get("/v1/jobs", headers=blue).json()["jobs"] == []
    assert keyed.http.delete(address).status_code == 204
    assert "secret" not in keyed.log + str(keyed.redis.keys())


def test_jobs_wait_for_a_worker_in_a_bounded_queue_and_expire(keyed):
    assert keyed.http.get("/readyz").status_code == 503
    addresses = [keyed.submit("moving-wheel", WHEEL) for _ in range(5)]
    full = keyed.http.post("/v1/moving-wheel", json=WHEEL)
    assert (full.status_code, "Retry-After" in full.headers) == (429, True)

    listed, page = [], "/v1/jobs?limit=2&status=queued&analysis=moving-wheel"
    while page:
        reply = keyed.http.get(page).json()
        listed, page = listed + [job["links"]["self"] for job in reply["jobs"]], reply["next"]
    assert listed == addresses[::-1]

    with Worker(keyed.redis_url):
        until(
            lambda: 'count{analysis="moving-wheel",status="succeeded"} 5' in keyed.http.get("/metrics").text
        )
        until(lambda: keyed.http.get(addresses[-1]).status_code == 404)
        until(lambda: not keyed.redis.keys("permway:v1:job:*") and not keyed.redis.keys("permway:v1:index:*"))
