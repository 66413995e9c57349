"""One solve that takes long: its progress, cancelling it, and the compiling that the very first one needs."""

import subprocess
import sys

from tests.solving import LONG_TRAIN
from tests.stack import CLEAN_ENVIRONMENT, Gate, Service, example, until


def test_the_first_solve_says_that_it_compiles_and_a_long_one_shows_progress_and_stops(tmp_path):
    gate = Gate(tmp_path, "note", "share")
    with Service(workers=1, NUMBA_CACHE_DIR=str(tmp_path), **gate.environment) as service:
        address = service.submit("train-passage", LONG_TRAIN)
        assert "Compiling" in until(lambda: service.job(address)["note"])
        gate.open("note")
        until(lambda: service.job(address)["progress"]["done"] >= 2)
        job = service.job(address)
        assert (job["status"], job["progress"]["total"], job["note"]) == ("running", 100, None)
        assert service.http.post(f"{address}/cancel").json()["status"] == "cancelled"
        until(lambda: "stopped, as the job has ended" in service.log)
        gate.open("share")
        assert service.solve("train-passage", example("train-passage", "voids"))["max_reaction"] > 0
    assert list(tmp_path.rglob("*advance*.nbc"))


def test_nothing_loads_numba_until_a_train_is_solved():
    script = """
import json, sys
import permway_client, permway_api.app, permway_worker.main
from permway_analyses import registry, running
from permway_models.limits import Limits
analysis = registry.ANALYSES["train-passage"]
running.accept(analysis, json.loads(analysis.example()), Limits())
assert not {"numba", "scipy.interpolate", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], env=CLEAN_ENVIRONMENT, check=True)


def test_a_command_loads_only_the_analysis_that_it_solves():
    script = """
import sys
from permway_cli import running
from permway_client import run
run("zimmermann", running.find_analysis("zimmermann").example()).summary()
slow = {"httpx", "rich", "scipy.linalg", "scipy.special", "permway.static.gap", "permway_models.recording.survey"}
assert not slow & set(sys.modules), slow & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], env=CLEAN_ENVIRONMENT, check=True)
