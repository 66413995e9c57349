"""What every route has in common: problems, formats, limits, metrics and logs."""

import json
import re

import pytest

from tests.solving import BOGIE, WHEEL
from tests.stack import until


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"{", 422, "not valid JSON"),
        (b"[]", 422, "JSON object"),
        (b'{"track": 1, "track": 2}', 422, "given twice"),
        (b'{"track": "\\ud800"}', 422, "not valid JSON"),
        (json.dumps(BOGIE | {"track_weight": float("nan")}).encode(), 422, "track_weight"),
        (b'{"a":' * 100_000, 422, "PERMWAY_MAX_NESTING"),
        (b" " * 2_000_001, 413, "PERMWAY_MAX_BODY_BYTES"),
    ],
    ids=["broken", "list", "twice", "surrogate", "nan", "deep", "large"],
)
def test_a_bad_body_is_a_problem(service, body, status, words):
    reply = service.http.post("/v1/zimmermann", content=body)
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json")
    assert words in reply.json()["detail"]


def test_a_body_of_undeclared_length_is_cut_off_too(service):
    assert service.http.post("/v1/zimmermann", content=(b" " * 100_000 for _ in range(21))).status_code == 413


def test_a_job_is_validated_before_it_is_queued(service):
    reply = service.http.post("/v1/moving-wheel", json=WHEEL | {"sped": 1})
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, "sped")


@pytest.mark.parametrize(
    ("accept", "media"),
    [
        ("*/*", "application/json"),
        ("text/csv", "text/csv"),
        ("image/svg+xml, */*;q=0.1", "image/svg+xml"),
        ("text/html", "text/html"),
        ("text/html, image/gif, */*; q=.2", "application/json"),
        ("application/pdf", "application/problem+json"),
    ],
)
def test_accept_picks_the_format(service, accept, media):
    reply = service.http.post("/v1/zimmermann", json=BOGIE, headers={"Accept": accept})
    assert reply.headers["Content-Type"].startswith(media)


def test_a_table_says_that_there_are_warnings(service):
    reply = service.http.post("/v1/zimmermann?format=csv", json=BOGIE | {"track_weight": 500})
    assert reply.headers["X-Permway-Warnings"] == "uplift"


@pytest.mark.parametrize(
    ("section", "name"), [("rails", "60E1"), ("tracks", "block-slab"), ("trains", "lm71-axles")]
)
def test_catalogue_entries_have_sources(service, section, name):
    entries = {
        entry["name"]: entry["source"] for entry in service.http.get(f"/v1/catalogue/{section}").json()
    }
    assert name in entries
    assert all(entries.values())


def test_the_page_runs_only_its_own_scripts(service):
    policy = service.http.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy and "unsafe" not in policy
    assert service.http.get("/page/app.py").status_code == 404


def test_metrics_and_logs_follow_a_job(service):
    address = service.submit("moving-wheel", WHEEL, **{"X-Request-ID": "follow-me"})
    service.result(address)
    metrics = service.http.get("/metrics").text
    assert 'permway_requests_total{method="POST",route="/v1/moving-wheel",status="202"}' in metrics
    assert 'permway_job_seconds_count{analysis="moving-wheel",status="succeeded"}' in metrics
    assert "permway_queue_depth" in metrics and "permway_piece_retries_total" in metrics
    until(lambda: f"permway.worker request=follow-me job={address.rpartition('/')[2]}" in service.log)


def test_a_path_cannot_forge_a_log_line(service):
    assert service.http.get("/v1/jobs/x%0Aforged%1B").status_code == 404
    until(lambda: "forged" in service.log)
    assert not re.search("^forged|\x1b", service.log, re.MULTILINE)


def test_a_host_or_an_origin_from_elsewhere_is_turned_away(service):
    assert service.http.get("/v1/jobs", headers={"Host": "rebound.example"}).status_code == 400
    assert (
        service.http.post(
            "/v1/moving-wheel", json=WHEEL, headers={"Origin": "http://other.example"}
        ).status_code
        == 403
    )


def test_every_number_in_the_schema_has_a_description_and_results_a_unit(service):
    schemas = service.http.get("/openapi.json").json()["components"]["schemas"]
    assert all(re.fullmatch("[A-Z][A-Za-z]+", name) for name in schemas)
    fields = {
        (name, key): field
        for name, schema in schemas.items()
        for key, field in schema.get("properties", {}).items()
    }
    assert [name for name, field in fields.items() if not field.get("description")] == []
    numbers = [
        name for name, field in fields.items() if '"number"' in json.dumps(field) and "x-unit" not in field
    ]
    # A study's numbers are in the unit of what it studies, which its result states. So are a check's, and a
    # sentinel is in that of its file.
    assert {name for name, _ in numbers} <= {
        *("Abscissa", "GoalSeekRequest", "GoalSeekResult", "Scan"),
        *("CalibrationRequest", "FittedCurve", "FittedParameter", "FittedSeries", "Unknown"),
        *("SampledInput", "Spread", "Statistics", "UncertainInput", "UncertaintyRequest"),
        "Axis",
        "Check",
        "SectionsReading",
        "Extremes",
        "HistoryReading",
        "Influence",
        "Place",
        "ReadingOptions",
        "SensitivityResult",
        "SweepResult",
        "SweptAxis",
    }
