"""Scale-out, latency under load, many small jobs, and the time to recover from faults."""

import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.measuring import Caller, report, timed
from tests.solving import BOGIE, WHEEL, long_sweep
from tests.stack import Redis, Service, Worker, kill, until


def slowest_percent(service):
    caller, body, times = Caller(service.url), json.dumps(BOGIE).encode(), []
    for _ in range(3000):
        times.append(timed(lambda: caller.call("/v1/zimmermann", body), 1)[0])
        time.sleep(0.001)
    return np.percentile(times, 99)


def scale_out():
    with Service(workers=0) as service, Worker(service.redis_url) as first:
        one, _ = timed(lambda: service.solve("sweep", long_sweep(200)), 2)
        with Worker(service.redis_url):
            two, _ = timed(lambda: service.solve("sweep", long_sweep(200)), 2)
            report("two workers faster than one", one / two, least=1.8, detail=f"{one:.1f} and {two:.1f} s")
            undisturbed, _ = timed(lambda: service.solve("sweep", long_sweep(40)), 1)
            address = service.submit("sweep", long_sweep(40))
            until(lambda: service.job(address)["progress"]["done"] > 2)
            kill(first.family())
            report(
                "delay from a killed worker",
                timed(lambda: service.result(address), 1)[0] - undisturbed,
                " s",
                most=30,
            )


def under_load():
    with Service(workers=2, PERMWAY_LOG_LEVEL="warning") as service:
        idle, address = slowest_percent(service), service.submit("sweep", long_sweep(20_000))
        until(lambda: service.job(address)["progress"]["done"])
        busy = slowest_percent(service)
        detail = f"{1e3 * busy:.1f} and {1e3 * idle:.1f} ms"
        report("99th percentile of zimmermann in a sweep over idle", busy / idle, most=5, detail=detail)

        def start_a_single_solve():
            single = service.submit("moving-wheel", WHEEL)
            until(lambda: service.job(single)["started"])

        report(
            "longest wait of 20 single solves in that sweep",
            max(timed(start_a_single_solve, 1)[0] for _ in range(20)),
            " s",
            most=1,
        )
        service.http.post(f"{address}/cancel")
        freed, _ = timed(lambda: until(lambda: not service.redis.zcard("permway:v1:leases")), 1)
        report("cancelling frees the workers in", freed, " s", most=2)

        def client(_):
            caller, body = Caller(service.url), json.dumps(WHEEL | {"beam": "euler"}).encode()
            return [json.loads(caller.call("/v1/moving-wheel?wait=60", body))["status"] for _ in range(20)]

        with ThreadPoolExecutor(50) as clients:
            seconds, statuses = timed(lambda: list(clients.map(client, range(50))), 1)
        succeeded = sum(row.count("succeeded") for row in statuses)
        report(
            "of 1,000 jobs from 50 waiting clients, succeeded",
            succeeded,
            "",
            least=1000,
            detail=f"in {seconds:.0f} s",
        )


def without_redis():
    with (
        tempfile.TemporaryDirectory() as folder,
        Redis(folder) as redis,
        Service("--redis-url", redis.url) as service,
    ):
        address = service.submit("moving-wheel", WHEEL)
        redis.process.suspend()
        calls = lambda: service.http.get(address), lambda: service.http.post("/v1/moving-wheel", json=WHEEL)
        answers = [timed(call, 1) for call in calls * 2]
        assert {reply.status_code for _, reply in answers} == {503}
        report("slowest 503 while Redis hangs", max(seconds for seconds, _ in answers), " s", most=2)


def run():
    scale_out()
    under_load()
    without_redis()
