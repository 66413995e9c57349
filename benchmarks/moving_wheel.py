"""100 speeds × 100 ballast stiffnesses, against single points and time stepping."""

import itertools

import numpy as np

from benchmarks.measuring import in_turn, peak_megabytes, report, timed
from permway import Wheel, moving_wheel_batch
from permway.moving.wheel.harmonics import RollingWheel, Truncation
from permway.moving.wheel.outputs import ENERGY, measure
from permway.track.lattice import Lattice, versine
from permway.track.track import contact_stiffness
from tests.independent.finite_elements import Model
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


def one_point_with_our_kernel(track, speed):
    """The same truncation through the solver's own real-arithmetic kernel; 210 bays make the step 0.05/m."""
    (solution,) = Truncation(track.rail, 0.6, speed, 16, 210).solve(
        track.support, RollingWheel(LOAD, MASS, CONTACT), 1, 0
    )
    return track.support.ballast_damping * measure(track, speed, solution, [ENERGY])[ENERGY][0]


def time_stepping(track, speed, exact):
    """Seconds and error of the cheapest of a ladder of models that is within 0.1%."""
    ladder = itertools.product((41, 61, 101), (2, 4, 8), (0.01, 0.005, 0.0025, 0.00125, 0.0006))
    for sleepers, per_bay, step in sorted(
        ladder, key=lambda rung: rung[0] / rung[2] * (rung[0] * rung[1] + 300)
    ):

        def run(sleepers=sleepers, per_bay=per_bay, step=step):
            model = Model(track.rail, 0.6, [track.support] * sleepers, per_bay)
            energy = model.roll(
                [Wheel(0, LOAD)], speed, 3, 0.6 * sleepers - 3.6, step, MASS, CONTACT
            ).ballast_energy
            return energy[sleepers - 19 : sleepers - 16]

        seconds, energy = timed(run, 1)
        # Three sleepers in a row must be right, so that no model passes by luck.
        if (error := np.abs(energy / exact - 1).max()) <= 1e-3:
            break
    return seconds, error


def run():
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
    for name, solver, least in (
        ("single points", one_point, 20),
        ("single points through our own kernel", one_point_with_our_kernel, None),
    ):

        def singly(solver=solver):
            return [solver(with_support(DUTCH, ballast_stiffness=BALLAST[j]), SPEEDS[i]) for i, j in sample]

        (fast, slow), values = in_turn(sweep, singly, rounds=5), singly()
        worst = np.abs(np.array(values) / [exact[point] for point in sample] - 1).max()
        detail = f"{1e3 * slow / len(sample):.2f} ms a point with 16 harmonics and a step of 0.05/m, error {worst:.2%}"
        report(f"faster than {name}", slow / len(sample) / (fast / found.size), least=least, detail=detail)

    stepped = [
        time_stepping(with_support(DUTCH, ballast_stiffness=BALLAST[j]), SPEEDS[i], exact[i, j])
        for i, j in ((10, 80), (40, 14), (80, 50))
    ]
    slow, worst = np.mean([s for s, _ in stepped]), max(e for _, e in stepped)
    report("faster than time stepping", slow / each, detail=f"{1e3 * slow:.0f} ms a point, error {worst:.2%}")

    with Service(workers=2) as service:
        request = example("sweep", "speed-and-ballast")
        queued, result = timed(lambda: service.solve("sweep", request), 4)
        error = np.abs(np.array(result["outputs"]["dissipated_energy"]) / exact - 1).max()
        allowed = 1.3 * seconds / 2 + 0.2
        report(
            "submission to result on two workers",
            queued,
            " s",
            most=round(allowed, 2),
            detail=f"solving alone takes {seconds:.2f} s; error {error:.3%}",
        )
        slow_speeds = {"parameter": "speed", "values": ["5 km/h", "10 km/h", "20 km/h"]}
        crawling, _ = timed(
            lambda: service.solve("sweep", request | {"axes": [slow_speeds, request["axes"][1]]}), 1
        )
        report("300 points at 5, 10 and 20 km/h on two workers", crawling, " s")
        request["axes"][0] |= {"count": 40}
        request["axes"][1] |= {"count": 1000}
        request["axes"].append({"parameter": "unsprung_mass", "values": [600, 1200]})
        service.solve("sweep", request)
        peak = max(map(peak_megabytes, service.solvers()))
        report(
            "memory of a solver process",
            peak,
            " MB",
            most=300,
            detail="after those, and a sweep of 80,000 points",
        )
