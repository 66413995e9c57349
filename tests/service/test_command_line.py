import json
import re
import signal
import subprocess
import sys

import pytest

from tests.solving import BOGIE, long_sweep
from tests.stack import PERMWAY, ROOT, Process, example, free_port, permway, until

EXAMPLES = ROOT / "examples"


@pytest.fixture(params=["here", "on a service"])
def where(request):
    return [] if request.param == "here" else ["--url", request.getfixturevalue("service").url]


def test_help_does_not_load_the_solvers():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "permway_cli", "--help"], capture_output=True, text=True
    )
    assert "serve" in shown.stdout
    assert "numpy" not in shown.stderr


def test_example_then_run(where, tmp_path):
    (tmp_path / "in.json").write_text(permway("example", "zimmermann", "soft-track").stdout)
    done = permway("run", "zimmermann", tmp_path / "in.json", "--output", tmp_path / "out.json", *where)
    assert "3.678 mm" in done.stdout  # Natoni, table 2
    assert json.loads((tmp_path / "out.json").read_text())["max_deflection"] == pytest.approx(
        3.6779e-3, rel=1e-4
    )


def test_a_survey_file(where, tmp_path):
    folder, plot = EXAMPLES / "line-assessment", tmp_path / "line.png"
    done = permway(
        "run",
        "line-assessment",
        folder / "upload.json",
        "--survey",
        folder / "survey.csv",
        "--output",
        plot,
        *where,
    )
    assert "Hotspot 1" in done.stdout
    assert "warning" not in done.stderr
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_refusal_is_one_message(where, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(BOGIE | {"track_weight": "1 m"}))
    done = permway("run", "zimmermann", tmp_path / "in.json", *where)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert done.stderr.startswith("permway: track_weight: '1 m'")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["zimerman", "x.json"], "Did you mean 'zimmermann'"),
        (["zimmermann", "nowhere.json"], "cannot read nowhere.json"),
        (["zimmermann", "x.json", "--output", "x.pdf"], "must end in .json"),
        (["zimmermann", "x.json", "--output", "x.json"], "overwrite the input"),
        (["zimmermann", EXAMPLES / "zimmermann/bogie.json", "--url", "127.0.0.1:{port}"], "cannot reach"),
    ],
)
def test_other_errors_are_one_message_too(arguments, words):
    done = permway("run", *(str(word).replace("{port}", str(free_port())) for word in arguments))
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert words in done.stderr


def test_ctrl_c_cancels_the_job(service, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(long_sweep(5000)))
    with Process(PERMWAY, "run", "sweep", tmp_path / "in.json", PERMWAY_URL=service.url) as command:
        (job,) = until(lambda: service.http.get("/v1/jobs?status=running&analysis=sweep").json()["jobs"])
        command.process.send_signal(signal.SIGINT)
        assert command.process.wait(30) == 130
        assert "Traceback" not in command.log
    assert service.job(job["links"]["self"])["status"] == "cancelled"


def test_what_there_is_can_be_listed():
    assert "track-check: Is my track strong enough?" in permway("example").stdout
    assert re.search(r"60E1 +EN 13674", permway("catalogue").stdout)
    assert re.search(
        r"Mass per length +121.4 lb/yd", permway("catalogue", "rails", "60e1", "--units", "us").stdout
    )
    assert re.search(
        r"Support, pad stiffness +1000 MN/m", permway("catalogue", "tracks", "dutch-ballasted").stdout
    )
    assert "Did you mean 'rails'" in permway("catalogue", "rail").stderr


def test_a_cut_list_says_how_to_get_the_rest(tmp_path):
    survey = {
        "chainage": list(range(800)),
        "ballast_stiffness": [5e6 if x % 100 == 50 else 5e7 for x in range(800)],
    }
    (tmp_path / "in.json").write_text(json.dumps(example("line-assessment", "upload") | {"survey": survey}))
    printed = permway("run", "line-assessment", tmp_path / "in.json").stdout
    assert re.search("More hotspots +3", printed) and "--table hotspots --output hotspots.csv" in printed
