"""A train over a long piece of line, at a fraction of the work of refining all of it.

A draft is made by frequency where the track is uniform, and else on one coarse mesh. Then the places that need it are
stepped and refined, and so are the roughest of the others, until the draft is seen to be good enough there. That
comparison is the draft's error estimate. A draft that is not good enough gives way to the next better one.
Away from voids, a few vehicles stand for a long train.

On uniform track the train is a linear filter of the level, so a draft by frequency is a few FFTs. Hotspots,
voids, changes of stiffness, the line's ends and places where a wheel or a sleeper might lift are always
stepped. No draft is good enough on very rough track, or at a tolerance of 0.6% or less.

Usually three vehicles of each kind stand for the train, but the whole train runs on track with so little
damping that it rings from one vehicle to the next. A train whose vehicles all differ is drafted by frequency
up to about ten vehicles, and is stepped beyond that.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from permway.assessment.line import SurveyedLine
from permway.moving.train.level_filter import LevelFilter
from permway.moving.train.like_vehicles import shortened
from permway.moving.train.refinement import no_progress, stable_run, unresolved_jump
from permway.moving.train.resolution import Resolution
from permway.moving.train.run import Progress
from permway.moving.train.short_waves import force_below
from permway.moving.train.stretch import StretchResponse, cubed_forces, refined_stretch, response_of, span_of
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.numerics.runs import runs
from permway.track.support import select
from permway.track.track import GRAVITY, Track

Draft = Literal["frequency", "coarse", "none"]

_PROBE, _JOINED = 30.0, 40.0  # m that a probe covers, and between two places that are cheaper to step as one
_AHEAD, _WAKE = 6.0, 0.3  # m before a place, and s after it, in which a wheel feels it
_SAME = 1e-3  # a support this near to the usual one is that
_UNEVEN = 0.5  # of a piece: with more of it to step than this, a draft by frequency saves too little
_UNFELT = 1e-3  # of a wheel's load: waves that make less force than this may be left out of a draft
_LIGHT = 0.3  # a wheel with this share of its load may lift
_PULLED = 0.02  # so may a sleeper that is pulled by this share
# What a draft's error on the roughest places is multiplied by. That of a mesh is much the same everywhere.
_MARGINS = {"frequency": 1.5, "coarse": 1.25}
_PROBES = 2  # that judge a draft
_ALIKE = 1.6  # the smoother is at most this many times as rough as what is left
_SINGLE_TRIES = 4  # of a draft that fails, in which its roughest place is stepped
_MOST_TRIES = 6  # in the others, all the rough ones are
_UNSEEN = 0.006  # what two probes may miss on smooth track, where they differ by next to nothing
_FEW_WHEELS = 8  # have a filter of about 20 MB, and a longer train's may take 128
_PEAKS = ("max_moment", "max_body_acceleration")
DAMAGE = ("dissipated_energy", "cubed_forces")


@dataclass
class Screening:
    """A piece under way. Places are its own sleepers, from 0. ``stepped`` is 1 after a draft, and 2 once refined.

    ``todo`` has the places to step next, each with a mesh, or with 0 to refine it. Each of the ``probes`` is the
    roughness of a place, and the draft's error there.
    """

    draft: Draft
    stepped: Array
    supports: dict[str, Array] = field(default_factory=dict)
    peaks: dict[str, list[float]] = field(default_factory=dict)
    todo: list[list[int]] = field(default_factory=list)
    probes: list[list[float]] = field(default_factory=list)
    failures: int = 0
    mesh: int = 0
    jump: float = 0.0
    error: float = 0.0
    worst: list[int] | None = None
    finished: bool = False


@dataclass(frozen=True, eq=False)
class Shortcuts:
    """One rail's ``sleepers``. ``places`` are chainages from and to which it is refined in any case, m.

    No run is longer than ``stretch`` sleepers. If it is ``for_damage``, each sleeper also gets its cubed forces, and
    a draft is judged only by the means of those and of the energy.
    """

    line: SurveyedLine
    sleepers: range
    train: Train
    speed: float
    tolerance: float
    stretch: int
    places: list[tuple[float, float]] = field(default_factory=list)
    for_damage: bool = False

    @cached_property
    def _chainage(self) -> Array:
        return self.line.chainage(self.sleepers)

    def _count(self, metres: float) -> int:
        return math.ceil(metres / self.line.track.sleeper_spacing)

    def _felt(self, flags: Array) -> Array:
        """With the sleepers around them."""
        before, after = self._count(_AHEAD), self._count(_AHEAD + _WAKE * self.speed)
        return np.asarray(np.convolve(flags, np.ones(before + after + 1))[before : before + len(flags)] > 0.5)

    def _near(self, test: Any) -> Array:
        """The sleepers that feel any for which ``test`` holds, also one just beyond the piece."""
        around = self.line.around(self.sleepers, self._count(_AHEAD + _WAKE * self.speed))
        return self._felt(test(around))[self.sleepers.start - around.start :][: len(self.sleepers)]

    @cached_property
    def _usual(self) -> Track:
        track = self.line.laid(self.sleepers)
        middle = np.argsort(track.support.static_stiffness)[len(self.sleepers) // 2]
        return track.on(select(track.support, middle))

    @cached_property
    def short_train(self) -> Train:
        return shortened(self._usual, self.train, self.speed)

    @cached_property
    def _voided(self) -> Array:
        return self._near(lambda own: (self.line.values("void", own) > 0) & (not self.line.linear))

    @cached_property
    def _uneven(self) -> Array:
        usual = self._usual.support.static_stiffness
        return self._voided | self._near(
            lambda own: np.abs(self.line.laid(own).support.static_stiffness / usual - 1) > _SAME
        )

    @cached_property
    def _ends(self) -> Array:
        """Where the readings end the level has a corner, whose short waves a draft by frequency may not hold."""
        last = self.line.surveyed[-1]
        return self._near(
            lambda own: np.isin(np.arange(own.start, own.stop), (0, last)) & self.line.has_level
        )

    @cached_property
    def filter(self) -> LevelFilter | None:
        """None where a draft by frequency cannot be made, or would save too little."""
        if self.line.linear or not self.train.masses.all() or self._uneven.mean() > _UNEVEN:
            return None
        per_bay, level = np.array([1, 2, 4, 8]), self.line.level(self.sleepers)
        lost = (
            force_below(self._usual, self.train, self.speed, level, 2 * self._usual.sleeper_spacing / per_bay)
            if level
            else 0 * per_bay
        )
        if not (enough := per_bay[lost <= _UNFELT * self.train.loads.min()]).size:
            return None
        train = self.short_train
        wheels = tuple(
            tuple(values.tolist()) for values in (train.behind, train.loads, train.masses, train.counts)
        )
        kept = _two_filters if len(train.loads) <= _FEW_WHEELS else _one_filter
        found = kept(self._usual, wheels, tuple(train.vehicles), self.speed, int(enough[0]), self.tolerance)
        return found if found.fits else None

    def begin(self) -> Screening:
        state = Screening("coarse", np.zeros(len(self.sleepers), int))
        if self.tolerance <= _UNSEEN:
            self._give_way(state)
            return state
        if not (linear := self.filter):
            return state
        before, after = linear.margins
        level = self.line.level(range(self.sleepers.start - before, self.sleepers.stop + after))
        state.draft = "frequency"
        filtered = linear.over(level, self._chainage[0], len(self.sleepers))
        state.supports = filtered.supports | self._damage(linear.train, filtered.cycles)
        support, smooth = self._usual.support, linear.smooth.run.supports
        weight = GRAVITY * (
            self._usual.rail.mass_per_length * self._usual.sleeper_spacing + support.carried_mass
        )
        pulled = min(-weight, smooth["min_reaction"][0]) - _PULLED * smooth["max_reaction"][0]
        lifts = (state.supports["min_contact_force"] < _LIGHT * self.train.loads.min()) | (
            state.supports["min_reaction"] < pulled
        )
        state.error, state.jump = linear.smooth.error_estimate, unresolved_jump(linear.smooth.run.resolution)
        self._plan(state, self._uneven | self._felt(lifts) | self._listed | self._ends)
        return state

    def _damage(self, train: Train, cycles: Array) -> dict[str, Array]:
        return {"cubed_forces": cubed_forces(train, cycles)} if self.for_damage else {}

    @cached_property
    def _listed(self) -> Array:
        flags = np.zeros(len(self.sleepers), bool)
        for start, end in self.places:
            flags[slice(*self._chainage.searchsorted([start - _AHEAD, end + _AHEAD]))] = True
        return flags

    def _plan(self, state: Screening, flags: Array, mesh: int = 0) -> None:
        """Refining most of a piece is no shortcut, so the next draft is tried first."""
        flags = flags & (state.stepped < 2)
        places = runs(flags, self._count(_JOINED + self.short_train.length))
        if (
            not mesh
            and state.draft != "none"
            and sum(own.stop - own.start for own in places) > _UNEVEN * len(flags)
        ):
            self._give_way(state)
            return
        for own in places:
            cuts = np.linspace(
                own.start, own.stop, math.ceil((own.stop - own.start) / self.stretch) + 1
            ).round()
            state.todo += [[int(start), int(stop), mesh] for start, stop in pairwise(cuts)]

    def _give_way(self, state: Screening) -> None:
        state.draft = "coarse" if state.draft == "frequency" else "none"
        state.probes, state.failures = [], 0
        if state.draft == "none":
            self._plan(state, state.stepped < 2)

    def step(self, state: Screening, progress: Progress = no_progress) -> None:
        """One run, or one decision."""
        if state.todo:
            start, stop, mesh = state.todo.pop(0)
            self._run(state, slice(start, stop), mesh, progress)
        elif (state.stepped == 2).all():
            state.finished = True
        elif state.draft == "coarse" and not state.mesh:
            # A place of ordinary track says which mesh would do.
            ordinary = np.flatnonzero((state.stepped < 2) & ~self._voided & ~self._listed)
            if len(ordinary) < _UNEVEN * len(self.sleepers):
                self._give_way(state)
                return
            state.mesh = self._run(state, self._around(int(ordinary[len(ordinary) // 2])), 0, progress) // 2
            self._plan(state, state.stepped < 2, state.mesh)
            self._plan(state, self._voided | self._listed)
        else:
            self._judge(state, progress)

    def _around(self, sleeper: int) -> slice:
        half = self._count(_PROBE / 2)
        return slice(max(sleeper - half, 0), min(sleeper + half, len(self.sleepers)))

    def _roughness(self, state: Screening) -> Array:
        """How far the wheel force swings, and the seat load stands out, each over its usual size."""
        swing = state.supports["max_contact_force"] - state.supports["min_contact_force"]
        reaction = state.supports["max_reaction"]
        return np.asarray(swing / self.train.loads.max() + np.maximum(reaction / np.median(reaction) - 1, 0))

    def _judge(self, state: Screening, progress: Progress) -> None:
        roughness = np.where(state.stepped < 2, self._roughness(state), 0)
        roughest, probes = int(roughness.argmax()), sorted(state.probes)
        # An error grows at least as fast as the roughness, so one from a rougher place is scaled down.
        errors = [error * min(roughness[roughest] / rough, 1) for rough, error in probes[:_PROBES]]
        near = len(probes) >= _PROBES and probes[0][0] < _ALIKE * roughness[roughest]
        error = _MARGINS[state.draft] * max(errors, default=0)
        unseen = math.hypot(state.jump, _UNSEEN)
        allowed = math.sqrt(max(self.tolerance**2 - unseen**2, 0))
        if near and error <= allowed:
            state.error, state.finished = max(state.error, math.hypot(error, unseen)), True
            return
        state.failures += near
        if not near or state.failures <= _SINGLE_TRIES:
            self._run(state, self._around(roughest), 0, progress)
        elif state.failures <= _MOST_TRIES:
            self._plan(state, self._felt(roughness >= 0.9 * roughness[roughest] * allowed / error))
        else:
            self._give_way(state)

    def _run(self, state: Screening, own: slice, mesh: int, progress: Progress) -> int:
        """Returns the mesh that it took."""
        train = self.train if self._voided[own].any() else self.short_train
        problem = self.line.problem(self.sleepers[own], train, self.speed)
        if mesh:
            run = stable_run(
                Resolution(problem, max(mesh, problem.coarsest)),
                span_of(problem.site),
                self.line.track.sleeper_spacing,
                progress,
            )
            found = response_of(run, 0.0)
        else:
            refined = refined_stretch(problem, self.tolerance, progress)
            run, found = refined.run, response_of(refined.run, refined.error_estimate)
            state.jump = state.jump or unresolved_jump(run.resolution)
        found.supports.update(self._damage(train, run.cycles))
        drafted = state.stepped[own] == (state.draft == "coarse")
        drafted &= ~(self._uneven | self._ends if state.draft == "frequency" else self._voided)[own]
        if not mesh and state.draft != "none" and drafted.any():
            better = {name: values[drafted] for name, values in found.supports.items()}
            draft = {name: state.supports[name][own][drafted] for name in better}
            state.probes.append(
                [float(self._roughness(state)[own][drafted].max()), self._change(better, draft)]
            )
        if found.error_estimate > state.error:
            state.error = found.error_estimate
            state.worst = [self.sleepers[own].start, self.sleepers[own].stop]
        new = (state.stepped[own] < 2) | (not mesh)
        for name, values in (found.supports | dict.fromkeys(_PEAKS, 0 * new)).items():
            column = state.supports.setdefault(name, np.zeros(len(self.sleepers)))
            column[own] = np.where(new, values, column[own])
        state.stepped[own] = np.maximum(state.stepped[own], 1 if mesh else 2)
        state.peaks = {
            name: max(peak, state.peaks.get(name, peak)) for name, peak in (state.peaks | found.peaks).items()
        }
        return run.resolution.per_bay

    def _change(self, refined: dict[str, Array], draft: dict[str, Array]) -> float:
        """As between two meshes: each sleeper's peaks against the largest of their kind, and the extreme forces."""
        if self.for_damage:
            return float(
                max(abs((draft[name] - refined[name]).sum()) / (refined[name].sum() or 1) for name in DAMAGE)
            )
        load, changes = self.train.loads.max(), []
        for name, values in refined.items():
            if name.endswith("contact_force"):
                extreme = np.max if name.startswith("max") else np.min
                changes.append(abs(extreme(values) - extreme(draft[name])) / max(extreme(values), load))
            else:
                largest = refined["max_reaction" if name == "min_reaction" else name].max()
                changes.append(np.abs(values - draft[name]).max() / (largest or 1))
        return float(max(changes))

    def share(self, state: Screening) -> float:
        """Of the work that is done, roughly."""
        return float(np.mean(state.stepped > 0) if state.draft == "coarse" else np.mean(state.stepped == 2))

    def response(self, state: Screening) -> StretchResponse:
        supports, peaks = dict(state.supports), dict(state.peaks)
        for name in _PEAKS:
            if (values := supports.pop(name)).any():
                peaks[name] = max(
                    [float(values.max()), float(self._chainage[values.argmax()])], peaks.get(name, [0.0])
                )
        assumed = self.line.site(self.sleepers[:1], 0).seats.assumes_damping
        return StretchResponse(
            state.error, assumed, peaks, supports, int(np.count_nonzero(state.stepped == 0)), state.worst
        )


def _level_filter(
    track: Track, wheels: Any, vehicles: Any, speed: float, per_bay: int, tolerance: float
) -> LevelFilter:
    behind, loads, masses, repeats = map(np.array, wheels)
    return LevelFilter(track, Train(behind, loads, masses, vehicles, repeats), speed, per_bay, tolerance)


# A filter takes longer to make than to use, and serves every piece of a line.
_one_filter, _two_filters = (lru_cache(maxsize=count)(_level_filter) for count in (1, 2))
