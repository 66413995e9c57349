"""Recordings from upload to result, against reading them with NumPy: one of 40 columns, and the whole geometry.

Beyond the figures in docs/performance.md, and on the same hardware:
- The whole geometry: NumPy takes 0.63 s, and 100 km take 7.1× the time of 10 km. A third of our time is the
  upload, and the rest is cleaning, curves and eleven filters.
- The 40 columns: NumPy takes 0.53 s for three of them, and 100 km take 6.1× the time of 10 km. After a file
  of 469 MB the largest process has 513 MB.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import in_turn, peak_megabytes, report
from tests import curved_lines, made_up
from tests.stack import Service

REQUEST = {"limits": "trafikverket", "speed": "160 km/h"}
OTHERS = 36


def write_export(path, kilometres, seed=0):
    rng = np.random.default_rng(seed)
    x = np.arange(0, 1000 * kilometres, 0.25)
    left, right = (1e3 * level for level in made_up.two_rails(rng, x, 1e-3, 0.3).values())
    for place in np.arange(2500, x[-1], 5000):
        left += 1e3 * made_up.dip(x, place, 0.016)
    others = [",".join(f"{value:.3f}" for value in rng.normal(size=OTHERS)) for _ in range(1000)]
    headings = ["Chainage (m)", "Level left (mm)", "Level right (mm)", "Cross level (mm)"]
    with path.open("w") as file:
        print(",".join(headings + [f"Channel {n} (V)" for n in range(OTHERS)]), file=file)
        for row, (at, a, b) in enumerate(zip(x.tolist(), left.tolist(), right.tolist(), strict=True)):
            file.write(f"{at:.2f},{a:.2f},{b:.2f},{a - b:.2f},{others[row % 1000]}\n")


def write_geometry(path, kilometres, seed=0):
    """All eight columns, with curves, and a dip and a wide gauge every 5 km."""
    line = curved_lines.line(seed, 1000 * kilometres, 160, 0.25)
    for place in np.arange(2500, line.x[-1], 5000):
        line.channels["level_left"] += made_up.dip(line.x, place, 0.016)
        line.channels["gauge"] -= made_up.dip(line.x, place + 1000, 0.034, 20)
    write_line(path, line)


def write_line(path, line):
    columns = line.columns()
    digits = ["%.4f" if "1/km" in heading else "%.2f" for heading in columns]
    np.savetxt(
        path, np.column_stack(list(columns.values())), digits, ",", header=",".join(columns), comments=""
    )


def uploading(service, analysis, paths, request):
    def upload():
        files = [("file", (path.name, path.open("rb"))) for path in paths]
        reply = service.http.post(
            f"/v1/{analysis}/upload", files=files, data={"request": json.dumps(request)}, timeout=600
        )
        assert reply.status_code == 202, reply.text
        return service.result(reply.headers["Location"])

    return upload


def run():
    whole_geometry()
    many_columns()


def whole_geometry():
    with tempfile.TemporaryDirectory() as folder, Service(workers=2) as service:
        short, long = paths = [Path(folder) / f"{km}.csv" for km in (10, 100)]
        for path in paths:
            write_geometry(path, int(path.stem))
        times = in_turn(
            uploading(service, "geometry-check", [short], REQUEST),
            uploading(service, "geometry-check", [long], REQUEST),
            lambda: np.loadtxt(long, delimiter=",", skiprows=1),
            rounds=4,
        )
        detail = f"{times[1]:.2f} and {times[2]:.2f} s for {long.stat().st_size / 1e6:.0f} MB"
        report("100 km of eight channels, over numpy.loadtxt", times[1] / times[2], most=4, detail=detail)
        report("100 km over 10 km", times[1] / times[0], most=12)
        report("memory of the largest process", max(map(peak_megabytes, service.family())), " MB", most=400)


def many_columns():
    with tempfile.TemporaryDirectory() as folder, Service(workers=2) as service:
        short, long, longest = paths = [Path(folder) / f"{km}.csv" for km in (10, 100, 450)]
        for path in paths:
            write_export(path, int(path.stem))
        times = in_turn(
            uploading(service, "geometry-check", [short], REQUEST),
            uploading(service, "geometry-check", [long], REQUEST),
            lambda: np.loadtxt(long, delimiter=",", skiprows=1, usecols=(0, 1, 2)),
            rounds=4,
        )
        detail = f"{times[1]:.2f} and {times[2]:.2f} s for {long.stat().st_size / 1e6:.0f} MB"
        report(
            "100 km from upload to result, over numpy.loadtxt", times[1] / times[2], most=10, detail=detail
        )
        report("100 km over 10 km", times[1] / times[0], most=12)
        report("memory of the largest process", max(map(peak_megabytes, service.family())), " MB", most=500)
        uploading(service, "geometry-check", [longest], REQUEST)()
        memory = max(map(peak_megabytes, service.family()))
        report(f"the same after {longest.stat().st_size / 1e6:.0f} MB", memory, " MB", most=500)
