"""A train over one stretch of a long line. Each stretch is refined as far as it needs, apart from the others."""

import math
from dataclasses import dataclass, field

import numpy as np

from permway.moving.train.refinement import BUDGET, Refined, first_resolutions, no_progress, refine
from permway.moving.train.resolution import FINEST, PassageProblem, Resolution
from permway.moving.train.run import Progress, Run
from permway.moving.train.site import Site
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array

_STRETCH = 500.0  # m: the run-in is then a small part of the work
_TRAINS = 3  # lengths of the train at the least
_LONGEST_WORK = 4.0  # s for the first two meshes, so that a slow train gets shorter stretches
_SHORTEST = 60.0  # m
_AFFORDABLE = 30  # × the work of the first two meshes: enough for three more


@dataclass(frozen=True)
class StretchResponse:
    """``supports`` has the peaks of a train passage, and the contact forces within half a bay of each sleeper.

    ``peaks`` has the largest moment and body acceleration, each with its position. So many of its sleepers were
    solved ``by_frequency``. Its error is that of the sleepers in ``worst``, if not all are alike.
    """

    error_estimate: float
    assumes_damping: bool
    peaks: dict[str, list[float]]
    supports: dict[str, Array] = field(repr=False)
    by_frequency: int = 0
    worst: list[int] | None = None


def stretch_length(problem: PassageProblem) -> int:
    """The sleepers that are worth solving together."""
    coarse, fine = first_resolutions(problem)
    affordable = _LONGEST_WORK * fine.travel / (coarse.seconds + fine.seconds)
    length = max(min(_STRETCH, affordable), _TRAINS * problem.train.length, _SHORTEST)
    return math.ceil(length / problem.site.track.sleeper_spacing)


def reach(problem: PassageProblem) -> range:
    """All the sleepers that a run can feel, on the finest mesh and while the vehicles glide to their start."""
    bays = Resolution(problem, FINEST).bays
    glide = problem.speed * problem.glide_time / problem.site.track.sleeper_spacing
    return range(bays.start - math.ceil(glide) - 2, bays.stop)


def solve_stretch(
    problem: PassageProblem, tolerance: float, progress: Progress = no_progress
) -> StretchResponse:
    """A stretch that does not converge keeps its large ``error_estimate``, so that the rest of the line is not lost."""
    refined = refined_stretch(problem, tolerance, progress)
    return response_of(refined.run, refined.error_estimate)


def refined_stretch(problem: PassageProblem, tolerance: float, progress: Progress = no_progress) -> Refined:
    budget = min(_AFFORDABLE * sum(resolution.seconds for resolution in first_resolutions(problem)), BUDGET)
    return refine(
        problem, tolerance, span_of(problem.site), problem.site.track.sleeper_spacing, progress, budget
    )


def cubed_forces(train: Train, cycles: Array) -> Array:
    """At each sleeper, N³: the sum of the cubes of ``cycles``, which has each wheel's peak force on the ballast."""
    return np.asarray(train.counts @ np.maximum(cycles, 0) ** 3)


def span_of(site: Site) -> tuple[float, float]:
    half, positions = site.track.sleeper_spacing / 2, site.positions
    return positions[0] - half, positions[-1] + half


def response_of(run: Run, error_estimate: float) -> StretchResponse:
    site = run.resolution.problem.site
    span, forces = span_of(site), run.contact_force[:, : len(site.sleepers)]
    supports = run.supports | {
        "max_contact_force": forces[..., 0].max(axis=0),
        "min_contact_force": forces[..., 2].min(axis=0),
    }
    peaks = {"max_moment": run.moment[0, run.moment[0, :, 0].argmax(), :2].tolist()}
    size, x = np.abs(run.body_acceleration[..., ::2]), run.body_acceleration[..., 1::2]
    if (own := np.isfinite(size) & (x >= span[0]) & (x < span[1])).any():
        peaks["max_body_acceleration"] = [float(size[own].max()), float(x[own][size[own].argmax()])]
    return StretchResponse(error_estimate, site.seats.assumes_damping, peaks, supports)
