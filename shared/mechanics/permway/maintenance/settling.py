"""One course of settlement through time, at one fineness. Settlement opens voids, and the trains run again.

A step lets the ballast settle until the track's shape has changed enough to matter, runs the trains over the stretches
that changed, and then takes the same cycles again with the forces moving toward what the runs found.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from permway.errors import ConvergenceError
from permway.maintenance.departures import runs
from permway.maintenance.relief import Bed, Relief
from permway.maintenance.settlement_law import Cycles, SettlementLaw
from permway.moving.train.refinement import no_progress, stable_run
from permway.moving.train.resolution import Problem, Resolution
from permway.moving.train.run import Progress
from permway.moving.train.site import Rest, Site
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.track.bay import rail_band

_DAY = 86_400.0
RUNAWAY = 0.03  # m of settlement beyond that of the track around: more than any line is left open with
SURROUNDINGS = 25.0  # m of track that a place is compared with: the longest wave of band D1
# These three are for the coarsest course, and halve with each finer one.
_LOTS = 10  # of cycles in the whole duration at the least
_SHAPE_CHANGE, _SHAPE_GROWTH = (
    6e-4,
    0.4,
)  # between two runs: m, or this share of the shape so far if that is more
_SMALL_SHAPE = 0.12  # of the settlement at constant forces, where that is less than the first of those
_CHANGING = 0.15  # of that change: where there is less, the trains do not run again
_UNSEEN = 1e-6  # m: no change of shape below this matters
_SHORTEST_LOT = 1e-7
_MOST_STEPS = 60  # on the coarsest course: growth that takes more has run away
_WAKE = 0.25  # s for which a wheel still feels a place
_JOINED = 60.0  # m between changing stretches that is cheaper to run than a second run-in


@dataclass(frozen=True)
class Traffic:
    """A ``train`` that passes at ``speed`` (m/s) so many times a day."""

    train: Train
    speed: float
    passages_per_day: float


def unequal(values: Array, spacing: float) -> Array:
    """Each sleeper's value above the mean of the 25 m around it."""
    from scipy.ndimage import uniform_filter1d

    return np.asarray(values - uniform_filter1d(values, round(SURROUNDINGS / spacing) | 1, mode="nearest"))


@dataclass(frozen=True, eq=False)
class Wear:
    """``traffic`` over the ``sleepers`` of a site for ``duration`` seconds. Others settle as the nearest."""

    site: Site
    traffic: Sequence[Traffic]
    duration: float
    law: SettlementLaw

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

    def resolutions(self, fineness: int, site: Site | None = None) -> list[Resolution]:
        problems = (Problem(site or self.site, one.train, one.speed) for one in self.traffic)
        return [Resolution(problem, problem.coarsest * 2**fineness) for problem in problems]


@dataclass(frozen=True)
class Course:
    """A row for each step: its ``age``, and each sleeper's settlement and largest ballast and contact force.

    It ends early if it ``ran_away``. ``sleepers_run`` adds up the length of all its runs.
    """

    age: Array
    settlement: Array
    ballast_force: Array
    contact_force: Array
    ran_away: bool = False
    sleepers_run: int = 0
    least_contact_force: float = math.inf

    def at(self, name: str, age: float) -> Array:
        place = float(np.interp(age, self.age, np.arange(len(self.age))))
        rows, before = getattr(self, name), math.floor(place)
        return np.asarray(rows[before] + (place - before) * (rows[math.ceil(place)] - rows[before]))


@dataclass(frozen=True)
class Settling:
    """A ``course`` under way. ``unrun`` is the settlement that the trains have not yet run over.

    ``earlier`` is that of the previous cycles, and ``lot`` the next step in age.
    """

    fineness: int
    course: Course
    bed: Bed = field(repr=False)
    earlier: Array = field(repr=False)
    unrun: Array = field(repr=False)
    lot: float
    shape_change: float

    @property
    def finished(self) -> bool:
        return bool(self.course.ran_away or self.course.age[-1] >= 1)


def begin(wear: Wear, fineness: int, progress: Progress = no_progress) -> Settling:
    law, count = wear.law, len(wear.site.sleepers)
    forces, contact, least = _passages(wear, fineness, np.zeros(count), slice(0, count), progress)
    cycles = Cycles.none(count).plus(law.weight(forces), law.previous_cycles * wear.rates / wear.rates.sum())
    factors = wear.site.settlement_factor[wear.site.rows(wear.site.sleepers)]
    earlier = factors * (cycles.shares(law) * cycles.weight).sum(axis=1)
    course = Course(
        np.zeros(1),
        np.zeros((1, count)),
        forces.max(axis=1)[None],
        contact[None],
        sleepers_run=count,
        least_contact_force=least,
    )
    last = cycles.plus(law.weight(forces), wear.rates * wear.duration)
    steady = float((factors * (last.shares(law) * last.weight).sum(axis=1) - earlier).max())
    bed = Bed(cycles, earlier, wear.gap(np.zeros(count)), forces)
    shape_change = min(_SHAPE_CHANGE, max(_SMALL_SHAPE * steady, _UNSEEN))
    return Settling(fineness, course, bed, earlier, np.zeros(count), 1.0, shape_change)


def step(wear: Wear, state: Settling, progress: Progress = no_progress) -> Settling:
    site, course, finer = wear.site, state.course, 2**state.fineness
    spacing, rows = site.track.sleeper_spacing, site.rows(site.sleepers)
    # A sleeper that no wheel brings down on its ballast keeps a trace of its spring, or nothing might hold the rail.
    springs = site.seats.static_stiffness[rows] * np.where(state.bed.forces.max(axis=1) > 0, 1, 1e-6)
    band, factors = rail_band(site.track.rail, spacing, len(rows)), site.settlement_factor[rows]
    relief = Relief(band, springs, wear.law, factors, lambda total: wear.gap(total - state.earlier))
    allowed = (
        max(state.shape_change, _SHAPE_GROWTH * np.abs(unequal(course.settlement[-1], spacing)).max()) / finer
    )
    ages, guess, lot = _predict(wear, state, relief, allowed)

    unrun, surprise = state.unrun + guess.settlement - state.bed.settlement, np.zeros_like(guess.forces)
    contact, sleepers_run, least = (
        course.contact_force[-1].copy(),
        course.sleepers_run,
        course.least_contact_force,
    )
    for stretch in _changing(wear, np.abs(unequal(unrun, spacing)) > _CHANGING * state.shape_change / finer):
        try:
            found, contact[stretch], lowest = _passages(
                wear, state.fineness, guess.settlement - state.earlier, stretch, progress
            )
        except ConvergenceError:
            return replace(state, course=replace(course, ran_away=True))
        surprise[stretch], unrun[stretch] = found - guess.forces[stretch], 0
        sleepers_run, least = sleepers_run + len(found), min(least, lowest)

    bed = state.bed if surprise.any() else guess
    for start, end in pairwise(ages) if surprise.any() else ():
        moved = replace(bed, forces=bed.forces + surprise * (end - start) / (ages[-1] - ages[0]))
        bed = relief.after(moved, wear.rates * (wear.time(end) - wear.time(start)))
    settlement = bed.settlement - state.earlier
    ran_away = ages[-1] < 1 and (
        np.abs(unequal(settlement, spacing)).max() > RUNAWAY or len(course.age) > _MOST_STEPS * finer
    )
    rows_added = zip(
        (course.age, course.settlement, course.ballast_force, course.contact_force),
        (ages[-1], settlement, np.maximum(bed.forces.max(axis=1), 0), contact),
        strict=True,
    )
    age, *columns = (np.concatenate([old, [new]]) for old, new in rows_added)
    course = Course(age, columns[0], columns[1], columns[2], bool(ran_away), sleepers_run, least)
    return replace(state, course=course, bed=bed, unrun=unrun + bed.settlement - guess.settlement, lot=lot)


def _predict(wear: Wear, state: Settling, relief: Relief, allowed: float) -> tuple[list[float], Bed, float]:
    """Lots of cycles until the shape has changed by ``allowed``: the ages between them, the bed, and the next lot."""
    ages, bed, lot, spacing = (
        [float(state.course.age[-1])],
        state.bed,
        state.lot,
        wear.site.track.sleeper_spacing,
    )
    longest = 1 / (_LOTS * 2**state.fineness)
    while ages[-1] < 1:
        lot = min(lot, longest)
        end = 1.0 if ages[-1] + 1.2 * lot >= 1 else ages[-1] + lot
        after = relief.after(bed, wear.rates * (wear.time(end) - wear.time(ages[-1])))
        change = np.abs(unequal(after.settlement - bed.settlement, spacing)).max()
        if change > allowed and lot > _SHORTEST_LOT:
            lot *= max(0.4 * allowed / change, 0.1)
            continue
        ages.append(end)
        bed, lot = after, lot * min(0.4 * allowed / (change + 1e-300), 2)
        if (
            np.abs(unequal(bed.settlement - state.bed.settlement, spacing)).max() + change / 2 > allowed
            or len(ages) > 4 / longest
        ):
            break
    return ages, bed, max(lot, _SHORTEST_LOT)


def _changing(wear: Wear, changed: Array) -> list[slice]:
    """The stretches whose forces those changes can have moved."""
    track, fastest = wear.site.track, max(one.speed for one in wear.traffic)
    before = math.ceil(4 / track.wavenumber / track.sleeper_spacing)
    after = before + math.ceil(_WAKE * fastest / track.sleeper_spacing)
    bridge = (
        before
        + after
        + round((_JOINED + max(one.train.length for one in wear.traffic)) / track.sleeper_spacing)
    )
    return [
        slice(max(run.start - before, 0), min(run.stop + after, len(changed)))
        for run in runs(changed, bridge)
    ]


def _passages(
    wear: Wear, fineness: int, settlement: Array, stretch: slice, progress: Progress
) -> tuple[Array, Array, float]:
    """At each sleeper each wheel's peak ballast force and the largest contact force, and the least one anywhere."""
    site = replace(wear.settled(settlement), sleepers=wear.site.sleepers[stretch])
    spacing, positions = site.track.sleeper_spacing, site.positions
    span = positions[0] - spacing / 2, positions[-1] + spacing / 2
    found = [
        stable_run(resolution, span, spacing, progress) for resolution in wear.resolutions(fineness, site)
    ]
    contact = np.max([run.contact_force[:, : len(positions), 0].max(axis=0) for run in found], axis=0)
    return (
        np.maximum(np.vstack([run.cycles for run in found]).T, 0),
        contact,
        min(float(run.contact_force[..., 2].min()) for run in found),
    )
