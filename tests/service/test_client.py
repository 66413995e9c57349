"""permway_client, in this process and on a service."""

import inspect
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from pytest import approx

import permway
import permway_client
from permway_client import Client, Refused, ServiceError
from tests.pictures import run_python_page
from tests.solving import BOGIE, WHEEL, long_sweep
from tests.stack import Gate, Service, example, permway as command
from tests.tracks import DUTCH


@pytest.fixture(params=["here", "on a service"])
def run(request):
    return (
        permway_client.run if request.param == "here" else Client(request.getfixturevalue("service").url).run
    )


def test_the_manuals_examples(service, tmp_path):
    assert "dip of" in run_python_page(service.url, tmp_path)
    assert (tmp_path / "line.html").read_text("utf-8").count(f"solved by permway {permway.__version__}") == 1


def test_arrays_tables_and_a_plot(run):
    x = np.arange(0, 60, 0.3)[::2]
    survey = {"chainage": x, "ballast_stiffness": np.where(np.abs(x - 30) < 2, np.float32(15e6), 50e6)}
    result = run("line-assessment", example("line-assessment", "upload") | {"survey": survey})
    assert result.to_pandas("hotspots", units="metric")["cause"].tolist() == ["soft"]
    assert result.table(units="metric")["max_reaction (kN)"] == approx(
        result["supports"]["max_reaction"] / 1e3
    )
    assert result.plot()._repr_png_().startswith(b"\x89PNG") and "<h1>" in result._repr_html_()
    assert "Hotspot 1" in repr(result)


def test_a_refusal_names_its_fields(run):
    with pytest.raises(Refused) as refused:
        run("zimmermann", BOGIE | {"track_weight": "1 m", "wheels": [{"load": "x"}]})
    assert {error["field"] for error in refused.value.errors} == {"track_weight", "wheels.0.load"}
    with pytest.raises(Refused, match=r"^units"):
        run("zimmermann", BOGIE).table(units="imperial")


def test_ctrl_c_cancels_the_job(tmp_path):
    def interrupt(done, _total):
        if done:
            raise KeyboardInterrupt

    with Service(workers=1, **Gate(tmp_path, "pieces", piece=2).environment) as service:
        job = Client(service.url).submit("sweep", long_sweep(8))
        with pytest.raises(KeyboardInterrupt):
            job.result(interrupt)
        assert Client(service.url).job(job.id).status == "cancelled"
        with pytest.raises(ServiceError, match="cancelled"):
            job.result()


def test_an_answer_that_is_lost_makes_no_second_job(service):
    made = []

    class Forgetful(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            reply = service.http.post(
                self.path, content=body, headers={"Idempotency-Key": self.headers["Idempotency-Key"]}
            )
            made.append(reply.json()["id"])
            if len(made) > 1:
                self.send_response(202)
                self.end_headers()
                self.wfile.write(reply.content)

    with HTTPServer(("127.0.0.1", 0), Forgetful) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        job = Client(f"127.0.0.1:{proxy.server_port}").submit("moving-wheel", WHEEL)
        proxy.shutdown()
    assert made == [job.id] * 2


def test_the_plain_library_points_to_the_client():
    for track, load, field in (("dutch-ballasted", 1e5, "track"), (DUTCH, "100 kN", "wheels.0.load")):
        with pytest.raises(permway.InputError, match=rf"^{field}: .*permway_client"):
            permway.zimmermann(track, [permway.Wheel(0, load)])


def test_the_version_is_told(service):
    assert command("--version").stdout == f"permway {permway_client.__version__}\n"
    assert service.ended(service.submit("moving-wheel", WHEEL))["version"] == permway.__version__


@pytest.mark.parametrize(
    "name", [name for name in permway.__all__ if inspect.isfunction(getattr(permway, name))]
)
def test_a_public_function_says_what_it_takes_and_gives(name):
    function = getattr(permway, name)
    assert [
        one for one in inspect.signature(function).parameters if f" {one}: " not in function.__doc__
    ] == []
    assert re.search(r"Returns:.*Range:.*Reference:[^>]*(19|20)\d\d", function.__doc__, re.DOTALL)
