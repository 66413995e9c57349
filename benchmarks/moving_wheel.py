"""100 speeds × 100 ballast stiffnesses: against single points and time stepping, and for each output.

The speeds are 30 to 300 km/h, and the stiffnesses 25 to 205 MN/m. Every point is solved, and its error
estimate takes further solves that no baseline makes. The cheapest truncations are chosen with hindsight.

Beyond the figures in docs/performance.md, and on the same hardware:
each other surface through the queue, over the time of the energy. The error is the worst of 34 points.

    the energy from 5 km/h               1.5×   0.008%
    max_deflection                       2.0×   0.001%
    stiffness_variation_static_load      2.6×   0.003%
    min_contact_force                    3.5×   0.019%
    max_contact_force                    3.6×   0.009%
    max_rail_seat_load                   5.0×   0.044%
    stiffness_variation_contact_force    6.1×   0.017%
    every other output             up to 1.1×   0.008%

Peak forces need three to six times the harmonics. No point warns.
"""

import itertools

import numpy as np

from benchmarks.measuring import in_turn, peak_megabytes, report, timed
from permway import Site, Train, Wheel, moving_wheel_batch
from permway.moving.train.resolution import PassageProblem, Resolution
from permway.moving.train.run import run as step_in_time
from permway.moving.wheel.moving_wheel import OUTPUTS
from permway.moving.wheel.outputs import CONTACT as CONTACT_FORCES, VARIATIONS
from permway.track.lattice import Lattice, versine
from permway.track.track import contact_stiffness
from tests.stack import Service, example
from tests.tracks import DUTCH, KMH, with_support

SPEEDS, BALLAST = np.linspace(30, 300, 100) * KMH, np.linspace(25e6, 205e6, 100)
LOAD, MASS = 100e3, 900
CONTACT = contact_stiffness(LOAD)


def sweep(tolerance=1e-3):
    track, name = with_support(DUTCH, ballast_stiffness=BALLAST), "dissipated_energy"
    return np.array(
        [moving_wheel_batch(track, LOAD, v, MASS, tolerance=tolerance, outputs=[name])[name] for v in SPEEDS]
    )


def one_point(track, speed, harmonics=16, step=0.05):
    """The paper's equations for one point: vectorised, rank one, over positive k, with one factorisation."""
    rail, support, period = track.rail, track.support, 2 * np.pi / track.sleeper_spacing
    n = np.arange(-harmonics, harmonics + 1)
    k = (np.arange(round((harmonics + 4) * period / step)) + 0.5) * step
    omega = k * speed
    flexibility = rail.flexibility(k - period * n[:, None], omega)
    lattice, y = Lattice.of(rail, track.sleeper_spacing, omega), versine(k * track.sleeper_spacing)
    transfer = 1 / (1 / support.dynamic_stiffness(omega) + lattice.numerator(y) / lattice.denominator(y))
    u, weights = np.polynomial.legendre.leggauss(8)
    far = (k[-1] + step / 2) * 2 / (u + 1)
    tail = rail.flexibility(far - period * n[:, None], far * speed) @ (weights * far / (u + 1))
    half = np.diag(flexibility.sum(axis=1) * step + tail) - (flexibility * transfer) @ flexibility.T * (
        step / track.sleeper_spacing
    )
    theta = (half + half[::-1, ::-1].conj()) / (2 * np.pi)
    moving = n != 0
    system = theta[np.ix_(moving, moving)] + np.diag(
        1 / CONTACT - 1 / (MASS * (n[moving] * period * speed) ** 2)
    )
    force = np.full(len(n), LOAD, complex)
    force[moving] = np.linalg.solve(system, -theta[moving, harmonics] * LOAD)
    velocity = k * transfer * (force @ flexibility) / support.bed(omega)
    return support.ballast_damping / np.pi * (np.abs(velocity) ** 2).sum() * step * speed


def time_stepping(track, speed):
    """Seconds and error of one run of train-passage's stepper, on the coarsest mesh that is within 0.1%.

    Its contact is not linear, so it is measured against its own run on a far finer mesh.
    """
    problem = PassageProblem(Site.of(track, 3), Train.of_wheels([Wheel(0, LOAD)], MASS), speed)

    def energy(per_bay):
        return step_in_time(Resolution(problem, per_bay), (0, 1.2), 1.2, lambda *_: None).supports[
            "dissipated_energy"
        ]

    finest = energy(48)
    for per_bay in (1, 2, 3, 4, 6, 8, 12, 16, 24):
        seconds, found = timed(lambda n=per_bay: energy(n))
        # Three sleepers in a row must be right, so that no mesh passes by luck.
        if (error := np.abs(found / finest - 1).max()) <= 1e-3:
            break
    return seconds, error


def worst_error(request, result):
    """Against solves of their own at a tenth of the tolerance, at 8 speeds × 4 stiffnesses and the extremes."""
    (name,), (speeds, ballast) = request["outputs"], (axis["values"] for axis in result["axes"])
    places = [(i, j) for i in (0, 3, 10, 25, 45, 60, 80, 99) for j in (0, 33, 66, 99)]
    places += [result["extremes"][name][end]["index"] for end in ("min_at", "max_at")]
    errors = []
    for i, j in places:
        track = with_support(DUTCH, ballast_stiffness=ballast[j])
        exact = moving_wheel_batch(track, LOAD, speeds[i], MASS, tolerance=1e-4, outputs=[name])[name][0]
        scale = max(abs(exact), LOAD if name in CONTACT_FORCES else float(name in VARIATIONS))
        errors.append(abs(result["outputs"][name][i][j] - exact) / scale)
    return max(errors)


def on_one_core():
    seconds, found = timed(sweep)
    exact = sweep(tolerance=2e-5)
    each, error = seconds / found.size, np.abs(found / exact - 1).max()
    report(
        "error of the worst point",
        100 * error,
        "%",
        most=0.1,
        detail=f"{1e3 * each:.3f} ms a point on one core",
    )

    sample = [(i, j) for i in range(0, 100, 9) for j in range(0, 100, 33)]

    def single(i, j, harmonics, step):
        return one_point(with_support(DUTCH, ballast_stiffness=BALLAST[j]), SPEEDS[i], harmonics, step)

    def cheapest(i, j):
        """The first truncation that is within 0.1%, chosen with hindsight."""
        ladder = sorted(
            itertools.product((8, 12, 16, 24, 32, 48, 64), (0.2, 0.1, 0.05)), key=lambda r: r[0] ** 3 / r[1]
        )
        return next((r for r in ladder if abs(single(i, j, *r) / exact[i, j] - 1) <= 1e-3), ladder[-1])

    for name, rungs, least in (
        ("single points with 16 harmonics and a step of 0.05/m", [(16, 0.05)] * len(sample), 50),
        (
            "single points, each at its cheapest truncation within 0.1%",
            [cheapest(*point) for point in sample],
            None,
        ),
    ):

        def singly(rungs=rungs):
            return [single(*point, *rung) for point, rung in zip(sample, rungs, strict=True)]

        fast, slow = in_turn(sweep, singly, rounds=5)
        worst = np.abs(np.array(singly()) / [exact[point] for point in sample] - 1).max()
        detail = f"{1e3 * slow / len(sample):.2f} ms a point, error {worst:.2%}"
        report(f"faster than {name}", slow / len(sample) / (fast / found.size), least=least, detail=detail)

    stepped = [
        time_stepping(with_support(DUTCH, ballast_stiffness=BALLAST[j]), SPEEDS[i])
        for i in (5, 27, 49, 71, 93)
        for j in (14, 80)
    ]
    slow, worst = np.mean([s for s, _ in stepped]), max(e for _, e in stepped)
    detail = f"{1e3 * slow:.0f} ms a point, error {worst:.2%}"
    report("faster than the compiled time stepper", slow / timed(sweep)[0] * found.size, detail=detail)


def through_the_queue(service):
    energy = example("sweep", "speed-and-ballast")
    service.solve("sweep", energy)
    report("submission to result on two workers", timed(lambda: service.solve("sweep", energy), 4)[0], " s")
    crawling = [energy["axes"][0] | {"start": "5 km/h"}, energy["axes"][1]]
    surfaces = {name: energy | {"outputs": [name]} for name in OUTPUTS if name != "dissipated_energy"}
    for name, request in (surfaces | {"from 5 km/h": energy | {"axes": crawling}}).items():
        first, other = in_turn(*(lambda r=r: service.solve("sweep", r) for r in (energy, request)), rounds=2)
        result = service.solve("sweep", request)
        detail = f"{other:.2f} and {first:.2f} s; error {worst_error(request, result):.3%}; "
        detail += f"{sum(w['count'] for w in result['warnings'] if w['code'] == 'accuracy_not_reached')} points warn"
        report(
            f"{name} over the energy surface",
            other / first,
            most=5 if name == "max_rail_seat_load" else 8,
            detail=detail,
        )
    energy["axes"][0] |= {"count": 40}
    energy["axes"][1] |= {"count": 1000}
    energy["axes"].append({"parameter": "unsprung_mass", "values": [600, 1200]})
    service.solve("sweep", energy)
    peak = max(map(peak_megabytes, service.solvers()))
    report(
        "memory of a solver process",
        peak,
        " MB",
        most=300,
        detail="after those, and a sweep of 80,000 points",
    )


def run():
    on_one_core()
    with Service(workers=2) as service:
        through_the_queue(service)
