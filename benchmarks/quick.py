"""Quick analyses: the cost of a command and of a request, of many supports, and of a frequency response.

Beyond the figures in docs/performance.md, and on the same hardware:
- Over /healthz, zimmermann for a bogie with unit strings takes 2.7×, track-check with its search for the
  highest speed 3.3×.
- The command takes 1.8× the import of NumPy, pydantic, scipy.special and pint.
- 10,000 supports take 2.7 ms and 2.8 MB.
- The dense solve at mid-span takes 2.9 s, and differs from ours by 3 × 10⁻⁶.
"""

import json
import subprocess
import sys
import tracemalloc

import numpy as np

from benchmarks.measuring import Caller, in_turn, report, timed
from permway import Wheel, discrete_supports, receptance, resonances
from tests.stack import CLEAN_ENVIRONMENT, PERMWAY, ROOT, Service, example
from tests.tracks import DUTCH, ROLLAND_TRACKS


def dense_receptance(track, hertz, position, sleepers=241):
    """The usual method: the free rail's Green's function, and one dense solve for the sleepers' forces."""
    x = (np.arange(sleepers) - sleepers // 2) * track.sleeper_spacing
    apart = np.abs(np.arange(sleepers)[:, None] - np.arange(sleepers))
    found = []
    for omega in 2 * np.pi * hertz:
        waves, residues = track.rail.free_waves(omega)
        waves = np.where(waves.imag > 0, -waves, waves)

        def green(distance, waves=waves, residues=residues):
            return np.exp(-1j * np.multiply.outer(np.abs(distance), waves)) @ (-0.5j * residues / waves)

        system = green(x - x[0])[apart] + np.eye(sleepers) / track.support.dynamic_stiffness(omega)
        reach = green(x - position)
        found.append(green(0.0) - reach @ np.linalg.solve(system, reach))
    return np.array(found)


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def start_up():
    def command(*words):
        environment = CLEAN_ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "1"}
        return lambda: subprocess.run(words, env=environment, stdout=subprocess.DEVNULL, check=True)

    imports, solve = in_turn(
        command(sys.executable, "-c", "import numpy, pydantic, scipy.special, pint"),
        command(PERMWAY, "run", "zimmermann", ROOT / "examples" / "zimmermann" / "bogie.json"),
    )
    detail = f"{solve:.2f} and {imports:.2f} s"
    report("permway run zimmermann over importing its libraries", solve / imports, most=2, detail=detail)


def run():
    start_up()
    with Service(workers=0) as service:
        caller = Caller(service.url)
        for analysis, name, most in (
            ("zimmermann", "bogie", 4),
            ("track-check", "metric", 10),
            ("insertion-loss", "floating-slab", 20),
        ):
            calls = ("/healthz",), (f"/v1/{analysis}", json.dumps(example(analysis, name)).encode())
            times = [[timed(lambda c=call: caller.call(*c), 1)[0] for call in calls] for _ in range(2000)]
            plain, solved = np.median(times, axis=0)
            detail = f"medians of {1e3 * solved:.2f} and {1e3 * plain:.2f} ms, taken in turn"
            report(f"{analysis} over /healthz", solved / plain, most=most, detail=detail)

    def supports(count):
        return lambda: discrete_supports(DUTCH, [Wheel(3000.3, 1e5), Wheel(3002.8, 1e5)], count).profile()

    few, many = (timed(supports(count), 15)[0] for count in (10_000, 100_000))
    report(
        "time of 100,000 supports over 10,000",
        many / few,
        most=12,
        detail=f"{1e3 * many:.0f} and {1e3 * few:.1f} ms",
    )
    few, many = (peak_memory(supports(count)) for count in (10_000, 100_000))
    report(
        "memory of 100,000 supports over 10,000",
        many / few,
        most=12,
        detail=f"{many / 1e6:.0f} and {few / 1e6:.1f} MB",
    )

    track, hertz = ROLLAND_TRACKS["discrete ballast"], np.linspace(20, 3000, 1500)
    ours, found = timed(lambda: receptance(track, hertz, 0.3).value, 30)
    dense, sample = timed(lambda: dense_receptance(track, hertz[::25], 0.3))
    detail = f"{1e3 * ours:.2f} ms against {25 * dense:.1f} s; "
    detail += f"they differ by {np.abs(sample / found[::25] - 1).max():.0e}"
    report("receptance faster than a dense solve", 25 * dense / ours, least=1000, detail=detail)
    search, _ = timed(lambda: resonances(track, 20, 3000, 0.3), 30)
    report("the same with the search for resonances", 25 * dense / (ours + search))
