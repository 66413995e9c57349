"""What a sweep adds to the mechanics, and how it grows.

Beyond the figures in docs/performance.md, and on the same hardware:
- The bare mechanics of zimmermann take 210 µs a point. The sweep's figure holds for axes of spacing, support
  stiffness, bending stiffness, track weight and the first wheel's load. On other axes each point is checked
  in full, which costs about twice the bare mechanics.
- 1,000,000 points take 10.2× the 18 s of 100,000, and a solver process needs 131 MB.
- The slowest axis of moving-wheel is ballast damping, at 2.0× the time of ballast stiffness.
"""

import numpy as np

from benchmarks.measuring import in_turn, peak_megabytes, report, timed
from benchmarks.uneven_supports import opensees
from permway import Rail, Spring, Track, Wheel, zimmermann
from tests.solving import BOGIE, WHEEL, solve, sweep
from tests.stack import Service, example


def bogies(count):
    axes = {"track__support__stiffness": (2e7, 2e8, count // 100), "track__sleeper_spacing": (0.5, 0.7, 100)}
    return sweep("zimmermann", BOGIE, ["max_moment", "max_deflection"], **axes)


def run():
    rail, wheels = Rail(6.38e6, 60.21), [Wheel(0, 112.5e3), Wheel(2.5, 112.5e3)]
    grid = [
        (k, spacing)
        for k in np.linspace(2e7, 2e8, 50).tolist()
        for spacing in np.linspace(0.5, 0.7, 100).tolist()
    ]
    bare, swept = in_turn(
        lambda: [zimmermann(Track(rail, spacing, Spring(k)), wheels).max_moment for k, spacing in grid],
        lambda: solve("sweep", bogies(5000)),
    )
    detail = f"{200 * swept:.0f} and {200 * bare:.0f} µs a point"
    report(
        "a sweep of zimmermann over the bare mechanics", swept / bare, most=max(2, 0.5 / bare), detail=detail
    )

    blocks = sweep(
        "periodic-supports",
        example("periodic-supports", "damaged-track"),
        ["max_reaction"],
        speed=(40, 49, 200),
    )
    for within, least in ((1e-3, 10), (1e-2, None)):
        swept, theirs = in_turn(lambda: solve("sweep", blocks), opensees(within)[0])
        detail = f"{5 * swept:.1f} ms a point against {1e3 * theirs:.0f} ms"
        report(
            f"a sweep of periodic-supports faster than OpenSeesPy within {within:.1%}",
            200 * theirs / swept,
            least=least,
            detail=detail,
        )

    speed, times = {"speed": ("30 km/h", "300 km/h", 25)}, {}
    for name, span in {
        "track__support__ballast_stiffness": (25e6, 205e6),
        "track__support__ballast_damping": (30e3, 100e3),
        "track__support__pad_stiffness": (30e6, 1e9),
        "track__support__pad_damping": (20e3, 200e3),
        "track__support__sleeper_mass": (50, 202),
        "unsprung_mass": (600, 1200),
    }.items():
        for order, axes in (
            ("second", speed | {name: (*span, 100)}),
            ("first", {name: (*span, 100)} | speed),
        ):
            request = sweep("moving-wheel", WHEEL, ["dissipated_energy"], **axes)
            times[f"{name.rpartition('__')[2]} {order}"], _ = timed(lambda r=request: solve("sweep", r), 2)
    slowest = max(times, key=times.get)
    detail = (
        f"{0.4 * min(times.values()):.2f} to {0.4 * times[slowest]:.2f} ms a point; the slowest has {slowest}"
    )
    report(
        "slowest moving-wheel axis over ballast stiffness",
        times[slowest] / times["ballast_stiffness second"],
        detail=detail,
    )

    with Service(workers=2) as service:
        service.solve("sweep", bogies(1000))
        few, _ = timed(lambda: service.solve("sweep", bogies(100_000)), 2)
        many, _ = timed(lambda: service.solve("sweep", bogies(1_000_000)), 1)
        report(
            "1,000,000 points over 100,000",
            many / few,
            most=12,
            detail=f"{many:.0f} and {few:.1f} s on two workers",
        )
        (job,) = service.http.get("/v1/jobs?limit=1").json()["jobs"]
        for wanted in ("csv", "png"):
            service.http.get(job["links"]["result"], params={"format": wanted}).raise_for_status()
        report(
            "memory of the API after serving JSON, CSV and PNG",
            peak_megabytes(service.process),
            " MB",
            most=500,
        )
        report("memory of a solver process", max(map(peak_megabytes, service.solvers())), " MB", most=300)
