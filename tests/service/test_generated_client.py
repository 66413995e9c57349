"""A client that openapi-python-client makes from the service's own description, calling that service."""

import json
import os
import subprocess
import sys
from importlib import import_module

import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES
from tests.stack import ROOT, example
from tests.studies.rails import ONE_WHEEL, deflection

PROGRAMS = ROOT / ".venv" / "generator" / "bin"
pytestmark = pytest.mark.skipif(
    not PROGRAMS.exists() and "CI" not in os.environ, reason="make test installs it"
)


@pytest.fixture(scope="module")
def client(service, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    (folder / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
    (folder / "config.json").write_text(json.dumps({"post_hooks": []}))
    options = [
        "--path",
        "openapi.json",
        "--config",
        "config.json",
        "--meta",
        "none",
        "--output-path",
        "generated",
    ]
    subprocess.run(
        [PROGRAMS / "openapi-python-client", "generate", "--fail-on-warning", *options],
        cwd=folder,
        check=True,
    )
    sys.path.insert(0, str(folder))
    with import_module("generated").Client(service.url, timeout=90, httpx_args={"trust_env": False}) as made:
        yield made
    sys.path.remove(str(folder))


def route(name, topic=None):
    return import_module(
        f"generated.api.{topic or ANALYSES[name].topic.name.lower()}.{name.replace('-', '_')}"
    )


def model(name):
    return getattr(import_module("generated.models"), name)


def test_a_lone_wheel_needs_no_position(client):
    request = model("ZimmermannRequest")(
        model("Track").from_dict(ONE_WHEEL["track"]), [model("Wheel")(load="100 kN")]
    )
    assert route("zimmermann").sync(client=client, body=request).max_deflection == approx(deflection(4e7))


@pytest.mark.parametrize("name", ANALYSES)
def test_every_example_goes_through_its_models_and_every_analysis_answers(client, name):
    analysis = ANALYSES[name]
    requests = [model(analysis.request.__name__).from_dict(example(name, one)) for one in analysis.examples]
    assert [one.to_dict() for one in requests] == [example(name, one) for one in analysis.examples]
    answer = route(name).sync(client=client, body=requests[0])
    while analysis.queued and not answer.finished:
        answer = route("get_job", "jobs").sync(answer.id, client=client, wait=60)
    result = route("get_job_result", "jobs").sync(answer.id, client=client) if analysis.queued else answer
    assert type(result).__name__ == analysis.result.__name__


@pytest.mark.parametrize(("wanted", "start"), [("png", b"\x89PNG"), ("csv", b"x (m)"), ("xlsx", b"PK")])
def test_other_formats_come_as_files(client, service, wanted, start):
    request = model("ZimmermannRequest").from_dict(ONE_WHEEL)
    file = route("zimmermann").sync(client=client, body=request, format_=model("ZimmermannFormat")(wanted))
    assert file.payload.read().removeprefix(b"\xef\xbb\xbf").startswith(start)
    address = service.submit("moving-wheel", example("moving-wheel", "dutch-track"))
    asked = {"client": client, "format_": model("GetJobResultFormat")(wanted), "wait": 60}
    file = route("get_job_result", "jobs").sync(service.ended(address)["id"], **asked)
    plain = service.http.get(f"{address}/result", params={"format": wanted})
    assert (plain.status_code, plain.content[:4]) == (200, file.payload.read()[:4])
