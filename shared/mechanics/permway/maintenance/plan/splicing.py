"""A good plan, spliced from several: each block of sections is taken whole from one of them.

Every such piece keeps its own sections' rules. What is left is to fit the pieces to whole shifts and to the budget,
which is a knapsack of many dimensions. Simulated annealing fills that far sooner than HiGHS does.
This module loads numba.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from permway.maintenance.plan.annealing import Pieces, State, Weights, try_pieces
from permway.maintenance.plan.problem import SKIP, PlanProblem
from permway.maintenance.plan.rules import NOWHERE, Budget
from permway.maintenance.plan.solution import PRICE_OF_LOSS, Objective, Solution
from permway.numerics.arrays import Array

# In sections, about. Longer blocks give less choice, and shorter ones more set-ups to lose at their ends.
_BLOCK = 5
# These were tuned on lines of 500 sections whose budget holds everything with little to spare.
_STEPS, _TRIES = 1000, 3  # of cooling, and of each piece at each: several short coolings beat one long one
_LOOKS = 20  # steps between two looks at whether to stop, as each look prices a whole plan
_HOT, _COLD = 0.3, 0.07  # in the cost of working one section
_STEEPEST = 30.0  # times their share: what the first metres of one more shift come to cost
_DEARER = 1.02  # at each step, a cap on shifts or money gets so much dearer if it is passed, and else cheaper
_CHEAPEST, _DEAREST = 0.3, 100.0  # times its first price


def _blocks(problem: PlanProblem, worked: Array) -> list[slice]:
    """They end between groups, and where the plans that have these cells ``worked`` least often join lengths."""
    joins = np.append(0, (worked[:, 1:] & worked[:, :-1]).sum(axis=(0, 2))) * problem.joined
    joins, firsts = np.where(problem.rules.tied, np.inf, joins), [0]
    for first in range(1, len(joins), _BLOCK):
        if np.isfinite(joins[at := first + int(joins[first : first + _BLOCK].argmin())]):
            firsts.append(at)
    return [slice(first, stop) for first, stop in pairwise([*firsts, len(joins)])]


class Splicing:
    """A piece is a block of one of the plans that were ``found``, with the spot repairs of its defects."""

    def __init__(self, problem: PlanProblem, objective: Objective, found: Sequence[Solution]) -> None:
        self._problem, self._objective = problem, objective
        self._plans = np.array([one.plan for one in found])
        self._spots = np.array([one.spots for one in found])
        blocks, section = _blocks(problem, self._plans != SKIP), problem.defects.section
        self._of_section = np.repeat(np.arange(len(blocks)), [rows.stop - rows.start for rows in blocks])
        # A defect off the sections may go with any block.
        self._of_defect = np.where(
            section == NOWHERE, np.arange(len(section)) % len(blocks), self._of_section[section]
        )
        every = zip(*(self._pieces_of(one, blocks) for one in found), strict=True)
        pieces = Pieces(*map(np.concatenate, every))
        # Of pieces that are alike, that of the earliest plan is kept.
        kept = np.unique(np.column_stack(pieces), axis=0, return_index=True)[1]
        self._pieces, self._source = Pieces(*(one[kept] for one in pieces)), kept // len(blocks)

    def _pieces_of(self, found: Solution, blocks: list[slice]) -> Pieces:
        problem, loss, worked = self._problem, self._objective.loss, found.plan != SKIP
        firsts, lasts = np.array([(rows.start, rows.stop - 1) for rows in blocks]).T
        lost = np.add.reduceat(loss.section * found.given_up, firsts)
        np.add.at(lost, self._of_defect, loss.defect * problem.unmended(found.plan, found.spots))
        spent = np.array([problem.work_costs(found.plan, rows) for rows in blocks])
        made = found.spots != NOWHERE
        np.add.at(spent, (self._of_defect[made], found.spots[made]), problem.costs.per_spot or 0)
        shifts = np.add.reduceat(worked * problem.length[:, None], firsts) / problem.shift_length
        head = (worked & problem.joined[:, None])[firsts] * float(problem.costs.per_setup)
        return Pieces(np.arange(len(blocks)), lost, spent, shifts, head, worked[lasts] * 1.0)

    def annealed(self, money: Array, seed: list[int], stop: Callable[[], bool]) -> tuple[Array, Array]:
        """The best plan that fits, with its spots.

        It starts from the first that was found. ``money`` has the relaxed problem's price in each window.
        """
        problem = self._problem
        costs = self._problem.costs
        pieces = self._pieces
        rng = np.random.default_rng(seed)
        section = problem.length.mean()
        metre = costs.per_length + costs.per_shift / problem.shift_length + costs.per_setup / max(section, 1)
        budget = problem.budget or Budget(np.empty(0), np.zeros(len(money), int))
        caps = np.append(problem.most_shifts, budget.amount)
        first = money.max() * np.where(np.arange(len(caps)) < len(money), metre * problem.shift_length, 1.0)
        aims = self._objective.cost_weight, PRICE_OF_LOSS / self._objective.loss.defect
        weights = Weights(float(costs.per_shift), problem.discount, *aims, budget.year, caps, first.copy())
        chosen = np.flatnonzero(self._source == 0)
        spent = pieces.spent[chosen] - pieces.head[chosen] * pieces.tail[np.roll(chosen, 1)]
        totals = np.array([[spent.sum(axis=0), pieces.shifts[chosen].sum(axis=0)]] * 2)
        state = State(
            chosen,
            totals,
            np.zeros((2, len(caps))),
            np.zeros(len(caps), bool),
            chosen.copy(),
            np.full(2, np.inf),
        )
        for step, done in enumerate(np.linspace(0, 1, _STEPS).tolist()):
            if step % _LOOKS == 0 and stop():
                break
            tried = rng.integers(len(pieces.block), size=_TRIES * len(pieces.block))
            heat = money.mean() * metre * section * _HOT * (_COLD / _HOT) ** done
            try_pieces(pieces, weights, state, tried, rng.exponential(heat, len(tried)), _STEEPEST**done)
            dearer = weights.penalties * np.where(state.over, _DEARER, 1 / _DEARER)
            weights.penalties[:] = dearer.clip(_CHEAPEST * first, _DEAREST * first)
        sections, defects = (
            self._source[state.kept][blocks] for blocks in (self._of_section, self._of_defect)
        )
        return self._plans[sections, np.arange(len(sections))], self._spots[defects, np.arange(len(defects))]
