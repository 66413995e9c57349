"""A surveyed line: the coupled model against constant loads, and how both grow."""

import numpy as np

import permway
from benchmarks.measuring import in_turn, peak_megabytes, report, timed
from tests.stack import Service

GERMAN_LOW = permway.Spectrum(4.032e-7, 0.0206, 0.8246)
COUPLED = {"track": "dutch-ballasted", "wheels": {"vehicle": "manchester-coach"}, "speed": "140 km/h"}
CONSTANT = COUPLED | {"model": "constant-loads"}


def survey(kilometres):
    x = np.arange(0, 1000 * kilometres, 0.5)
    ballast = 50e6 * np.exp(np.random.default_rng(0).normal(0, 0.1, len(x)))
    level = permway.RandomLevel(GERMAN_LOW, shortest_wavelength=3).depth_at(x)
    lists = {"chainage": x, "ballast_stiffness": ballast.round(-4), "level": level.round(6)}
    return {"survey": {name: values.tolist() for name, values in lists.items()}}


def run():
    with Service(workers=2) as service:

        def solver(request):
            return lambda: service.solve("line-assessment", request)

        coupled, constant = in_turn(solver(COUPLED | survey(20)), solver(CONSTANT | survey(20)), rounds=2)
        detail = f"{coupled:.1f} and {constant:.1f} s on two workers"
        report("a coach over 20 km, coupled over constant loads", coupled / constant, most=3, detail=detail)
        for name, request in (("coupled", COUPLED), ("constant loads", CONSTANT)):
            short, long = (timed(solver(request | survey(km)), 1)[0] for km in (10, 100))
            report(
                f"100 km over 10 km, {name}", long / short, most=12, detail=f"{long:.1f} and {short:.1f} s"
            )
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
