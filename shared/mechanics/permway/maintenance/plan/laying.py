"""Lays a track's assets, orders, defects and seasons on its sections, as the rules of its plan."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.plan.holding import held_from_first_work
from permway.maintenance.plan.problem import PlanProblem
from permway.maintenance.plan.rules import NOWHERE, SingleDefects
from permway.numerics.arrays import Array


class AssetRule(NamedTuple):
    """The ``price`` is paid with each work on the section in which it starts."""

    ballasted: bool
    whole: bool
    price: float


def _with(problem: PlanProblem, **rules: Array) -> PlanProblem:
    return replace(problem, section_rules=problem.rules._replace(**rules))


def entered(problem: PlanProblem, start: float, end: float) -> Array:
    """The rows of the sections that a stretch reaches into. One of no length is in the section that has its place."""
    first, last = (start + TOUCHING, end - TOUCHING) if end - start > 2 * TOUCHING else (start, start)
    return np.arange(problem.end.searchsorted(first, "right"), problem.start.searchsorted(last, "right"))


def without_ballast(assets: Stretches[AssetRule]) -> Stretches[Any]:
    return Stretches.of(row for row in assets if not row[2].ballasted and row[1] > row[0]).merged(TOUCHING)


def with_assets(problem: PlanProblem, assets: Stretches[AssetRule]) -> PlanProblem:
    unballasted, (lost, breaks, costs) = without_ballast(assets), np.zeros((3, len(problem.start)))
    cut_off, tied = np.zeros((2, len(problem.start)), bool)
    for row in {row for start, end, _ in unballasted for row in entered(problem, start, end).tolist()}:
        start, end = problem.start[row], problem.end[row]
        parts = unballasted.gaps(start, end)
        lost[row] = end - start - sum(last - first for first, last in parts)
        breaks[row] = max(len(parts) - 1, 0)
    for start, end, _ in unballasted:
        cut_off |= (problem.start >= start - TOUCHING) & (problem.start <= end + TOUCHING)
    workable = problem.end - problem.start - lost > TOUCHING
    for start, end, asset in (row for row in assets if row[2].ballasted):
        rows = entered(problem, start, end)
        rows = rows[workable[rows]]
        costs[rows[:1]] += asset.price
        tied[rows[1:][np.diff(rows) == 1]] |= asset.whole
    laid = _with(problem, unballasted=lost, breaks=breaks, cut_off=cut_off, tied=tied, asset_cost=costs)
    # No section of a group can be worked until all of them may.
    return (
        laid
        if laid.last_work is None
        else replace(laid, last_work=laid.over_groups(np.maximum, laid.last_work))
    )


def sections_under(problem: PlanProblem, start: float, end: float, unballasted: Stretches[Any]) -> Array:
    """The rows that a work on this stretch takes in, as sections and their groups are worked whole."""
    rows = [row for part in unballasted.gaps(start, end) for row in entered(problem, *part).tolist()]
    return np.flatnonzero(np.isin(problem.group, problem.group[rows]))


def with_orders(problem: PlanProblem, orders: Stretches[int], unballasted: Stretches[Any]) -> PlanProblem:
    """Each of the ``orders`` has its window."""
    ordered = problem.rules.ordered.copy()
    for start, end, window in orders:
        ordered[sections_under(problem, start, end, unballasted), window] = True
    return _with(problem, ordered=ordered)


def with_windows(problem: PlanProblem, is_open: Array) -> PlanProblem:
    """Only those windows are for this track."""
    return _with(problem, closed=np.tile(~is_open, (len(problem.start), 1)))


def with_defects(
    problem: PlanProblem, chainage: Array, due: Array, unballasted: Stretches[Any]
) -> PlanProblem:
    """No tamping reaches one that lies off the sections, or where there is no ballast."""

    def section_at(place: Array) -> Array:
        on_section = Stretches(problem.start, problem.end, range(len(problem.start))).at(place, NOWHERE)
        has_ballast = Stretches(unballasted.start, unballasted.end, [0] * len(unballasted.start)).at(place, 1)
        return np.where(has_ballast, on_section, NOWHERE).astype(int)

    # One at the very end of the ballast, or of the sections, is tamped from the side that has them.
    ahead, behind = section_at(chainage + TOUCHING), section_at(chainage - TOUCHING)
    return replace(problem, defects=SingleDefects(np.where(ahead == NOWHERE, behind, ahead), due))


def with_heave(problem: PlanProblem, heave: Array) -> PlanProblem:
    """For deviations at the trough of their season. Work mends only those, so the ``heave`` comes off their limits.

    Where a tamping would leave the peak past its limit, more of them are no cure. Only the trough is then held.
    """
    lowered = replace(problem, limit=problem.limit - heave)
    lost = np.zeros(len(heave), bool)
    if len(rows := np.flatnonzero(heave)):
        own, limit = lowered.of_sections(rows), problem.limit[rows]
        # It is the variances that add up, so a smoother trough takes little off a large heave.
        after = own.tamping.after(own.deviation)
        peak = np.sqrt((own.deviation + heave[rows]) ** 2 - own.deviation**2 + after**2)
        is_too_fast = ~held_from_first_work(own)[1] & held_from_first_work(problem.of_sections(rows))[1]
        lost[rows] = ((after <= limit) & (peak > limit)) | is_too_fast | (own.limit <= 0)
    return _with(
        replace(problem, limit=np.where(lost, problem.limit, lowered.limit)), heave=heave, lost_to_heave=lost
    )
