"""Timing and reporting."""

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
