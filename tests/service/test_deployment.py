"""Behind a proxy, from another site's page, and with HEAD."""

import re
from urllib.parse import urljoin

import httpx
import pytest

from tests.proxy import proxy
from tests.solving import BOGIE, WHEEL
from tests.stack import ROOT, Service, permway

SITE = "https://tools.example"


@pytest.fixture(scope="module")
def deployed():
    with Service("--root-path", "/track/", "--allowed-origins", SITE, workers=1) as running:
        yield running


@pytest.mark.parametrize("told_by", ["option", "header"])
def test_every_link_leads_through_the_proxy(request, told_by):
    service = request.getfixturevalue("deployed" if told_by == "option" else "service")
    headers = {"X-Forwarded-Prefix": "/track"} if told_by == "header" else {}
    with proxy(service.url, "/track", **headers) as url, httpx.Client(trust_env=False, timeout=90) as client:

        def follow(link, **params):
            return client.get(urljoin(url, link), params=params or None).raise_for_status()

        replies = [client.post(f"{url}/v1/moving-wheel", json=WHEEL) for _ in range(2)]
        job = follow(replies[0].headers["Location"]).json()
        service.ended(f"/v1/jobs/{job['id']}")
        assert follow(job["links"]["result"]).json()["dissipated_energy"] > 0
        page = follow(client.get(f"{url}/v1/jobs?limit=1").json()["next"]).json()
        assert follow(page["jobs"][0]["links"]["self"]).json()["id"]
        assets = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get(f"{url}/docs").text)
        assert len([follow(asset) for asset in assets]) >= 3
        assert client.get(f"{url}/openapi.json").json()["servers"] == [{"url": "/track"}]
        done = permway("run", "moving-wheel", ROOT / "examples/moving-wheel/dutch-track.json", "--url", url)
        assert done.returncode == 0, done.stderr
    if told_by == "header":
        assert "servers" not in service.http.get("/openapi.json").json()


def test_a_proxy_may_leave_the_prefix_on(deployed):
    assert deployed.http.post("/track/v1/zimmermann", json=BOGIE).is_success


def test_a_prefix_is_no_way_round_a_key_or_into_a_page():
    with Service("--root-path", "/track", workers=0, PERMWAY_API_KEYS="secret") as keyed:
        assert {keyed.http.get(path).status_code for path in ("/v1/jobs", "/track/v1/jobs", "/metrics")} == {
            401
        }
        assert keyed.http.head("/track/metrics").status_code == 401
        assert keyed.http.get("/track/track/v1/jobs").status_code == 404


@pytest.mark.parametrize("prefix", ["//elsewhere.example", '/"><script>', "/..", "track"])
def test_a_prefix_must_be_a_plain_path(service, prefix):
    assert service.http.get("/docs", headers={"X-Forwarded-Prefix": prefix}).status_code == 400


def test_only_a_listed_site_may_call(deployed, service):
    asking = {"Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "authorization"}
    for where, origin, allowed in (
        (deployed, SITE, True),
        (deployed, f"{SITE}.net", False),
        (service, SITE, False),
    ):
        before = where.http.options("/v1/jobs/x", headers=asking | {"Origin": origin})
        reply = where.http.post("/v1/zimmermann", json=BOGIE, headers={"Origin": origin})
        assert (before.is_success, reply.is_success) == (allowed, allowed)
        assert reply.headers.get("Access-Control-Allow-Origin") == (SITE if allowed else None)


def test_head_answers_as_get_does_and_allow_lists_every_method(service):
    address = service.submit("moving-wheel", WHEEL)
    service.result(address)
    for path in ("/", "/docs", "/healthz", "/v1/catalogue/rails", address, f"{address}/result?format=csv"):
        head, get = service.http.head(path), service.http.get(path)
        assert (head.status_code, get.status_code, head.content) == (200, 200, b"")
        assert head.headers.get("Content-Length") == get.headers.get("Content-Length")
    assert service.http.put(address).headers["Allow"] == "GET, HEAD, DELETE"
    assert service.http.get("/v1/zimmermann").headers["Allow"] == "POST"
