"""What a release offered keeps working: its names, and the jobs that it stored."""

import base64
import hashlib
import json
import zlib

import numpy as np
import typer
from pytest import approx

import permway
from permway_cli.main import app
from permway_models.limits import Limits
from tests.stack import ROOT, Service, Worker

FIXTURES = ROOT / "tests" / "fixtures"


def public_names(spec):
    """One line for each thing, followed by the names in it."""
    names = {
        "library": permway.__all__,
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


def test_jobs_stored_in_format_1_open_and_resume():
    fixture = json.loads((FIXTURES / "stored-v1.json").read_text("utf-8"))
    with Service(workers=0) as service:
        for *command, last in fixture["commands"]:
            # The last word of a command that stores bytes is compressed and in base64.
            value = zlib.decompress(base64.b64decode(last["bytes"])) if isinstance(last, dict) else last
            service.redis.execute_command(*command, value)
        for address, digest in fixture["finished"].items():
            assert digest_of(service.result(address)) == digest
            assert service.http.get(f"{address}/result?format=csv").is_success
            assert service.http.get(f"{address}/result?format=svg").is_success
        assert len(service.http.get("/v1/jobs").json()["jobs"]) == len(fixture["finished"]) + 1

        unfinished = service.job(fixture["unfinished"])
        assert 0 < unfinished["progress"]["done"] < unfinished["progress"]["total"]
        with Worker(service.redis_url):
            again = service.solve("sweep", service.http.get(unfinished["links"]["request"]).json())
            resumed = service.result(fixture["unfinished"])
        assert resumed["outputs"]["max_moment"] == approx(np.array(again["outputs"]["max_moment"]))
