"""The time stepper against plain Newmark stepping, how it grows, and how honest its error estimate is.

Our time includes two meshes for the error estimate, and a run on sound track.

Beyond the figures in docs/performance.md, and on the same hardware:
Newmark, factorised once, takes 0.63 s at our accuracy and 0.26 s within 2%. 300 m take 0.056 s.
"""

import itertools

import numpy as np

import permway
from benchmarks.measuring import in_turn, peak_megabytes, report, timed
from permway.track.track import contact_stiffness
from tests.independent.finite_elements import Model
from tests.passages import WHEEL, estimates_and_errors
from tests.solving import solve, sweep
from tests.stack import Service, example
from tests.tracks import DUTCH, KMH, with_support

COUNT, SOFT, SPEED = 134, (60, 61, 62), 160 * KMH
SOFT_SUPPORT = with_support(DUTCH, ballast_stiffness=15e6).support
# So light a wheel lifts no sleeper, so the baseline may be linear and keep its one factorisation.
LOAD = 60e3
BASE = {
    "track": "dutch-ballasted",
    "wheels": [{"position": 0, "load": LOAD}],
    "unsprung_mass": 900,
    "speed": SPEED,
    "count": COUNT,
    "changes": [{"index": list(SOFT), "ballast_stiffness": 15e6}],
}
COLUMNS = "max_deflection", "max_reaction", "dissipated_energy"
RANDOM_SITES, LONGEST_CHECK = 200, 3.0


def error_of(found, exact):
    return max(np.abs(a - b).max() / b.max() for a, b in zip(found, exact, strict=True))


def newmark(per_bay, step):
    before, after = 20, 16
    supports = [SOFT_SUPPORT if i in SOFT else DUTCH.support for i in range(-before, COUNT + after)]
    start, stop, kept = 0.6 * (before - 13), 0.6 * (before + COUNT + 8), slice(before, before + COUNT)
    run = Model(DUTCH.rail, 0.6, supports, per_bay).roll(
        [permway.Wheel(0, LOAD)], SPEED, start, stop, step, 900, contact_stiffness(LOAD)
    )
    return run.rail.max(axis=0)[kept], run.pad_force.max(axis=0)[kept], run.ballast_energy[kept]


def against_newmark(service):
    exact, ours = (
        [solve("train-passage", BASE | more)["supports"][c] for c in COLUMNS]
        for more in ({"tolerance": 0.003}, {})
    )
    # The baseline has no weight, and so no sag at the soft spot. Each is measured against its own finest run.
    error, finest, passing = error_of(ours, exact), newmark(16, 0.0025), []
    for rung in itertools.product((1, 2, 3, 4, 6, 8), (0.04, 0.02, 0.01, 0.005)):
        seconds, found = timed(lambda rung=rung: newmark(*rung), 1)
        passing.append((error_of(found, finest), seconds, rung))
    request = sweep("train-passage", BASE, ["max_reaction"], unsprung_mass=(850, 950, 100))
    for name, allowed, least in (
        ("at our accuracy", error, 20),
        ("if it need only be within 2%", 0.02, None),
    ):
        theirs, _, rung = min((row for row in passing if row[0] <= allowed), key=lambda row: row[1])
        fast, slow = in_turn(
            lambda: service.solve("sweep", request), lambda rung=rung: newmark(*rung), rounds=3
        )
        detail = f"{10 * fast:.0f} ms a point, error {error:.2%}, against {slow:.2f} s with {rung}, error {theirs:.2%}"
        report(
            f"one wheel over 80 m faster than Newmark {name}", 100 * slow / fast, least=least, detail=detail
        )


def honesty():
    # The tests, and the constants of the estimate, have seen only the seeds below 100.
    estimates, errors = estimates_and_errors(range(100, 100 + RANDOM_SITES), LONGEST_CHECK)
    ratios = errors / estimates
    detail = (
        f"{len(errors)} of {RANDOM_SITES} sites could be checked on a mesh four times as fine; error over estimate: "
        f"median {np.median(ratios):.2f}, worst {ratios.max():.2f}; largest error {errors.max():.2%}"
    )
    report("random sites whose error is within the estimate", 100 * np.mean(ratios <= 1), "%", detail=detail)


def run():
    short, long = in_turn(
        *(lambda n=n: permway.train_passage(permway.Site.of(DUTCH, n), WHEEL, SPEED) for n in (500, 5000)),
        rounds=4,
    )
    report("3 km over 300 m", long / short, most=12, detail=f"{long:.2f} and {short:.3f} s")
    with Service(workers=1) as service:
        against_newmark(service)
        request = example("train-passage", "rough-track") | {
            "wheels": {"vehicle": "ice3-middle-car", "count": 16}
        }
        seconds, _ = timed(lambda: service.solve("train-passage", request), 1)
        peak = max(map(peak_megabytes, service.solvers()))
        report(
            "memory for a 400 m train over 200 m of rough track",
            peak,
            " MB",
            most=500,
            detail=f"in {seconds:.1f} s",
        )
    honesty()
