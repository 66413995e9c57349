"""A train over a surveyed line: the shortcuts against stepping all of it, and how the work grows.

Beyond the figures in docs/performance.md, and on the same hardware:
- Stepping all of it takes 48 s for 100 km, 27 s for eight coaches, and 4.9 s with the stiffness survey.
- The shortcuts step 0.5% of the 100 km. Under eight coaches they step 1%, and every sleeper is within 1.7%.
- 100 km take 6.4× the time of 10 km.
- traffic-change, for trains of 8, 8 and 30 vehicles, takes 8.0× the 3.5 s of one coach.
- Constant loads take 2.5 s with the stiffness survey. Over 500 m they take 0.19 s on Timoshenko's rail and
  0.12 s on Euler's, or 1.6×, at their default tolerances of 0.02 and 0.001.
"""

import tempfile
from pathlib import Path

import numpy as np

import permway
from benchmarks.measuring import in_turn, peak_megabytes, report, timed
from benchmarks.recordings import uploading
from tests import made_up
from tests.stack import Service

GERMAN_LOW = permway.Spectrum(4.032e-7, 0.0206, 0.8246)
COUPLED = {"track": "dutch-ballasted", "wheels": {"vehicle": "manchester-coach"}, "speed": "140 km/h"}
CONSTANT = COUPLED | {"model": "constant-loads"}


def traffic(faster, axle_load):
    trains = [
        ({"vehicle": "manchester-coach", "count": 8}, 140, 40),
        (["ice3-end-car", {"vehicle": "ice3-middle-car", "count": 6}, "ice3-end-car"], 180, 20),
        ({"vehicle": {"preset": "freight-wagon-loaded", "axle_load": axle_load}, "count": 30}, 90, 10),
    ]
    return [
        {"wheels": wheels, "speed": f"{speed + faster} km/h", "passages_per_day": passages}
        for wheels, speed, passages in trains
    ]


CHANGE = {
    "track": "dutch-ballasted",
    "traffic": traffic(0, "22.5 t"),
    "proposed": {"traffic": traffic(20, "25 t")},
}


def survey(kilometres):
    """With a stiffness that differs at every sleeper."""
    x = np.arange(0, 1000 * kilometres, 0.5)
    ballast = 50e6 * np.exp(np.random.default_rng(0).normal(0, 0.1, len(x)))
    level = permway.RandomLevel(GERMAN_LOW, shortest_wavelength=3).depth_at(x)
    lists = {"chainage": x, "ballast_stiffness": ballast.round(-4), "level": level.round(6)}
    return {"survey": {name: values.tolist() for name, values in lists.items()}}


def write_level(folder, kilometres):
    """Both rails to 0.01 mm, with a deviation of 1 mm and a dip every 5 km."""
    x = np.arange(0, 1000 * kilometres, 0.25)
    rails = np.array(list(made_up.two_rails(np.random.default_rng(0), x).values()))
    rails += sum(made_up.dip(x, place, 0.012) for place in np.arange(2500, x[-1], 5000))
    path, header = Path(folder) / f"{kilometres}.csv", "Chainage (m),Level left (mm),Level right (mm)"
    np.savetxt(path, np.column_stack([x, *1e3 * rails]), "%.2f", ",", header=header, comments="")
    return [path]


def run():
    with tempfile.TemporaryDirectory() as folder, Service(workers=2) as service:
        short, long = write_level(folder, 10), write_level(folder, 100)
        train = COUPLED | {"wheels": {"vehicle": "manchester-coach", "count": 8}}
        for name, request, paths, least in (
            ("a coach over 100 km", COUPLED, long, 8),
            ("eight over 10 km", train, short, 6),
        ):
            auto, found = timed(uploading(service, "line-assessment", paths, request), 2)
            stepped, _ = timed(
                uploading(service, "line-assessment", paths, request | {"method": "stepped"}), 1
            )
            detail = f"{stepped:.1f} and {auto:.1f} s on two workers; {found['solver']}"
            report(f"{name}, stepped over auto", stepped / auto, least=least, detail=detail)
        one, change = in_turn(
            uploading(service, "line-assessment", long, COUPLED),
            uploading(service, "traffic-change", long, CHANGE),
            rounds=2,
        )
        detail = f"{change:.1f} and {one:.1f} s"
        report("three trains, before and after, over one coach", change / one, most=10, detail=detail)
        few, many = in_turn(
            *(uploading(service, "line-assessment", paths, COUPLED) for paths in (short, long)), rounds=2
        )
        report("100 km over 10 km", many / few, most=12)

        def solver(request):
            return lambda: service.solve("line-assessment", request)

        line = survey(20)
        auto, stepped, constant = in_turn(
            *(solver(one | line) for one in (COUPLED, COUPLED | {"method": "stepped"}, CONSTANT)), rounds=2
        )
        detail = f"{stepped:.1f} and {auto:.1f} s; constant loads take {constant:.1f} s"
        report("20 km with a stiffness survey, stepped over auto", stepped / auto, least=2, detail=detail)
        report("memory of the largest process", max(map(peak_megabytes, service.family())), " MB", most=500)
        euler, shearing = in_turn(
            *(solver(CONSTANT | survey(0.5) | {"beam": beam}) for beam in ("euler", "timoshenko"))
        )
        detail = f"{shearing:.2f} and {euler:.2f} s, at their default tolerances of 0.02 and 0.001"
        report(
            "constant loads over 500 m, Timoshenko's rail over Euler's",
            shearing / euler,
            most=10,
            detail=detail,
        )
