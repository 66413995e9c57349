"""Installs permway in clean environments outside the checkout, and uses it there.

One has the pinned versions, and the other the lowest that pyproject.toml allows.
python -m tests.check_package [REQUIREMENT] takes, say, git+file:///path; without one it builds a wheel.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.browser import CHROMIUM, check_an_axle_in_us_units, chromium, open_the_worst_hotspot, tab
from tests.pictures import run_python_page
from tests.stack import ROOT, Service

PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["mypy"]["packages"]


def main(folder, requirement=None):
    if requirement is None:
        subprocess.run([sys.executable, *PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        (requirement,) = folder.glob("permway-*.whl")
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (folder / "lowest.txt").write_text("\n".join(re.sub(r"(\[.*])?>=", "==", line) for line in declared))
    for name, constraints in (("pinned", ROOT / "constraints.txt"), ("lowest", folder / "lowest.txt")):
        subprocess.run([sys.executable, "-m", "venv", folder / name / "env"], check=True)
        python = folder / name / "env/bin/python"
        subprocess.run([python, *PIP, "install", "--constraint", constraints, requirement], check=True)
        use(folder / name)
        print(f"{requirement} installs and serves with the {name} versions")


def use(folder):
    permway = folder / "env/bin/permway"
    (installed,) = folder.glob("env/lib/*/site-packages")
    assert all((installed / package / "py.typed").exists() for package in PACKAGES)
    request = subprocess.check_output([permway, "example", "sweep"], cwd=folder)
    voids = subprocess.check_output([permway, "example", "sweep", "void-and-speed"], cwd=folder)
    with Service(command=[permway, "serve", "--port", 0]) as service:
        assert service.http.get("/v1/catalogue/rails").json()
        assert "swagger-ui" in service.http.get("/docs").text
        for sweep in (request, voids):
            address = service.submit("sweep", json.loads(sweep))
            assert service.result(address)["failed_count"] == 0
            assert service.http.get(f"{address}/result?format=png").content.startswith(b"\x89PNG")
        assert service.http.get(f"{address}/result?format=xlsx").content.startswith(b"PK")
        assert "dip of" in run_python_page(service.url, folder, folder / "env/bin/python")
        if CHROMIUM or "CI" in os.environ:
            with chromium() as browser, tab(browser, service.url) as page:
                assert "60E1" in check_an_axle_in_us_units(page)
                assert "Hotspots" in open_the_worst_hotspot(
                    page, ROOT / "examples/line-assessment/survey.csv"
                )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), *sys.argv[1:])
