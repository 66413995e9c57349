"""What a release offered keeps working: its names, and the jobs that it stored."""

import base64
import hashlib
import json
import zlib

import numpy as np
import pytest
import typer
from pytest import approx

import permway
import permway_client
from permway_analyses import running
from permway_analyses.export.formats import MEDIA_TYPES
from permway_analyses.registry import ANALYSES
from permway_cli.main import app
from permway_models import paths
from permway_models.limits import Limits
from tests.stack import ROOT, Service, Worker

FIXTURES = ROOT / "tests" / "fixtures"
LATER = sorted(path.stem for path in FIXTURES.glob("stored-v1-*.json"))


def public_names(spec):
    """One line for each thing, followed by the names in it."""
    names = {
        "library": permway.__all__,
        "client": permway_client.__all__,
        "limits": [f"PERMWAY_{name.upper()}" for name in Limits.model_fields],
    }
    for name, command in typer.main.get_command(app).commands.items():
        names[f"permway-{name}"] = [
            word for one in command.params for word in (*one.opts, one.envvar) if word
        ]
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            names[f"{method}:{path}"] = [
                operation["operationId"],
                *(p["name"] for p in operation.get("parameters", ())),
            ]
    return names | {
        name: list(schema.get("properties", ())) for name, schema in spec["components"]["schemas"].items()
    }


def digest_of(result):
    return hashlib.sha256(json.dumps(result, sort_keys=True).encode()).hexdigest()


def test_no_public_name_is_gone(service):
    now = public_names(service.http.get("/openapi.json").json())
    released = [line.split() for line in (FIXTURES / "public-names.txt").read_text("utf-8").splitlines()]
    assert [
        (thing, name) for thing, *names in released for name in names if name not in now.get(thing, ())
    ] == []


def restore(service, name):
    """Put a fixture's jobs into Redis, and check that the finished ones open in every format."""
    fixture = json.loads((FIXTURES / f"{name}.json").read_text("utf-8"))
    for *command, last in fixture["commands"]:
        # The last word of a command that stores bytes is compressed and in base64.
        value = zlib.decompress(base64.b64decode(last["bytes"])) if isinstance(last, dict) else last
        service.redis.execute_command(*command, value)
    for address, digest in fixture["finished"].items():
        assert digest_of(service.result(address)) == digest
        replies = {wanted: service.http.get(f"{address}/result?format={wanted}") for wanted in MEDIA_TYPES}
        assert all(reply.is_success for reply in replies.values())
        form, analysis = service.http.get(f"{address}/form").json(), service.job(address)["analysis"]
        assert running.accept(ANALYSES[analysis], form["request"], Limits())
        version = service.job(address)["version"]
        assert (version or "stored no version") in replies["html"].text
    return fixture


@pytest.fixture(scope="module")
def restored():
    """A service with the jobs of every fixture, and a worker that starts once they have all been looked at."""
    with Service(workers=0) as service:
        first = restore(service, "stored-v1")
        assert len(service.http.get("/v1/jobs").json()["jobs"]) == len(first["finished"]) + 1
        progress = service.job(first["unfinished"])["progress"]
        assert 0 < progress["done"] < progress["total"]
        unfinished = {name: restore(service, name)["unfinished"] for name in LATER}
        with Worker(service.redis_url):
            yield service, unfinished | {"stored-v1": first["unfinished"]}


def solved_again(service, address):
    job = service.job(address)
    return service.solve(job["analysis"], service.http.get(job["links"]["request"]).json())


@pytest.mark.parametrize("name", LATER)
def test_stored_jobs_of_every_kind_resume(restored, name):
    """Each unfinished job comes with the result to compare. Its stored pieces are from the solver of their day."""
    service, unfinished = restored
    for address, output in unfinished[name].items():
        results = service.result(address), solved_again(service, address)
        resumed, fresh = (paths.value_at(one, output.split(".")) for one in results)
        assert resumed == approx(np.array(fresh), rel=1e-3, abs=0)


def test_jobs_stored_in_format_1_open_and_resume(restored):
    service, unfinished = restored
    resumed, again = service.result(unfinished["stored-v1"]), solved_again(service, unfinished["stored-v1"])
    assert resumed["outputs"]["max_moment"] == approx(np.array(again["outputs"]["max_moment"]))


def test_a_stored_verdict_is_listed_and_a_job_from_before_has_none(restored):
    service, _ = restored
    jobs = service.http.get("/v1/jobs?analysis=degradation&status=succeeded").json()["jobs"]
    stored = json.loads((FIXTURES / "stored-v1-verdicts.json").read_text("utf-8"))["finished"]
    (job,) = (one for one in jobs if one["links"]["self"] in stored)
    assert job["verdict"].items() <= service.result(job["links"]["self"])["verdict"].items()
    assert any(one["verdict"] is None for one in jobs)
