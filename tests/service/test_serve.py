"""Starting, stopping and restarting permway serve."""

import signal

import pytest

from tests.solving import WHEEL, long_sweep
from tests.stack import Gate, Service, alive, kill, permway, until


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_everything_even_in_mid_sweep(number, tmp_path):
    with Service(**Gate(tmp_path, "pieces", piece=2).environment) as service:
        address = service.submit("sweep", long_sweep(8))
        until(lambda: service.job(address)["progress"]["done"])
        family = service.family()
        service.process.send_signal(number)
        assert service.process.wait(30) == 0
        until(lambda: not any(map(alive, family)))
        assert "Traceback" not in service.log


def test_what_is_in_the_way_gets_one_clear_line(service, tmp_path):
    port = service.url.rpartition(":")[2]
    for options, words in (
        (["--port", port, "--data-dir", tmp_path], f"port {port} on 127.0.0.1 is in use"),
        (["--port", 0, "--data-dir", service.data_dir], "is in use by another permway serve"),
        (["--host", "0.0.0.0", "--data-dir", tmp_path], "set PERMWAY_API_KEYS, or pass --allow-no-keys"),
        (["--redis-url", "localhost"], "must look like redis://"),
    ):
        refused = permway("serve", *options)
        assert (refused.returncode, len(refused.stderr.splitlines())) == (1, 1)
        assert words in refused.stderr


def test_jobs_survive_the_death_of_every_process_and_then_of_serve_alone(tmp_path):
    held, tmp_path = Gate(tmp_path, "pieces", piece=2).environment, tmp_path / "data"
    with Service(data_dir=tmp_path, **held) as first:
        finished = first.submit("moving-wheel", WHEEL)
        result, unfinished = first.result(finished), first.submit("sweep", long_sweep(8))
        until(lambda: first.job(unfinished)["progress"]["done"] >= 2)
        kill(first.family())
    with Service(data_dir=tmp_path, **held) as second:
        assert second.result(finished) == result
        assert second.job(unfinished)["status"] == "running"
        orphans = second.family()
        kill([second.process])
        with Service(data_dir=tmp_path) as third:
            assert third.solve("sweep", long_sweep(8)) == third.result(unfinished)
        until(lambda: not any(map(alive, orphans)))
