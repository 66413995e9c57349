"""Chooses the mesh of a passage, and estimates the error that is left.

The mesh is doubled until the results change by less than the tolerance, and that last change is the estimate.
The error falls about as the square of an element's length, so the change is about three times the error.
One part falls far more slowly, and is added from a formula: see :func:`unresolved_jump`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from permway.errors import ConvergenceError, InputError
from permway.moving.speed import Fastening, check_speed
from permway.moving.train.resolution import FINEST, PassageProblem, Resolution
from permway.moving.train.run import Progress, Run, run

BUDGET = 60.0  # s of estimated work beyond which no finer mesh is tried
_PROBES_BUDGET = 5.0  # and beyond which none is tried for the probes alone, as accelerations settle slowly
_MARGIN = 1.2  # without it, one random site in ten has an error just above its estimate
USELESS = 0.25  # an error beyond which no numbers are returned
_UNFELT = 0.2  # m/s²: a body's acceleration is measured against at least this
# The share of a jump that two elements a bay miss, and the largest jump that counts in full: a heavier damper
# holds the rail back and so blunts it. Both come from runs on 32 elements a bay.
_JUMP_MISSED, _LARGEST_JUMP = 0.6, 0.025
_WORST_IMPACT = 1000.0  # × the wheel load: beyond this a run has blown up


@dataclass(frozen=True)
class Refined:
    run: Run
    error_estimate: float


def no_progress(_share: float, _note: str) -> None:
    pass


def first_resolutions(problem: PassageProblem) -> tuple[Resolution, Resolution]:
    """The two that every passage needs. Raises InputError if the problem cannot be solved."""
    check_speed(problem.site.track, problem.speed)
    for number, flat in enumerate(problem.flats):
        if not 0 <= flat.wheel < len(problem.train.loads):
            last = len(problem.train.loads) - 1
            raise InputError(
                f"wheel_flats.{number}.wheel",
                f"must be from 0, the leading wheel, to {last}, not {flat.wheel}",
            )
    for number, sleeper in enumerate(problem.probes.sleepers):
        if sleeper not in (sleepers := problem.site.sleepers):
            raise InputError(
                f"probes.{number}",
                f"must be a sleeper from {sleepers.start} to {sleepers.stop - 1}, not {sleeper}",
            )
    return Resolution(problem, problem.coarsest), Resolution(problem, 2 * problem.coarsest)


def refine(
    problem: PassageProblem,
    tolerance: float,
    span: tuple[float, float],
    bin_length: float,
    progress: Progress = no_progress,
    budget: float = BUDGET,
) -> Refined:
    coarse, resolution = first_resolutions(problem)
    spent = shown = 0.0

    def solved(resolution: Resolution, still_to_come: float) -> Run:
        """How many meshes it takes is not known, so each fills its part of what is left of the bar."""
        nonlocal spent, shown
        before, part = shown, (1 - shown) * resolution.seconds / (resolution.seconds + still_to_come)
        found = stable_run(
            resolution, span, bin_length, lambda share, note: progress(before + share * part, note)
        )
        spent, shown = spent + resolution.seconds, before + part
        return found

    last = solved(coarse, 2 * resolution.seconds)
    while True:
        finer = Resolution(problem, 2 * resolution.per_bay)
        found = solved(replace(resolution, impact=last.resolution.impact), resolution.seconds)
        error = _MARGIN * math.hypot(change(found, last), unresolved_jump(resolution))
        probes = [
            replace(new, errors=new.changes_from(old))
            for new, old in zip(found.probes, last.probes, strict=True)
        ]
        recorded = all(error <= tolerance for probe in probes for error in probe.errors.values())
        allowed = budget if error > tolerance else 0.0 if recorded else min(budget, _PROBES_BUDGET)
        if spent >= allowed or finer.per_bay > FINEST or not finer.fits or spent + finer.seconds > allowed:
            break
        last, resolution = found, finer
    return Refined(replace(found, probes=probes), error)


def refuse_useless(refined: Refined, tolerance: float) -> Refined:
    if refined.error_estimate > max(USELESS, tolerance):
        raise ConvergenceError(
            f"the results still change by {refined.error_estimate:.0%} at {refined.run.resolution.per_bay} "
            "elements a bay, the finest mesh that "
            "this run can afford. Wheels or sleepers that bounce from one blow to the next can be chaotic. "
            "Take a shorter site or train, a lower speed or a milder defect"
        )
    return refined


def stable_run(
    resolution: Resolution, span: tuple[float, float], bin_length: float, progress: Progress
) -> Run:
    """The Hertz spring stiffens with its force, so a harder blow than was allowed for takes a shorter step."""
    heaviest = resolution.problem.train.loads.max()
    while resolution.impact <= _WORST_IMPACT:
        found = run(resolution, span, bin_length, progress)
        if found.finite and found.contact_force[..., 0].max() <= resolution.impact * heaviest:
            return found
        if not resolution.problem.train.masses.any():
            raise ConvergenceError(
                "the stepping is unstable on this track; solve it by frequency, with a tolerance below 0.01"
            )
        resolution = replace(resolution, impact=8 * resolution.impact)
    raise ConvergenceError(
        "the contact force grows without bound: the wheels cannot follow this track at this speed"
    )


def unresolved_jump(resolution: Resolution) -> float:
    """A rail that shears has a kink under a wheel, so a pad's damper force jumps by c v P/κGA as it passes.

    A mesh rounds that jump off, by a share that falls only as the root of its element's length.
    """
    problem = resolution.problem
    track, seats = problem.site.track, problem.site.seats
    damping = Fastening.of(seats.table).damping.max()
    jump = float(damping) * problem.speed / (track.rail.shear_stiffness * track.reaction_coefficient)
    return _JUMP_MISSED * min(jump, _LARGEST_JUMP) * math.sqrt(2 / resolution.per_bay)


def change(fine: Run, coarse: Run) -> float:
    """The largest change of a peak. A sleeper's counts against the largest of its kind on the site."""
    load = float(fine.resolution.problem.train.loads.max())
    reaction = float(fine.supports["max_reaction"].max())

    def measures(found: Run) -> list[tuple[np.ndarray, float]]:
        """Each with the least size to measure it against."""
        return [
            *((values, reaction * (name == "min_reaction")) for name, values in found.supports.items()),
            (found.contact_force[..., 0].max(), load),
            (found.contact_force[..., 2].min(), load),
            (np.array(found.contact_force_deviation), load),
            (found.moment[..., 0].max(), 0.0),
            (np.max(found.body_acceleration[..., ::2] * [1, -1], initial=0), _UNFELT),
        ]

    return max(
        float(np.abs(new - old).max() / max(np.abs(new).max(), least, 1e-300))
        for (new, least), (old, _) in zip(measures(fine), measures(coarse), strict=True)
    )
