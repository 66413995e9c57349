"""Generated requests against the real service: no 5xx, and no answer outside the schema."""

import subprocess
import sys
from pathlib import Path

from tests.stack import Service

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,"
CHECKS += "response_headers_conformance,response_schema_conformance"


def test_schemathesis(tmp_path):
    # Small limits keep a generated job from taking minutes.
    with Service(workers=1, PERMWAY_MAX_SOLVE_SECONDS="1", PERMWAY_MAX_JOB_SECONDS="2") as service:
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"]
        command += ["--checks", CHECKS, "--seed", "1", "--max-examples", "15", "--phases", "fuzzing"]
        command += ["--suppress-health-check", "all", "--request-timeout", "70", "--no-color", "--no-shrink"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-6000:]
        assert "unforeseen error" not in service.log
