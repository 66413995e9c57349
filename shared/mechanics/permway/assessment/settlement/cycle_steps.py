"""One history of settlement through time, at one refinement_level. Settlement opens voids, and the trains run again.

Each step is a predictor–corrector. The predictor lets the ballast settle until the track's shape has changed enough
to matter. The trains then run over the stretches that changed, and the corrector takes the same cycles again with
the forces moving toward what the runs found.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from permway.assessment.settlement.law import LoadCycles, SettlementLaw
from permway.assessment.settlement.redistribution import Bed, LoadRedistribution
from permway.errors import ConvergenceError
from permway.moving.train.refinement import no_progress, stable_run
from permway.moving.train.resolution import PassageProblem, Resolution
from permway.moving.train.run import Progress
from permway.moving.train.site import Rest, Site
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.numerics.runs import runs
from permway.track.bay import rail_band

_DAY = 86_400.0
RUNAWAY = 0.03  # m of settlement beyond that of the track around: more than any line is left open with
SURROUNDINGS = 25.0  # m of track that a place is compared with: the longest wave of band D1
# These three are for the coarsest history, and halve with each finer one.
_CYCLE_STEPS = 10  # of cycles in the whole duration at the least
_SHAPE_CHANGE = 6e-4  # m between two runs
_SHAPE_GROWTH = 0.4  # or this share of the shape so far, if that is more
_SMALL_SHAPE = 0.12  # of the settlement at constant forces, where that is less than the first of those
_CHANGING = 0.15  # of that change: where there is less, the trains do not run again
_UNSEEN = 1e-6  # m: no change of shape below this matters
_SHORTEST_CYCLE_STEP = 1e-7
_MOST_STEPS = 60  # on the coarsest history: growth that takes more has run away
_BRED = 0.15  # of a runaway place's depth: dips as deep as this beside it are its own
_WAKE = 0.25  # s for which a wheel still feels a place
_JOINED = 60.0  # m between changing stretches that is cheaper to run than a second run-in


@dataclass(frozen=True)
class Traffic:
    """A ``train`` that passes at ``speed`` (m/s) so many times a day."""

    train: Train
    speed: float
    passages_per_day: float


def differential(values: Array, spacing: float) -> Array:
    """Each sleeper's value above the mean of the 25 m around it."""
    from scipy.ndimage import uniform_filter1d

    return np.asarray(values - uniform_filter1d(values, round(SURROUNDINGS / spacing) | 1, mode="nearest"))


@dataclass(frozen=True, eq=False)
class SettlementProblem:
    """``traffic`` over the ``sleepers`` of a site for ``duration`` seconds. Others settle as the nearest.

    If it ``goes_on``, a place whose growth runs away is given up: it keeps its shape of that time in the history,
    and the trains find it mended.
    """

    site: Site
    traffic: Sequence[Traffic]
    duration: float
    law: SettlementLaw
    goes_on: bool = False

    @cached_property
    def rates(self) -> Array:
        """Cycles a second of each wheel."""
        return np.concatenate(
            [np.full(len(one.train.loads), one.passages_per_day / _DAY) for one in self.traffic]
        )

    @cached_property
    def _ages(self) -> tuple[Array, Array]:
        times = np.append(0, np.geomspace(1e-12, 1, 2000)) * self.duration
        summed = self.law.summed(self.law.previous_cycles + self.rates.sum() * times)
        # The second part keeps it rising where the law has all but stopped.
        age = summed - summed[0] + 1e-9 * summed[-1] * times / self.duration
        return times, age / age[-1]

    def age(self, time: Array | float) -> Array:
        """The share of its final settlement that a constant load has made by then. Steps are even in this."""
        return np.asarray(np.interp(time, *self._ages))

    def time(self, age: Array | float) -> Array:
        return np.asarray(np.interp(age, *self._ages[::-1]))

    def settled(self, settlement: Array) -> Site:
        site = self.site
        rows = np.clip(np.arange(len(site.void)) + site.first - site.sleepers.start, 0, len(settlement) - 1)
        return replace(site, void=site.void + settlement[rows] * (site.settlement_factor > 0))

    def rest(self, settlement: Array) -> Rest:
        return self.settled(settlement).over(self.site.sleepers).rest()

    def gap(self, settlement: Array) -> Array:
        return np.asarray(np.maximum(-self.rest(settlement).squeeze, 0))

    def resolutions(self, refinement_level: int, site: Site | None = None) -> list[Resolution]:
        passages = (PassageProblem(site or self.site, one.train, one.speed) for one in self.traffic)
        return [Resolution(passage, passage.coarsest * 2**refinement_level) for passage in passages]


@dataclass(frozen=True)
class History:
    """A row for each step: its ``age``, and each sleeper's settlement and largest ballast and contact force.

    It ends early if it ``ran_away``. ``sleepers_run`` adds up the length of all its runs. ``given_up`` has the age
    at which each sleeper was, or infinity; it is None if none was.
    """

    age: Array
    settlement: Array
    ballast_force: Array
    contact_force: Array
    ran_away: bool = False
    sleepers_run: int = 0
    least_contact_force: float = math.inf
    given_up: Array | None = None

    @property
    def lost(self) -> Array:
        return (
            np.zeros(self.settlement.shape[1], bool) if self.given_up is None else np.isfinite(self.given_up)
        )

    def of_sleepers(self, own: slice) -> "History":
        return replace(
            self,
            settlement=self.settlement[:, own],
            ballast_force=self.ballast_force[:, own],
            contact_force=self.contact_force[:, own],
            given_up=None if self.given_up is None else self.given_up[own],
        )

    def at(self, name: str, age: float) -> Array:
        place = float(np.interp(age, self.age, np.arange(len(self.age))))
        rows, before = getattr(self, name), math.floor(place)
        return np.asarray(rows[before] + (place - before) * (rows[math.ceil(place)] - rows[before]))


@dataclass(frozen=True)
class StepState:
    """A ``history`` under way. ``unrun`` is the settlement that the trains have not yet run over.

    ``earlier`` is that of the previous cycles, and ``cycle_step`` the next step in age.
    """

    refinement_level: int
    history: History
    bed: Bed = field(repr=False)
    earlier: Array = field(repr=False)
    unrun: Array = field(repr=False)
    cycle_step: float
    shape_change: float

    @property
    def finished(self) -> bool:
        return bool(self.history.ran_away or self.history.age[-1] >= 1)


def mended(settlement: Array, lost: Array) -> Array:
    """With the sleepers that are ``lost`` on a straight line between their neighbours."""
    if not lost.any() or lost.all():
        return settlement
    return np.asarray(np.interp(np.arange(len(lost)), np.flatnonzero(~lost), settlement[~lost]))


def begin(problem: SettlementProblem, refinement_level: int, progress: Progress = no_progress) -> StepState:
    law, count = problem.law, len(problem.site.sleepers)
    forces, contact, least = _passages(problem, refinement_level, np.zeros(count), slice(0, count), progress)
    cycles = LoadCycles.none(count).plus(
        law.weight(forces), law.previous_cycles * problem.rates / problem.rates.sum()
    )
    factors = problem.site.settlement_factor[problem.site.rows(problem.site.sleepers)]
    earlier = factors * (cycles.shares(law) * cycles.weight).sum(axis=1)
    history = History(
        np.zeros(1),
        np.zeros((1, count)),
        forces.max(axis=1)[None],
        contact[None],
        sleepers_run=count,
        least_contact_force=least,
    )
    last = cycles.plus(law.weight(forces), problem.rates * problem.duration)
    steady = float((factors * (last.shares(law) * last.weight).sum(axis=1) - earlier).max())
    bed = Bed(cycles, earlier, problem.gap(np.zeros(count)), forces)
    shape_change = min(_SHAPE_CHANGE, max(_SMALL_SHAPE * steady, _UNSEEN))
    return StepState(refinement_level, history, bed, earlier, np.zeros(count), 1.0, shape_change)


def step(problem: SettlementProblem, state: StepState, progress: Progress = no_progress) -> StepState:
    history, finer, lost = state.history, 2**state.refinement_level, state.history.lost
    spacing, redistribution = problem.site.track.sleeper_spacing, _redistribution(problem, state)

    def shape(settlement: Array) -> Array:
        return np.asarray(np.abs(differential(mended(settlement, lost), spacing)))

    allowed = max(state.shape_change, _SHAPE_GROWTH * shape(history.settlement[-1]).max()) / finer
    ages, guess, cycle_step = _predict(problem, state, redistribution, allowed, shape)

    unrun = state.unrun + guess.settlement - state.bed.settlement
    force_correction = np.zeros_like(guess.forces)
    contact = history.contact_force[-1].copy()
    sleepers_run = history.sleepers_run
    least = history.least_contact_force
    settled = mended(guess.settlement - state.earlier, lost)
    for stretch in _changing(problem, shape(unrun) > _CHANGING * state.shape_change / finer):
        try:
            found, contact[stretch], lowest = _passages(
                problem, state.refinement_level, settled, stretch, progress
            )
        except ConvergenceError:
            worst = stretch.start + int(shape(settled)[stretch].argmax())
            return _give_up(problem, state, worst, progress)
        force_correction[stretch], unrun[stretch] = found - guess.forces[stretch], 0
        sleepers_run, least = sleepers_run + len(found), min(least, lowest)

    bed = state.bed if force_correction.any() else guess
    for start, end in pairwise(ages) if force_correction.any() else ():
        moved = replace(bed, forces=bed.forces + force_correction * (end - start) / (ages[-1] - ages[0]))
        bed = redistribution.after(moved, problem.rates * (problem.time(end) - problem.time(start)))
    # A place that was given up keeps its shape, and goes down with the track around it.
    kept = history.settlement[-1] - mended(history.settlement[-1], lost)
    settlement = mended(bed.settlement - state.earlier, lost) + kept
    ballast = np.maximum(bed.forces.max(axis=1), 0)
    history = replace(
        history,
        age=np.append(history.age, ages[-1]),
        settlement=np.vstack([history.settlement, settlement]),
        ballast_force=np.vstack([history.ballast_force, np.where(lost, history.ballast_force[-1], ballast)]),
        contact_force=np.vstack([history.contact_force, np.where(lost, history.contact_force[-1], contact)]),
        sleepers_run=sleepers_run,
        least_contact_force=least,
    )
    state = replace(
        state,
        history=history,
        bed=bed,
        unrun=unrun + bed.settlement - guess.settlement,
        cycle_step=cycle_step,
    )
    since = history.age > (
        history.given_up[lost].max() if history.given_up is not None and lost.any() else -1
    )
    if ages[-1] < 1 and (
        shape(settlement).max() > RUNAWAY or np.count_nonzero(since) > _MOST_STEPS * finer + 1
    ):
        return _give_up(problem, state, int(shape(settlement).argmax()), progress)
    return state


def _redistribution(problem: SettlementProblem, state: StepState) -> LoadRedistribution:
    site, lost = problem.site, state.history.lost
    rows = site.rows(site.sleepers)
    # A sleeper that no wheel brings down on its ballast keeps a trace of its spring, or nothing might hold the rail.
    springs = site.seats.static_stiffness[rows] * np.where(state.bed.forces.max(axis=1) > 0, 1, 1e-6)
    band = rail_band(site.track.rail, site.track.sleeper_spacing, len(rows))
    return LoadRedistribution(
        band,
        springs,
        problem.law,
        site.settlement_factor[rows],
        lambda total: problem.gap(mended(total - state.earlier, lost)),
    )


def _give_up(problem: SettlementProblem, state: StepState, worst: int, progress: Progress) -> StepState:
    """The place around sleeper ``worst``, as far as it has bred dips; or the whole history, if it cannot go on."""
    history, spacing = state.history, problem.site.track.sleeper_spacing
    shape = np.abs(differential(mended(history.settlement[-1], history.lost), spacing))
    rim, lost = round(SURROUNDINGS / 2 / spacing), history.lost.copy()
    bred = shape >= min(_BRED * shape[worst], shape[worst])
    (place,) = (run for run in runs(bred, rim) if run.start <= worst < run.stop)
    lost[max(place.start - rim // 2, 0) : place.stop + rim // 2] = True
    if not problem.goes_on or lost.all() or np.array_equal(lost, history.lost):
        return replace(state, history=replace(history, ran_away=True))
    settled = mended(history.settlement[-1], lost)
    try:
        forces, _, _ = _passages(problem, state.refinement_level, settled, slice(0, len(lost)), progress)
    except ConvergenceError:
        forces = state.bed.forces
    earlier = np.full(len(lost), np.inf) if history.given_up is None else history.given_up
    history = replace(history, given_up=np.where(lost, np.minimum(earlier, history.age[-1]), np.inf))
    bed = replace(state.bed, forces=forces, gap=problem.gap(settled))
    return replace(state, history=history, bed=bed, unrun=np.zeros(len(lost)))


def _predict(
    problem: SettlementProblem,
    state: StepState,
    redistribution: LoadRedistribution,
    allowed: float,
    shape: Callable[[Array], Array],
) -> tuple[list[float], Bed, float]:
    """Cycle steps until the shape has changed by ``allowed``: the ages between them, the bed, and the next step."""
    ages, bed, cycle_step = [float(state.history.age[-1])], state.bed, state.cycle_step
    longest = 1 / (_CYCLE_STEPS * 2**state.refinement_level)
    while ages[-1] < 1:
        cycle_step = min(cycle_step, longest)
        end = 1.0 if ages[-1] + 1.2 * cycle_step >= 1 else ages[-1] + cycle_step
        after = redistribution.after(bed, problem.rates * (problem.time(end) - problem.time(ages[-1])))
        change = shape(after.settlement - bed.settlement).max()
        if change > allowed and cycle_step > _SHORTEST_CYCLE_STEP:
            cycle_step *= max(0.4 * allowed / change, 0.1)
            continue
        ages.append(end)
        bed, cycle_step = after, cycle_step * min(0.4 * allowed / (change + 1e-300), 2)
        if (
            shape(bed.settlement - state.bed.settlement).max() + change / 2 > allowed
            or len(ages) > 4 / longest
        ):
            break
    return ages, bed, max(cycle_step, _SHORTEST_CYCLE_STEP)


def _changing(problem: SettlementProblem, changed: Array) -> list[slice]:
    """The stretches whose forces those changes can have moved."""
    track, fastest = problem.site.track, max(one.speed for one in problem.traffic)
    before = math.ceil(4 / track.wavenumber / track.sleeper_spacing)
    after = before + math.ceil(_WAKE * fastest / track.sleeper_spacing)
    bridge = (
        before
        + after
        + round((_JOINED + max(one.train.length for one in problem.traffic)) / track.sleeper_spacing)
    )
    return [
        slice(max(run.start - before, 0), min(run.stop + after, len(changed)))
        for run in runs(changed, bridge)
    ]


def _passages(
    problem: SettlementProblem, refinement_level: int, settlement: Array, stretch: slice, progress: Progress
) -> tuple[Array, Array, float]:
    """At each sleeper each wheel's peak ballast force and the largest contact force, and the least one anywhere."""
    site = replace(problem.settled(settlement), sleepers=problem.site.sleepers[stretch])
    spacing, positions = site.track.sleeper_spacing, site.positions
    span = positions[0] - spacing / 2, positions[-1] + spacing / 2
    found = [
        stable_run(resolution, span, spacing, progress)
        for resolution in problem.resolutions(refinement_level, site)
    ]
    contact = np.max([run.contact_force[:, : len(positions), 0].max(axis=0) for run in found], axis=0)
    return (
        np.maximum(np.vstack([run.cycles for run in found]).T, 0),
        contact,
        min(float(run.contact_force[..., 2].min()) for run in found),
    )
