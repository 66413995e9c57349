"""The plan as a mixed-integer programme. Each family of constraints is one function, and FAMILIES lists them.

Its variables:

    worked[section, window]   whether it is worked then
    setup[section, window]    whether an unbroken length begins at its start
    shifts[window]            how many are paid for
    given_up[section]         whether it passes a limit that it could have kept
    spot[defect]              whether it gets a spot repair
    unmended[defect]          whether it is left

Each section that is not given up also chooses a schedule, which keeps its limits. There are too many of those to
list, so the constraints speak only of three sums over the ones that are chosen:

    chosen[section]              how many it has
    scheduled[section, window]   whether its own has a work then
    remedies[window]             what their remedies cost beyond a tamping
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from permway.maintenance.plan.problem import PlanProblem
from permway.maintenance.plan.solution import Objective
from permway.numerics.arrays import Array, Values

Terms = dict[str, Any]
"""A sum: for each variable in it, a matrix with a column for each of its entries."""
_eye = sparse.eye_array


class Rows(NamedTuple):
    terms: Terms
    low: Values = -np.inf
    high: Values = np.inf


def sizes(problem: PlanProblem) -> dict[str, int]:
    """Of the variables, in order."""
    sections, windows, defects = len(problem.start), len(problem.windows), len(problem.defects.due)
    cells = sections * windows
    return {
        "worked": cells,
        "setup": cells,
        "shifts": windows,
        "given_up": sections,
        "spot": defects,
        "unmended": defects,
    }


def _cells(problem: PlanProblem) -> Any:
    return _eye(problem.is_open.size, format="csr")


def _summed(problem: PlanProblem, by_section: Array) -> Any:
    """Over the sections, for each window."""
    return sparse.kron(by_section[None], _eye(len(problem.windows)))


def _rise(problem: PlanProblem, linked: Array) -> Any:
    """In each window: from the section before where the two are ``linked``, and else from nothing."""
    before = sparse.diags_array(linked[1:] * 1.0, offsets=-1, shape=(len(linked),) * 2)
    return sparse.csr_array(_cells(problem) - sparse.kron(before, _eye(len(problem.windows))))


def spending(problem: PlanProblem) -> Terms:
    """In each window, not discounted."""
    costs, each = problem.costs, _eye(len(problem.windows), format="csc")
    return {
        "worked": _summed(problem, costs.per_length * problem.length + problem.surcharge),
        "setup": _summed(problem, np.full(len(problem.start), costs.per_setup)),
        "shifts": costs.per_shift * each,
        "spot": (costs.per_spot or 0.0) * each[:, problem.defect_window],
        "remedies": each,
    }


def loss(problem: PlanProblem, objective: Objective) -> Terms:
    return {
        "given_up": objective.loss.section[None],
        "unmended": objective.loss.defect * problem.mendable[None],
    }


def worked_as_scheduled(problem: PlanProblem, _objective: Objective) -> Rows:
    """A section may be worked more than its schedule needs, as to join two lengths."""
    return Rows({"worked": _cells(problem), "scheduled": -_cells(problem)}, low=0)


def no_harmful_extra_work(problem: PlanProblem, _objective: Objective) -> Rows | None:
    """Where tamping raises the rate, only a section that is given up may be."""
    if problem.may_add_tampings:
        return None
    lost = sparse.kron(_eye(len(problem.start)), np.ones((len(problem.windows), 1)))
    return Rows({"worked": _cells(problem), "scheduled": -_cells(problem), "given_up": -lost}, high=0)


def one_schedule_each(problem: PlanProblem, _objective: Objective) -> Rows:
    each = _eye(len(problem.start))
    return Rows({"chosen": each, "given_up": each}, 1, 1)


def setup_for_each_length(problem: PlanProblem, _objective: Objective) -> Rows:
    """A length ends at a gap, at what has no ballast, and with its track."""
    return Rows({"setup": _cells(problem), "worked": -_rise(problem, problem.joined)}, low=0)


def shifts_for_all_tracks(problem: PlanProblem, _objective: Objective) -> Rows:
    needed = _summed(problem, problem.length / problem.shift_length)
    return Rows({"shifts": _eye(len(problem.windows)), "worked": -needed}, low=0)


def shifts_of_each_window(problem: PlanProblem, _objective: Objective) -> Rows:
    limited = np.isfinite(problem.most_shifts)
    return Rows({"shifts": _eye(len(limited), format="csr")[limited]}, high=problem.most_shifts[limited])


def interval_between_works(problem: PlanProblem, _objective: Objective) -> Rows:
    """Schedules keep it by themselves. This is for the works beyond them."""
    return Rows({"worked": sparse.kron(_eye(len(problem.start)), problem.too_near * 1.0)}, high=1)


def only_open_windows(problem: PlanProblem, _objective: Objective) -> Rows:
    return Rows({"worked": _cells(problem)[~problem.is_open.ravel()]}, high=0)


def ordered_works_are_kept(problem: PlanProblem, _objective: Objective) -> Rows:
    return Rows({"worked": _cells(problem)[problem.rules.ordered.ravel()]}, low=1)


def assets_are_worked_whole(problem: PlanProblem, _objective: Objective) -> Rows:
    tied = problem.rules.tied
    return Rows({"worked": _rise(problem, tied)[np.repeat(tied, len(problem.windows))]}, 0, 0)


def defects_are_mended(problem: PlanProblem, _objective: Objective) -> Rows:
    """By a work on its section in time, or by a spot repair if that has a price."""
    (defect, window), each = np.nonzero(problem.mending), _eye(len(problem.mending))
    cell = problem.defects.section[defect] * len(problem.windows) + window
    works = sparse.csr_array(
        (np.ones(len(cell)), (defect, cell)), (len(problem.mending), problem.is_open.size)
    )
    return Rows(
        {"worked": works, "spot": each * float(problem.costs.per_spot is not None), "unmended": each}, low=1
    )


def budget_of_each_year(problem: PlanProblem, _objective: Objective) -> Rows | None:
    """In units of a year's amount, for HiGHS's tolerances."""
    if not (budget := problem.budget):
        return None
    unit = np.where(budget.amount > 0, budget.amount, 1.0) / len(problem.start)
    years = sparse.csr_array((np.arange(len(unit))[:, None] == budget.year) / unit[:, None])
    return Rows({name: years @ part for name, part in spending(problem).items()}, high=budget.amount / unit)


def no_more_given_up(problem: PlanProblem, objective: Objective) -> Rows:
    return Rows(loss(problem, objective), high=objective.most_loss)


Family = Callable[[PlanProblem, Objective], Rows | None]
FAMILIES: tuple[Family, ...] = (
    worked_as_scheduled,
    no_harmful_extra_work,
    one_schedule_each,
    setup_for_each_length,
    shifts_for_all_tracks,
    shifts_of_each_window,
    interval_between_works,
    only_open_windows,
    ordered_works_are_kept,
    assets_are_worked_whole,
    defects_are_mended,
    budget_of_each_year,
    no_more_given_up,
)
