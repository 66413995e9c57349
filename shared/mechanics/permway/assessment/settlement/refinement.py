"""Ever finer histories of settlement, until two agree. Each has twice the mesh and half the steps of the one before.

On a calm stretch of a line the second is first made only where the first changed most. If they agree there, the first
will do.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permway.assessment.settlement import cycle_steps
from permway.assessment.settlement.cycle_steps import History, SettlementProblem, StepState
from permway.assessment.settlement.law import LoadCycles
from permway.assessment.settlement.redistribution import Bed
from permway.moving.train.refinement import no_progress
from permway.moving.train.resolution import FINEST
from permway.moving.train.run import Progress

_FINEST = 3
_LONGEST_RUN = 60.0  # s of estimated work for the runs of one step
_BUDGET, _AFFORDABLE = 30.0, 4.0  # a finer history may take this many seconds, or this many times the second
_STEPS_GROWTH = 1.6  # from one history to the next, measured
_CHECKED_AGES = (0.5, 0.75, 1.0)
_RUNAWAY_REACH = 81  # sleepers around one that was given up, which felt its blows
# Sleepers before and after a stretch that settle with it. A wheel carries a defect's bounce forward.
LINE_MARGINS = 80, 30
_PROBE = 100  # sleepers
_PROBE_MARGIN = 1.25  # what a probe's change is multiplied by for the rest of the stretch
_CALM_GAP = 1e-3  # m: with a wider gap under a sleeper, a history may turn on blows that a coarse mesh misses
# The keys under which version 0.1 stored a paused job.
_RENAMED = {"fineness": "refinement_level", "course": "history", "lot": "cycle_step"}


@dataclass(frozen=True)
class Refinement:
    """The history under way, and the finished one before it. ``error_estimate`` is None until the last step.

    With a ``probe`` the history under way covers only the sleepers from and to those places.
    """

    steps: StepState
    coarser: History | None = None
    budget: float = _BUDGET
    error_estimate: float | None = None
    probe: list[int] | None = None

    @property
    def share(self) -> float:
        """Of the work that is done. How many histories it takes is not known, so each fills most of what is left."""
        start, end = (
            1 - 0.8 * 0.3 ** (n - 1) if n else 0.0 for n in (self.steps.refinement_level + d for d in (0, 1))
        )
        return start + (end - start) * float(self.steps.history.age[-1])

    @classmethod
    def restored(cls, plain: dict[str, Any]) -> "Refinement":
        """From what ``dataclasses.asdict`` gave."""
        stored = plain.get("steps") or plain["settling"]
        state: dict[str, Any] = {_RENAMED.get(key, key): value for key, value in stored.items()}
        coarser = plain["coarser"]
        bed = Bed(**state["bed"] | {"cycles": LoadCycles(**state["bed"]["cycles"])})
        state |= {"history": History(**state["history"]), "bed": bed}
        under_way = StepState(**state)
        return cls(
            under_way,
            coarser and History(**coarser),
            plain["budget"],
            plain["error_estimate"],
            plain.get("probe"),
        )


def refine(
    problem: SettlementProblem,
    tolerance: float,
    state: Refinement | None = None,
    progress: Progress = no_progress,
    probing: bool = False,
) -> Iterator[Refinement]:
    """The state after each step, from which it can go on. No step runs the trains over the site more than once."""

    def note(_share: float, text: str) -> None:
        progress(state.share if state else 0.0, text)

    while state is None or state.error_estimate is None:
        if state is None:
            state = Refinement(cycle_steps.begin(problem, 0, note))
        elif not state.steps.finished:
            state = replace(state, steps=cycle_steps.step(_part(problem, state.probe), state.steps, note))
        elif state.probe:
            state = _probed(problem, tolerance, state, note)
        elif probing and state.coarser is None and (probe := _probe(problem, state.steps)):
            state = Refinement(
                cycle_steps.begin(_part(problem, probe), 1, note), state.steps.history, probe=probe
            )
        else:
            state = _judged(problem, tolerance, state, note)
        yield state


def _part(problem: SettlementProblem, probe: list[int] | None) -> SettlementProblem:
    return (
        replace(problem, site=replace(problem.site, sleepers=problem.site.sleepers[slice(*probe)]))
        if probe
        else problem
    )


def _probe(problem: SettlementProblem, coarse: StepState) -> list[int] | None:
    """Around the place that has settled most unevenly. None unless the stretch is calm, and much longer than that."""
    history, (before, after) = coarse.history, LINE_MARGINS
    count, length = len(problem.site.sleepers), before + _PROBE + after
    calm = not (history.ran_away or history.lost.any()) and history.least_contact_force > 0
    if not calm or coarse.bed.gap.max() > _CALM_GAP or count < 2 * length:
        return None
    uneven = np.abs(cycle_steps.differential(history.settlement[-1], problem.site.track.sleeper_spacing))
    first = int(np.clip(uneven[before:-after].argmax() - _PROBE // 2, 0, count - length))
    return [first, first + length]


def _probed(
    problem: SettlementProblem, tolerance: float, state: Refinement, progress: Progress
) -> Refinement:
    assert state.probe and state.coarser
    fine, own = state.steps.history, slice(LINE_MARGINS[0], -LINE_MARGINS[1])
    coarse = state.coarser.of_sleepers(slice(*state.probe))
    error = _PROBE_MARGIN * change(fine.of_sleepers(own), coarse.of_sleepers(own))
    if error <= tolerance and not (fine.ran_away or fine.lost.any()):
        return Refinement(replace(state.steps, history=state.coarser), error_estimate=error)
    return Refinement(cycle_steps.begin(problem, 1, progress), state.coarser)


def _judged(
    problem: SettlementProblem, tolerance: float, state: Refinement, progress: Progress
) -> Refinement:
    history, refinement_level = state.steps.history, state.steps.refinement_level
    if state.coarser is None:
        return Refinement(cycle_steps.begin(problem, 1, progress), history)
    runs = history.sleepers_run / len(problem.site.sleepers)
    own, finer = (problem.resolutions(refinement_level + more) for more in (0, 1))
    budget = (
        state.budget
        if refinement_level > 1
        else max(_BUDGET, _AFFORDABLE * runs * sum(one.seconds for one in own))
    )
    error, seconds = change(history, state.coarser), sum(one.seconds for one in finer)
    possible = refinement_level < _FINEST and all(one.per_bay <= FINEST and one.fits for one in finer)
    if (
        error > tolerance
        and not history.lost.any()
        and possible
        and seconds <= _LONGEST_RUN
        and _STEPS_GROWTH * runs * seconds <= budget
    ):
        return Refinement(cycle_steps.begin(problem, refinement_level + 1, progress), history, budget)
    return Refinement(state.steps, None, budget, error)


def change(fine: History, coarse: History) -> float:
    """The largest difference at any sleeper, as a share of the largest settlement."""
    from scipy.ndimage import maximum_filter1d

    end = min(fine.age[-1], coarse.age[-1])
    # Growth that runs away is chaotic, and no finer step would settle it.
    kept = ~maximum_filter1d(fine.lost | coarse.lost, _RUNAWAY_REACH)
    differences = [fine.at("settlement", a * end) - coarse.at("settlement", a * end) for a in _CHECKED_AGES]
    largest = fine.at("settlement", end).max(where=~fine.lost, initial=0)
    return float(np.abs(differences).max(where=kept, initial=0) / (largest + 1e-300))
