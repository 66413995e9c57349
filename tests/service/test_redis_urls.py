"""Every way of naming a Redis works, or is refused at the start without its secret."""

import re
import shutil
import subprocess
import tempfile
from urllib.parse import quote

import numpy as np
import pytest
import redis

from permway_cli.failure import Failure, check_redis_url
from tests.solving import WHEEL, long_sweep
from tests.stack import ROOT, Redis, Service, example, free_port, permway

SECRET = "hush;hush@1"
(RULE,) = re.findall(r"ACL SETUSER (.*?)```", (ROOT / "docs/running.md").read_text("utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def places():
    """One Redis on a socket, a port and a TLS port, with the restricted user that the manual describes."""
    with tempfile.TemporaryDirectory() as folder:
        found = {"port": free_port(), "tls": free_port(), "folder": folder, "secret": SECRET}
        more = ["--bind", "127.0.0.1", "--port", found["port"], "--requirepass", SECRET]
        more += ["--user", *RULE.replace("PASSWORD", SECRET).split()]
        if shutil.which("openssl") and shutil.which("redis-server"):
            make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost"
            subprocess.run(make.split(), cwd=folder, check=True, capture_output=True)
            more += ["--tls-port", found["tls"], "--tls-auth-clients", "no"]
            more += ["--tls-cert-file", f"{folder}/cert", "--tls-key-file", f"{folder}/key"]
        with Redis(folder, *more):
            yield found | {"has_tls": "--tls-port" in more}


@pytest.mark.parametrize(
    "url",
    [
        "redis://permway:{secret}@127.0.0.1:{port}?db=2&socket_timeout=4&socket_keepalive=true&client_name=pw",
        "unix://{folder}/r.sock?db=3&password=" + quote(SECRET) + "&protocol=3&health_check_interval=5",
        "rediss://:{secret}@localhost:{tls}/4?ssl_ca_certs={folder}/cert&ssl_cert_reqs=required&retry_on_timeout=1",
    ],
    ids=["a restricted user", "socket", "TLS"],
)
def test_jobs_run_through(places, url):
    if url.startswith("rediss") and not places["has_tls"]:
        pytest.skip("needs openssl and redis-server")
    with Service(workers=1, PERMWAY_REDIS_URL=url.format(**places)) as service:
        assert service.http.post("/v1/moving-wheel?wait=60", json=WHEEL).status_code in (200, 202)
        address = service.submit("sweep", long_sweep(4), **{"Idempotency-Key": "once"})
        assert service.result(address)["failed_count"] == 0
        assert len(service.http.get("/v1/jobs").json()["jobs"]) == 2
        assert "permway_redis_up 1.0" in service.http.get("/metrics").text
        assert service.http.delete(address).status_code == 204
        assert not re.search("hush|WARNING|ERROR|Traceback", service.log), service.log
    if "permway:" in url:
        denied = redis.Redis("127.0.0.1", places["port"], password=SECRET, protocol=2).acl_log()
        # redis-py offers its own version, and does without if that is refused.
        assert {entry["object"] for entry in denied} <= {"client|setinfo"}


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:hush/hush@127.0.0.1:{port}", "%2F"),
        ("redis://user:1?hush=hush@127.0.0.1:{port}", "an option"),
        ("redis://:hush#hush@127.0.0.1:{port}", "%23"),
        ("redis://:{secret}@127.0.0.1:{port}/two", "must look like"),
        ("redis://:{secret}@127.0.0.1:{port}?decode_responses=1", "the option decode_responses"),
        ("redis://:{secret}@127.0.0.1:{port}?socket_timeout=-1", "socket_timeout above 0"),
        ("redis://:{secret}@127.0.0.1:{port}?ssl_cert_reqs=none", "the option ssl_cert_reqs"),
        ("rediss://:{secret}@127.0.0.1:{port}?ssl_ca_certs=/hush", "does not exist"),
        ("redis://:{secret}@127.0.0.1:{port}/99", "out of range"),
        ("redis://:hush@127.0.0.1:{port}", "password"),
    ],
)
def test_what_can_never_work_is_refused(places, url, cause):
    with pytest.raises(Failure, match=cause) as refusal:
        check_redis_url(url.format(**places))
    assert "hush" not in str(refusal.value)


def test_a_user_who_lacks_any_right_in_the_manual_is_refused(places):
    admin = redis.Redis("127.0.0.1", places["port"], password=SECRET, protocol=2)
    optional = ("+strlen", "+getrange", "+setrange", "+persist")
    rights = [right for right in RULE.split()[3:] if right not in optional]
    url = "redis://short:{secret}@127.0.0.1:{port}/1?protocol=3&client_name=pw".format(**places)

    def grant(given):
        admin.execute_command("ACL", "SETUSER", "short", "reset", "on", f">{SECRET}", *given)

    grant(rights)
    check_redis_url(url)
    # Redis lets every user say HELLO.
    for lacking in sorted(set(rights) - {"+hello"}):
        admin.script_flush()
        grant(right for right in rights if right != lacking)
        with pytest.raises(Failure) as refusal:
            check_redis_url(url)
        named = re.match(r"[\w.:|]+", lacking[1:])[0]
        assert named in str(refusal.value).lower(), lacking


def test_a_worker_says_so_in_one_line(places):
    refused = permway("worker", PERMWAY_REDIS_URL="redis://:hush@127.0.0.1:{port}".format(**places))
    assert (refused.returncode, len(refused.stderr.splitlines()), "hush" in refused.stderr) == (1, 1, False)
    assert "cannot be used" in refused.stderr and "password" in refused.stderr


def test_a_long_request_needs_none_of_the_optional_rights():
    x = np.arange(400_000) * 0.25
    survey = {"chainage": x.tolist(), "level": np.round(1e-3 * np.sin(x / 2), 6).tolist()}
    with Service(workers=1) as service:
        service.redis.execute_command(
            "ACL SETUSER", "default", "-strlen", "-getrange", "-setrange", "-persist"
        )
        address = service.submit("geometry-check", example("geometry-check", "upload") | {"survey": survey})
        assert service.ended(address)["status"] == "succeeded"
        assert service.http.get(f"{address}/request").json()["survey"]["level"] == survey["level"]
