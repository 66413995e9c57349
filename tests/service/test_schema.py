"""Generated requests against the real service: no 5xx, and no answer outside the schema."""

import copy
import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
import schemathesis

from permway_analyses.registry import ANALYSES
from tests.stack import ROOT, Service

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,"
CHECKS += "response_headers_conformance,response_schema_conformance"
ROUTES = [*ANALYSES, *(f"{name}/upload" for name, analysis in ANALYSES.items() if analysis.upload)]
FACTORS = (0.5, 2, 0.1, 10, 1e-3, 1e3, 0, -1)
STRANGE = (None, True, "", "x;=1+1", [], {}, 10**31, 1e308, 1e-320, "1e999 m")
ACCEPTED, MOST_TRIES = 4, 60


@pytest.fixture(scope="module")
def fuzzed():
    # Small limits keep a generated job from taking minutes.
    with Service(workers=1, PERMWAY_MAX_SOLVE_SECONDS="2", PERMWAY_MAX_JOB_SECONDS="4") as service:
        yield service
        crash = re.search(r"(unforeseen error|crashed).{0,5000}", service.log, re.DOTALL)
        assert not crash, crash[0]


def test_requests_made_from_the_schema(fuzzed, tmp_path):
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{fuzzed.url}/openapi.json"]
    command += ["--checks", CHECKS, "--seed", "1", "--max-examples", "4", "--phases", "fuzzing"]
    command += ["--suppress-health-check", "all", "--request-timeout", "70", "--no-color", "--no-shrink"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value[:3]):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


def mutated(request, rng):
    """With one value scaled, dropped or replaced by something strange."""
    request = copy.deepcopy(request)
    holder, key = rng.choice(list(places(request)))
    value, chance = holder[key], rng.random()
    number, _, unit = str(value).partition(" ")
    if chance < 0.7 and number.lstrip("-").replace(".", "", 1).isdecimal():
        scaled = float(number) * rng.choice(FACTORS)
        holder[key] = f"{scaled:g} {unit}" if unit else type(value)(scaled)
    elif chance < 0.85:
        holder[key] = rng.choice(STRANGE)
    else:
        del holder[key]
    return request


@pytest.mark.parametrize("route", ROUTES)
def test_requests_made_from_the_examples_get_past_validation(fuzzed, route):
    analysis, rng, accepted = ANALYSES[route.removesuffix("/upload")], random.Random(route), 0
    operations = schemathesis.openapi.from_dict(fuzzed.http.get("/openapi.json").json())
    files = {
        "geometry-check": "geometry-check/recording.csv",
        "calibration": "calibration/decay-rate.csv",
        "degradation": "degradation/deviations.csv",
        "tamping-plan": "tamping-plan/sections.csv",
        "traffic-change": "tamping-plan/sections.csv",
    }
    survey = (
        ROOT / "examples" / files.get(route.partition("/")[0], "line-assessment/survey.csv")
    ).read_bytes()
    for _ in range(MOST_TRIES):
        name = "upload" if "/" in route else rng.choice(list(analysis.examples))
        text = json.dumps(mutated(json.loads(analysis.example(name)), rng))
        sent = {"files": {"file": survey, "request": text}} if "/" in route else {"content": text}
        reply = fuzzed.http.post(f"/v1/{route}", params={"wait": 1} if analysis.queued else {}, **sent)
        assert reply.status_code in (200, 202, 422), text
        reply.request.read()
        assert operations[f"/v1/{route}"]["POST"].is_valid_response(reply), text
        accepted += reply.is_success
        if reply.status_code == 202:
            fuzzed.http.delete(reply.headers["Location"])
        if analysis.queued and accepted == ACCEPTED:
            break
    assert accepted >= ACCEPTED
