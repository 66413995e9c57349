"""Ever finer courses of settlement, until two agree. Each has twice the mesh and half the steps of the one before."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway.maintenance import settling
from permway.maintenance.relief import Bed
from permway.maintenance.settlement_law import Cycles
from permway.maintenance.settling import Course, Settling, Wear
from permway.moving.train.refinement import no_progress
from permway.moving.train.resolution import FINEST
from permway.moving.train.run import Progress

_FINEST = 3
_LONGEST_RUN = 60.0  # s of estimated work for the runs of one step
_BUDGET, _AFFORDABLE = 30.0, 4.0  # a finer course may take this many seconds, or this many times the second
_STEPS_GROWTH = 1.6  # from one course to the next, measured
_CHECKED_AGES = (0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Forecast:
    """The course under way, and the finished one before it. ``error_estimate`` is None until the last step."""

    settling: Settling
    coarser: Course | None = None
    budget: float = _BUDGET
    error_estimate: float | None = None

    @property
    def share(self) -> float:
        """Of the work that is done. How many courses it takes is not known, so each fills most of what is left."""
        start, end = (
            1 - 0.8 * 0.3 ** (n - 1) if n else 0.0 for n in (self.settling.fineness + d for d in (0, 1))
        )
        return start + (end - start) * float(self.settling.course.age[-1])

    @classmethod
    def restored(cls, plain: dict[str, Any]) -> "Forecast":
        """From what ``dataclasses.asdict`` gave."""
        state, coarser = plain["settling"], plain["coarser"]
        bed = Bed(**state["bed"] | {"cycles": Cycles(**state["bed"]["cycles"])})
        under_way = Settling(**state | {"course": Course(**state["course"]), "bed": bed})
        return cls(under_way, coarser and Course(**coarser), plain["budget"], plain["error_estimate"])


def forecast(
    wear: Wear, tolerance: float, state: Forecast | None = None, progress: Progress = no_progress
) -> Iterator[Forecast]:
    """The state after each step, from which it can go on. No step runs the trains over the site more than once."""

    def note(_share: float, text: str) -> None:
        progress(state.share if state else 0.0, text)

    while state is None or state.error_estimate is None:
        if state is None:
            state = Forecast(settling.begin(wear, 0, note))
        elif not state.settling.finished:
            state = Forecast(settling.step(wear, state.settling, note), state.coarser, state.budget)
        else:
            state = _judged(wear, tolerance, state, note)
        yield state


def _judged(wear: Wear, tolerance: float, state: Forecast, progress: Progress) -> Forecast:
    course, fineness = state.settling.course, state.settling.fineness
    if state.coarser is None:
        return Forecast(settling.begin(wear, 1, progress), course)
    runs = course.sleepers_run / len(wear.site.sleepers)
    own, finer = (wear.resolutions(fineness + more) for more in (0, 1))
    budget = (
        state.budget if fineness > 1 else max(_BUDGET, _AFFORDABLE * runs * sum(one.seconds for one in own))
    )
    error, seconds = change(course, state.coarser), sum(one.seconds for one in finer)
    possible = fineness < _FINEST and all(one.per_bay <= FINEST and one.fits for one in finer)
    if (
        error > tolerance
        and possible
        and seconds <= _LONGEST_RUN
        and _STEPS_GROWTH * runs * seconds <= budget
    ):
        return Forecast(settling.begin(wear, fineness + 1, progress), course, budget)
    return Forecast(state.settling, None, budget, error)


def change(fine: Course, coarse: Course) -> float:
    """The largest difference at any sleeper, as a share of the largest settlement."""
    end = min(fine.age[-1], coarse.age[-1])
    differences = [fine.at("settlement", a * end) - coarse.at("settlement", a * end) for a in _CHECKED_AGES]
    return float(np.abs(differences).max() / (fine.at("settlement", end).max() + 1e-300))
