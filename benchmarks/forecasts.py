"""Twelve runs of 100 km from upload to forecast, against reading the same files with NumPy."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import peak_megabytes, report, timed
from benchmarks.recordings import REQUEST, uploading
from tests import histories
from tests.stack import Service


def write_runs(folder, kilometres, count):
    years, rng = np.arange(count) * 3 / count, np.random.default_rng(0)
    x, runs = histories.runs(0, years, 1000 * kilometres, 0.1, tamped=(1.4, 2000, 5000), growing=(7100, 2e-3))
    own, paths = np.arange(0, 1000 * kilometres, 0.25), []
    for year, rails in zip(years, runs, strict=True):
        chainage, *levels = histories.recorded(x, rails, own, rng.uniform(-50, 50) + 5e-4 * own).values()
        paths.append(Path(folder) / f"{kilometres}km_{count}_{histories.day(year)}.csv")
        header = "Chainage (m),Level left (mm),Level right (mm)"
        np.savetxt(
            paths[-1],
            np.column_stack([chainage, *1e3 * np.array(levels)]),
            "%.2f",
            ",",
            header=header,
            comments="",
        )
    return paths


def run():
    with tempfile.TemporaryDirectory() as folder, Service(workers=2) as service:
        short, long, many = (write_runs(folder, *size) for size in ((10, 12), (100, 12), (10, 120)))
        (few, _), (most, found), (often, _) = (
            timed(uploading(service, "degradation", paths, REQUEST), 2) for paths in (short, long, many)
        )
        assert all(one["used"] for one in found["runs"])
        reading, _ = timed(lambda: [np.loadtxt(path, delimiter=",", skiprows=1).shape for path in long])
        report(
            "12 runs of 100 km over numpy.loadtxt",
            most / reading,
            most=10,
            detail=f"{most:.1f} and {reading:.2f} s",
        )
        report("100 km over 10 km", most / few, most=12)
        report("120 runs over 12", often / few, most=12)
        report("memory of the largest process", max(map(peak_megabytes, service.family())), " MB", most=500)
