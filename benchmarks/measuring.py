"""Timing and reporting."""

import http.client
import time

import psutil


def timed(work, repeats=3):
    """The best of a few runs in seconds, and what the work returned."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        value = work()
        best = min(best, time.perf_counter() - started)
    return best, value


def in_turn(*works, rounds=7):
    """The best time of each, run alternately so that a change in the machine's load meets them all."""
    return [
        min(times)
        for times in zip(*([timed(work, 1)[0] for work in works] for _ in range(rounds)), strict=True)
    ]


def report(what, figure, unit="×", least=None, most=None, detail=""):
    target = f"at least {least:g}" if least else f"at most {most:g}" if most else ""
    met = (least is None or figure >= least) and (most is None or figure <= most)
    verdict = f"[{target}{unit}: {'met' if met else 'MISSED'}]" if target else ""
    print(
        f"  {what}: {figure:,.{0 if figure >= 100 else 2}f}{unit} {verdict}\n      {detail}".rstrip(),
        flush=True,
    )


def peak_megabytes(process: psutil.Process):
    """The most memory that a process has held. Only Linux keeps the peak; elsewhere this is the present."""
    try:
        with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1e3
    except OSError:
        return process.memory_info().rss / 1e6


class Caller:
    """A lean client on one connection, so that its own cost hides little of the service's."""

    def __init__(self, url):
        self._connection = http.client.HTTPConnection(url.removeprefix("http://"))

    def call(self, route, body=None):
        self._connection.request("POST" if body else "GET", route, body)
        reply = self._connection.getresponse()
        content = reply.read()
        assert reply.status == 200, content
        return content
