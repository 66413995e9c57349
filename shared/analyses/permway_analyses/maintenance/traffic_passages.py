"""The passages that a change of traffic compares, and the pieces in which they are solved."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

import permway
from permway import InputError
from permway.assessment.line import SurveyedLine
from permway.assessment.pieces import pieces_of
from permway.assessment.short_waves import without_noise
from permway.assessment.shortcuts import DAMAGE, Shortcuts
from permway.line.gaps import was_read
from permway.moving.speed import check_speed
from permway.moving.train.like_vehicles import shortened
from permway.moving.train.resolution import PassageProblem
from permway.numerics.arrays import Array
from permway_analyses import progress
from permway_analyses.assessment import lines
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.maintenance.traffic_change import TrafficChangeRequest, TrainKind
from permway_models.problems import Refusal
from permway_models.recording.survey import Survey
from permway_models.track import Track
from permway_models.wheels import heaviest_wheel, wheel_count

_WHOLE = (-np.inf, np.inf)


@dataclass(frozen=True)
class Case:
    """Today or the proposal. Its parts stand at these fields of the request. ``pad`` lies under its sleepers."""

    track: Track
    traffic: list[TrainKind]
    track_field: str = "track"
    traffic_field: str = "traffic"
    pad: float | None = None

    def build(self, beam: str = "euler", wheel_load: float = 0.0) -> permway.Track:
        """With any curve read under this wheel. The pad takes the sleeper's mass from the layer that had it."""
        track = self.track.under(wheel_load).build(beam)
        if not self.pad:
            return track
        support = track.support
        layers, at = list(support.layers), support.sleeper_at
        layers[at : at + 1] = permway.Layer(self.pad, mass=layers[at].mass), replace(layers[at], mass=0.0)
        return track.on(permway.Stack(layers, support.ballast_at + 1))

    @property
    def damper(self) -> tuple[str, float]:
        """The field and the value of the one whose energy counts."""
        given, support = self.track.support, self.track.build().with_dampers().support
        name = "damping" if given.pad_stiffness is None else "ballast_damping"
        layer = f"layers.{support.ballast_at}." if given.layers else ""
        return f"{self.track_field}.support.{layer}{name}", float(support.layers[support.ballast_at].damping)


def cases_of(request: TrafficChangeRequest) -> tuple[Case, Case]:
    today, asked = Case(request.track, request.traffic), request.proposed
    proposed = replace(today, pad=asked.pad_under_sleeper)
    if asked.track:
        proposed = replace(proposed, track=asked.track, track_field="proposed.track")
    if asked.traffic:
        proposed = replace(proposed, traffic=asked.traffic, traffic_field="proposed.traffic")
    if proposed.pad and not proposed.track.build().support.carried_mass:
        raise Refusal.of("proposed.pad_under_sleeper", "needs a track with a pad, a sleeper and its ballast")
    return today, proposed


@dataclass(frozen=True)
class Passage:
    """One train at one speed on one track, however often it passes. It first stands at ``path`` in the request."""

    track: permway.Track
    speed: float
    wheels: tuple[object, ...]
    train: permway.Train = field(compare=False)
    path: str = field(compare=False)

    def line(self, survey: Survey, shortest: float | None) -> SurveyedLine:
        """The level alone, as a stiffness survey is one of today's track."""
        return replace(lines.line_of(self.track, survey, _WHOLE, shortest), series={})


class Passages:
    """Each that differs is solved once. ``of_trains`` has the number of each train's, today and as proposed."""

    def __init__(self, request: TrafficChangeRequest) -> None:
        self.request, self.cases = request, cases_of(request)
        numbers: dict[Passage, int] = {}
        self.traffic: list[list[permway.Traffic]] = []
        self.of_trains: list[list[int]] = []
        for case in self.cases:
            built = list(self._of(case))
            self.traffic.append([traffic for traffic, _ in built])
            self.of_trains.append([numbers.setdefault(passage, len(numbers)) for _, passage in built])
        self.distinct = list(numbers)

    def _of(self, case: Case) -> Iterator[tuple[permway.Traffic, Passage]]:
        for number, given in enumerate(case.traffic):
            path = f"{case.traffic_field}.{number}"
            track = case.build(self.request.beam, heaviest_wheel(given.wheels))
            try:
                traffic = given.build()
                check_speed(track, given.speed)
            except InputError as cause:
                raise Refusal.of(f"{path}.{cause.field}", cause.message) from None
            train = traffic.train
            wheels = (*train.vehicles, *train.behind.tolist(), *train.loads.tolist(), *train.masses.tolist())
            yield traffic, Passage(track, given.speed, wheels, train, path)

    @property
    def per_day(self) -> Array:
        """How often each passes: a row for today, and one for the proposal."""
        return np.array(
            [
                np.bincount(numbers, [one.passages_per_day for one in trains], len(self.distinct))
                for numbers, trains in zip(self.of_trains, self.traffic, strict=True)
            ]
        )

    def pieces(self, limits: Limits) -> Iterator[tuple[Document, float]]:
        """Each with its seconds. Those of one passage follow each other, as they share its filter."""
        request = self.request
        shortest = [self._shortest(survey) for survey in request.levels]
        for number, one in enumerate(self.distinct):
            short, fields = (
                shortened(one.track, one.train, one.speed),
                (f"{one.path}.wheels", f"{one.path}.speed"),
            )
            if not request.levels:
                problem = PassageProblem(permway.Site.of(one.track, 1), short, one.speed)
                yield {"passage": number}, lines.MESHES * lines.first_seconds(problem, limits, *fields)
            for level, survey in enumerate(request.levels):
                line = one.line(survey, shortest[level])
                limits.check("max_supports", "survey.chainage", len(line.sleepers))
                seconds = lines.stepped_seconds(line, short, one.speed, limits, *fields)
                cut = pieces_of(line, short, one.speed, request.tolerance, "auto")
                for own in cut.pieces:
                    piece = {"passage": number, "level": level, "shortest": line.shortest}
                    piece |= {"start": own.start, "stop": own.stop, "stretch": cut.stretch or len(own)}
                    yield piece, lines.MESHES * cut.work * seconds / len(cut.pieces)

    def _shortest(self, survey: Survey) -> float | None:
        """Every train runs over the same level, so the noise that would decide one's force is cut for all."""
        asked = self.request.shortest_wavelength
        cuts = (
            without_noise(one.line(survey, asked), one.train, one.speed).shortest for one in self.distinct
        )
        return next(filter(None, cuts), asked)

    def solve(self, piece: Document) -> Document:
        """The piece with its ``sums``: the energy, the cubed forces and the rails that were read, at each sleeper."""
        one, tolerance = self.distinct[piece["passage"]], self.request.tolerance
        if "level" not in piece:
            found = permway.passage_damage(one.track, one.train, one.speed, tolerance, progress.report)
            sums = np.array([[found.energy], [found.force], [1.0]])
            return piece | {"sums": sums, "error": found.error_estimate, "contact_lost": found.contact_lost}
        line = one.line(self.request.levels[piece["level"]], piece["shortest"])
        sleepers = range(piece["start"], piece["stop"])
        rails = lines.with_shortcuts(
            {
                rail: Shortcuts(
                    line.on_rail(rail),
                    sleepers,
                    one.train,
                    one.speed,
                    tolerance,
                    piece["stretch"],
                    for_damage=True,
                )
                for rail in line.rails
            }
        )
        sums = np.zeros((3, len(sleepers)))
        for rail, response in rails.items():
            read = was_read(line.levels[rail].series[0], line.chainage(sleepers))
            sums += read * np.array([*(response.supports[name] for name in DAMAGE), read])
        return piece | {
            "sums": sums.astype(np.float32),
            "error": max(response.error_estimate for response in rails.values()),
            "contact_lost": any(bool(own.supports["min_contact_force"].min() <= 0) for own in rails.values()),
        }


def check_wheels(request: TrafficChangeRequest, limits: Limits) -> None:
    """Before any train is built."""
    for case in cases_of(request):
        for number, one in enumerate(case.traffic):
            limits.check("max_wheels", f"{case.traffic_field}.{number}.wheels", wheel_count(one.wheels))
