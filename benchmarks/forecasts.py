"""Twelve runs of 100 km in eight columns from upload to forecast, against reading them with NumPy. Then their plan.

Beyond the figures in docs/performance.md, and on the same hardware:
- NumPy takes 8.5 s. A quarter of our time is reading, a quarter is matching and filtering, and the rest is
  the trends of 2,500 deviations and 3,600 peaks.
- 100 km take 8.4× the time of 10 km, and 120 runs take 8.7× the time of 12.
- The readings are 307 MB of the memory. Redis keeps them for as long as it keeps the job.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import peak_megabytes, report, timed
from benchmarks.recordings import REQUEST, uploading, write_line
from tests import curved_lines, histories, made_up
from tests.stack import Service

PLAN = {
    "windows": [histories.day(3.25 + half / 2) for half in range(8)],
    "horizon": histories.day(7.25),
    "costs": {"per_length": 5, "per_setup": 1500, "per_shift": 8000},
    "shift_length": 1200,
}


def write_runs(folder, kilometres, count):
    """Over three years. The level grows by up to 0.5 mm a year, a dip every 5 km sinks, and 3 km are tamped."""
    rng, paths = np.random.default_rng(0), []
    line, design = (curved_lines.line(0, 1000 * kilometres, 160, 0.25, rough) for rough in (0.6e-3, 0))
    x, posts = line.x, np.arange(0, line.x[-1] + 200, 200)
    growth = np.interp(x, posts, rng.uniform(0.02, 0.8, len(posts)) ** 2)
    dips = sum(made_up.dip(x, place, 0.004) for place in np.arange(2500, x[-1], 5000))
    for year in np.arange(count) * 3 / count:
        age = np.where((year > 1.4) & (x > 2000) & (x < 5000), year - 1.4, year)
        true, channels = x + rng.uniform(-50, 50) + 5e-4 * x, {}
        for name, own in line.channels.items():
            rough, is_level = own - design.channels[name], name.startswith("level")
            worn = own + rough * growth * age * (1 if is_level else 0.3) + is_level * dips * (1 + year)
            noise = rng.normal(0, 5e-6 if name == "curvature" else 1e-4, len(x))
            channels[name] = np.interp(true, x, worn) + noise
        paths.append(Path(folder) / f"{kilometres}km_{count}_{histories.day(year)}.csv")
        write_line(paths[-1], curved_lines.Line(x, channels))
    return paths


def forecast(service, paths):
    """Its job is deleted, so that Redis holds one at a time."""
    result = uploading(service, "degradation", paths, REQUEST)()
    for job in service.http.get("/v1/jobs").json()["jobs"]:
        service.http.delete(f"/v1/jobs/{job['id']}")
    return result


def run():
    with tempfile.TemporaryDirectory() as folder, Service(workers=2) as service:
        short, long, many = (write_runs(folder, *size) for size in ((10, 12), (100, 12), (10, 120)))
        (few, _), (most, found), (often, _) = (
            timed(partial(forecast, service, paths), 2) for paths in (short, long, many)
        )
        assert all(one["used"] for one in found["runs"])
        reading, _ = timed(lambda: [np.loadtxt(path, delimiter=",", skiprows=1).shape for path in long])
        detail = f"{most:.1f} and {reading:.2f} s"
        report("12 runs of 100 km over numpy.loadtxt", most / reading, most=3, detail=detail)
        report("100 km over 10 km", most / few, most=12)
        report("120 runs over 12", often / few, most=12)
        (asked,) = found["next"]

        def plan():
            reply = service.http.post("/v1/tamping-plan", json=asked["request"] | PLAN)
            assert reply.status_code == 202, reply.text
            return service.result(reply.headers["Location"])

        seconds, planned = timed(plan, 1)
        report("the plan that follows", seconds, " s", most=20, detail=f"a gap of {planned['gap']:.1%}")
        report("memory of the largest process", max(map(peak_megabytes, service.family())), " MB", most=500)
