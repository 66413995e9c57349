"""The loop of the splicing's simulated annealing. It loads numba, so import it only for a long line."""

import math
from typing import NamedTuple

from permway.numerics.arrays import Array
from permway.numerics.compiling import entry, part


class Pieces(NamedTuple):
    """Each has a row for every piece, and all but the first two a column for every window."""

    block: Array
    loss: Array
    spent: Array  # before the shifts, with a set-up at its start
    shifts: Array  # that it takes, as a fraction
    head: Array  # the set-up that it spares if the piece before it is worked to its end
    tail: Array  # 1 where it is worked to its own end


class Weights(NamedTuple):
    """What a plan is judged by. The ``caps`` are each window's shifts, and then each year's budget."""

    per_shift: float
    discount: Array
    cost_weight: float
    loss_price: float
    year: Array
    caps: Array
    penalties: Array  # for each unit beyond each of the caps


class State(NamedTuple):
    chosen: Array  # the piece of each block
    totals: Array  # of those pieces, and then of a trial: a row for the spending, and one for the shifts
    used: Array  # of each of the caps by a trial, with its shifts smoothed, and then with them whole
    over: Array  # whether the chosen pieces pass each of the caps
    kept: Array  # the pieces of the best plan that fits
    rank: Array  # its loss and its cost


@part
def _judged(weights: Weights, state: State, loss: float, steepness: float) -> tuple[float, float]:
    """The trial's value; and its cost, which is infinite unless it fits.

    In its value, the first metres of one more shift cost ``steepness`` times their share, up to the whole shift.
    """
    windows, value, cost, used = len(weights.discount), weights.loss_price * loss, 0.0, state.used
    for cap in range(windows, len(weights.caps)):
        used[0, cap] = used[1, cap] = 0.0
    for window in range(windows):
        spent, needed = state.totals[1, 0, window], state.totals[1, 1, window]
        whole, full = math.ceil(needed - 1e-9), math.floor(needed + 1e-9)
        smooth = spent + weights.per_shift * min(full + steepness * (needed - full), whole)
        used[0, window], used[1, window] = needed, whole
        if windows < len(weights.caps):
            used[0, windows + weights.year[window]] += smooth
            used[1, windows + weights.year[window]] += spent + weights.per_shift * whole
        value += weights.cost_weight * weights.discount[window] * smooth
        cost += weights.discount[window] * (spent + weights.per_shift * whole)
    for cap in range(len(weights.caps)):
        value += weights.penalties[cap] * max(used[0, cap] - weights.caps[cap], 0.0)
        if used[1, cap] > weights.caps[cap] + 1e-6:
            cost = math.inf
    return value, cost


@part
def _put_in_trial(pieces: Pieces, state: State, new: int) -> None:
    block, chosen, totals = pieces.block[new], state.chosen, state.totals
    old, before, after = chosen[block], chosen[block - 1], chosen[(block + 1) % len(chosen)]
    for window in range(totals.shape[2]):
        spared = (pieces.head[new, window] - pieces.head[old, window]) * pieces.tail[before, window]
        spared += (pieces.tail[new, window] - pieces.tail[old, window]) * pieces.head[after, window]
        totals[1, 0, window] = (
            totals[0, 0, window] + pieces.spent[new, window] - pieces.spent[old, window] - spared
        )
        totals[1, 1, window] = totals[0, 1, window] + pieces.shifts[new, window] - pieces.shifts[old, window]


@entry
def try_pieces(
    pieces: Pieces, weights: Weights, state: State, tried: Array, heat: Array, steepness: float
) -> None:
    """Each that is ``tried`` takes its block's place, unless that adds more than its ``heat`` to the value."""
    chosen, loss, value = state.chosen, 0.0, math.inf
    for piece in chosen:
        loss += pieces.loss[piece]
    for number in range(len(tried)):
        # The first try changes nothing, and so finds the value that there is.
        new = tried[number] if number else chosen[0]
        block = pieces.block[new]
        _put_in_trial(pieces, state, new)
        new_loss = loss + pieces.loss[new] - pieces.loss[chosen[block]]
        new_value, cost = _judged(weights, state, new_loss, steepness)
        if cost < math.inf and (new_loss, cost) < (state.rank[0], state.rank[1]):
            state.rank[0], state.rank[1] = new_loss, cost
            for other in range(len(chosen)):
                state.kept[other] = new if other == block else chosen[other]
        if new_value <= value + heat[number]:
            chosen[block], loss, value = new, new_loss, new_value
            for window in range(state.totals.shape[2]):
                state.totals[0, 0, window] = state.totals[1, 0, window]
                state.totals[0, 1, window] = state.totals[1, 1, window]
            for cap in range(len(weights.caps)):
                state.over[cap] = state.used[0, cap] > weights.caps[cap] + 1e-6
