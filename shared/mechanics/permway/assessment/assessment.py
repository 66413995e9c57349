"""A train over a surveyed line, and the places on it to mend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from permway.assessment.departures import SHORT_WAVES, level_departures, sized, void_departures
from permway.assessment.hotspots import Hotspot, hotspots
from permway.assessment.line import SurveyedLine
from permway.assessment.pieces import pieces_of, rails_of
from permway.assessment.short_waves import without_noise
from permway.assessment.stiffness_scan import stiffness_departures
from permway.line.stretches import Stretches
from permway.moving.train.refinement import no_progress
from permway.moving.train.run import Progress
from permway.moving.train.stretch import StretchResponse, solve_stretch
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.quality.check import sorted_out
from permway.quality.defect import Defect
from permway.quality.exceedances import find_defects
from permway.quality.limits import GeometryLimits, LineSpeed
from permway.recording.filters import D1
from permway.si_only import si_only

Peaks = Mapping[str, Array]
"""A column for each kind of peak, with a value for each sleeper."""

_RESPONSES = {"seat load": "max_reaction", "deflection": "max_deflection", "wheel force": "max_contact_force"}


@dataclass(frozen=True)
class AssessedLine:
    """``rails`` has each rail's peaks at the sleepers at ``chainage``, in SI. ``line`` is as it was solved."""

    line: SurveyedLine
    hotspots: list[Hotspot]
    error_estimate: float
    chainage: Array = field(repr=False)
    rails: Mapping[str, Peaks] = field(repr=False)

    @property
    def supports(self) -> dict[str, Array]:
        """The worse rail's peak at each sleeper."""
        return {
            name: (np.min if name.startswith("min") else np.max)(
                [own[name] for own in self.rails.values()], axis=0
            )
            for name in next(iter(self.rails.values()))
        }


@si_only
def assess_line(
    line: SurveyedLine,
    train: Train,
    speed: float,
    limits: GeometryLimits | None = None,
    tolerance: float = 0.02,
    progress: Progress = no_progress,
    method: Literal["auto", "stepped"] = "auto",
) -> AssessedLine:
    """Run a train with mass over each rail of a surveyed line, and find the places to mend.

    Parameters:
        line: The track and its survey.
        train: Its wheels or vehicles.
        speed: In m/s.
        limits: A level past any of these is always a hotspot.
        tolerance: The relative error to refine each stretch to.
        progress: Is told the share that is done.
        method: With "auto" it takes shortcuts where they meet the tolerance, and with "stepped" none.

    Returns:
        The peaks at each sleeper, and the hotspots: first those past the intervention limit, then by severity.

    Range:
        As for :func:`train_passage`.

    Reference:
        Zhai, Wang and Lin (2004), for the coupled model.

    >>> from permway import Rail, Recording, Track, TwoLayer, Wheel
    >>> track = Track(Rail(4.25e6, 54.4).timoshenko(), 0.6, TwoLayer(1e9, 142.5, 50e6, 30e3, 55e3))
    >>> x = np.arange(0, 100, 0.25)
    >>> line = SurveyedLine(track, (0, 100), recording=Recording.of(x, -0.008 * np.exp(-((x - 60) ** 2) / 2)))
    >>> [spot.causes for spot in assess_line(line, Train.of_wheels([Wheel(0, 100e3)], 900), 40).hotspots]
    [('geometry',)]
    """
    line, parts = without_noise(line, train, speed), []
    cut = pieces_of(line, train, speed, tolerance, method)
    defects = departures(line, limits, LineSpeed(speed))
    for number, sleepers in enumerate(cut.pieces):
        progress(number / len(cut.pieces), "")
        parts.append({} if cut.stretch else over_stretch(line, sleepers, train, speed, tolerance))
        for rail, shortcuts in (
            rails_of(line, sleepers, train, speed, tolerance, cut.stretch, defects) if cut.stretch else ()
        ):
            state = shortcuts.begin()
            while not state.finished:
                shortcuts.step(state)
            parts[-1][rail] = shortcuts.response(state)
    return assessed(line, parts, defects)


def over_stretch(
    line: SurveyedLine,
    sleepers: range,
    train: Train,
    speed: float,
    tolerance: float,
    progress: Progress = no_progress,
) -> dict[str, StretchResponse]:
    """By rail."""
    found: dict[str, StretchResponse] = {}
    for rail in line.rails:
        problem = line.on_rail(rail).problem(sleepers, train, speed)
        found[rail] = solve_stretch(
            problem, tolerance, lambda share, note: progress((len(found) + share) / len(line.rails), note)
        )
    return found


def assessed(
    line: SurveyedLine, parts: Sequence[Mapping[str, StretchResponse]], defects: list[Defect]
) -> AssessedLine:
    """``parts`` lie end to end along the line's sleepers."""
    chainage = line.chainage(line.sleepers)
    rails = {
        rail: {name: np.concatenate([part[rail].supports[name] for part in parts]) for name in first.supports}
        for rail, first in parts[0].items()
    }
    error = max(response.error_estimate for part in parts for response in part.values())
    return AssessedLine(line, _hotspots(chainage, rails, defects), error, chainage, rails)


def departures(line: SurveyedLine, limits: GeometryLimits | None, speed: LineSpeed) -> list[Defect]:
    """Those that reach into the line's span. Each is judged against all of the survey."""
    sleepers, found = line.chainage(line.surveyed), []
    if line.quantity:
        found += stiffness_departures(*line.series[line.quantity], sleepers)
    if "void" in line.series:
        found += void_departures(*line.series["void"], sleepers)
    if line.recording and line.has_level:
        for band in (SHORT_WAVES, D1):
            found += level_departures(line.recording, band, line.shortest)
        if limits:
            on_level = sorted_out(line.recording, limits, speed, on="level")[0]
            found += map(sized, find_defects(line.recording, limits, speed, on_level))
    return Stretches.under(found).touching(*line.span)


def short_defects(line: SurveyedLine) -> list[Defect]:
    """The isolated features in the short waves that were left out, by chainage."""
    if not (line.recording and line.has_level and (line.shortest or 0) >= SHORT_WAVES.longest):
        return []
    found = level_departures(line.recording, SHORT_WAVES, patches=False)
    return sorted(
        (one for one in found if line.span[0] <= one.start <= line.span[1]), key=lambda one: one.start
    )


def _hotspots(chainage: Array, rails: Mapping[str, Peaks], found: list[Defect]) -> list[Hotspot]:
    """Each is as severe as on the rail that it works hardest."""
    worst: dict[tuple[Defect, ...], Hotspot] = {}
    for peaks in rails.values():
        for spot in hotspots(
            chainage, {words: peaks[name] for words, name in _RESPONSES.items() if name in peaks}, found
        ):
            worst[spot.departures] = max(spot, worst.get(spot.departures, spot), key=lambda one: one.severity)

    def order(spot: Hotspot) -> tuple[float, ...]:
        urgency = spot.defect.urgency if spot.defect and spot.defect.grade != "alert" else (0, 0)
        return *urgency, round(spot.severity, 3), spot.size

    return sorted(worst.values(), key=order, reverse=True)
