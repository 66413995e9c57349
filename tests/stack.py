"""Real permway processes on loopback, for the tests and the benchmarks."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import redis

from permway_cli.embedded_redis import server_program

ROOT = Path(__file__).parents[1]
PERMWAY = str(Path(sys.executable).with_name("permway"))
CLEAN_ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("PERMWAY_")}
# The tests start dozens of processes, which need not all compile the same modules.
CLEAN_ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)
# Solvers give way to everything else, so on a busy machine compiling alone can take minutes.
_STALLED_MINUTES = 6


def example(analysis, name):
    return json.loads((ROOT / "examples" / analysis / f"{name}.json").read_text("utf-8"))


def until(condition, seconds=60 * _STALLED_MINUTES):
    """Wait for something to be true, and return it. The time is a guard against hanging, not a measure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def permway(*arguments, **environment):
    """Run a command to its end."""
    command = [PERMWAY, *map(str, arguments)]
    return subprocess.run(
        command,
        env=CLEAN_ENVIRONMENT | environment,
        capture_output=True,
        text=True,
        timeout=60 * _STALLED_MINUTES,
    )


class Gate:
    """Holds a job where a test must catch it: before its ``pieces`` from a number on, or at a ``note`` or a
    ``share``.
    """

    def __init__(self, folder, *closed, piece=0):
        self.folder = Path(folder)
        path = os.pathsep.join(filter(None, [str(ROOT / "tests" / "holding"), os.environ.get("PYTHONPATH")]))
        self.environment = {"PYTHONPATH": path, "TEST_GATE": str(folder), "TEST_GATE_PIECE": str(piece)}
        for name in closed:
            (self.folder / name).touch()

    def open(self, name="pieces"):
        (self.folder / name).unlink()


class Process:
    """A command whose output is kept, and which is stopped with all that it started."""

    def __init__(self, *command, cwd=None, **environment):
        self.scratch = Path(tempfile.mkdtemp(prefix="permway-test-"))
        with (self.scratch / "log").open("w") as log:
            arguments = [str(word).replace("{scratch}", str(self.scratch)) for word in command]
            options = {"env": CLEAN_ENVIRONMENT | environment, "cwd": cwd or self.scratch}
            self.process = psutil.Popen(
                arguments, stdout=log, stderr=log, stdin=subprocess.DEVNULL, **options
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        family = self.family()
        kill(family)
        until(lambda: not any(map(alive, family)))
        self.process.poll()
        shutil.rmtree(self.scratch, ignore_errors=True)

    @property
    def log(self):
        return (self.scratch / "log").read_text()

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def solvers(self):
        """The pool processes: those that a worker forked from itself."""
        workers = [p for p in self.family() if alive(p) and "worker" in p.cmdline()]
        return [p for p in workers if p.parent() in workers]


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Worker(Process):
    def __init__(self, redis_url, workers=1, **environment):
        super().__init__(PERMWAY, "worker", "--redis-url", redis_url, "--workers", workers, **environment)
        until(lambda: "ready with" in self.log)


class Service(Process):
    """permway serve on a free port, with a client for it."""

    def __init__(self, *options, workers=2, data_dir="{scratch}/data", command=None, key=None, **environment):
        command = command or [PERMWAY, "serve", "--port", 0, "--workers", workers, "--data-dir", data_dir]
        super().__init__(*command, *options, **environment)
        self.data_dir = Path(str(data_dir).replace("{scratch}", str(self.scratch)))
        until(lambda: "permway is at" in self.log or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        self.url = re.search(r"permway is at (http://[^/]+)", self.log)[1]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=self.url, timeout=90, headers=headers, trust_env=False)
        until(lambda: self.http.get("/readyz" if workers else "/healthz").is_success)

    @property
    def redis_url(self):
        return f"unix://{self.data_dir}/redis.sock"

    @property
    def redis(self):
        return redis.Redis.from_url(self.redis_url, decode_responses=True, protocol=2)

    def submit(self, analysis, request, **headers):
        reply = self.http.post(f"/v1/{analysis}", json=request, headers=headers)
        assert reply.status_code == 202, reply.text
        return reply.headers["Location"]

    def job(self, address, wait=0):
        return self.http.get(address, params={"wait": wait}).json()

    def ended(self, address):
        """Waits for as long as the job makes progress."""
        seen = [self.job(address, wait=60)]
        while not seen[-1]["finished"] and seen.count(seen[-1]) < _STALLED_MINUTES:
            seen.append(self.job(address, wait=60))
        return seen[-1]

    def result(self, address):
        job = self.ended(address)
        assert job["status"] == "succeeded", f"{job}\n{self.log[-3000:]}"
        return self.http.get(f"{address}/result").json()

    def solve(self, analysis, request):
        """The result of a quick analysis or of a job."""
        reply = self.http.post(f"/v1/{analysis}", json=request)
        assert reply.is_success, reply.text
        return reply.json() if reply.status_code == 200 else self.result(reply.headers["Location"])


class Redis(Process):
    """A Redis that is not permway serve's child, and so can be taken away."""

    def __init__(self, folder, *more):
        self.url = f"unix://{folder}/r.sock"
        settings = [
            "--port",
            0,
            "--unixsocket",
            f"{folder}/r.sock",
            "--appendonly",
            "yes",
            "--appendfsync",
            "always",
        ]
        super().__init__(server_program(Path(folder)), *settings, "--dir", folder, *more)
        until(lambda: "ready to accept" in self.log.lower() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
