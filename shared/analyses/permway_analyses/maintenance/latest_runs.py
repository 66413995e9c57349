"""The runs of a forecast's last date: their curves, what they leave unseen, and how they differ from the run before."""

from dataclasses import dataclass, field

import numpy as np

from permway.line.stretches import Stretches
from permway.maintenance.degradation.comparison import PlacedRun
from permway.maintenance.degradation.runs import RunSeries
from permway.numerics.arrays import Array
from permway.quality.check import applying
from permway.quality.curves import curves_of
from permway.quality.defect import Defect
from permway.quality.exceedances import find_defects
from permway.quality.limits import Limit
from permway.quality.obstacles import obstacle
from permway.recording.parameters import with_deviations
from permway.recording.registration import REACH, Registration
from permway_analyses.maintenance import degradation_inputs as inputs
from permway_analyses.maintenance.followed import Followed, with_limits
from permway_analyses.output.words import counted
from permway_analyses.quality import not_judged
from permway_models.line.writing import written
from permway_models.maintenance.degradation import DegradationRequest, Run

_Used = list[tuple[Run, Registration]]


@dataclass
class Latest:
    """The limits that were ``judged``, the defects of the ``curves``, and phrases for what was ``unseen``.

    It has these ``defects``, and reads these ``sizes`` where the run ``before`` had its own.
    """

    judged: list[Limit]
    before: list[Defect]
    sizes: Array
    defects: list[Defect] = field(default_factory=list)
    curves: list[Defect] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)


def looked_at(
    request: DegradationRequest, series: RunSeries | None, followed: dict[str, Followed], day: str
) -> Latest:
    limits, speed, peaks = request.geometry_limits, request.line_speed, inputs.peak_limits(request)
    on_sections = [limit for name in followed for limit in inputs.deviation_limits(request, name)]
    limited = with_limits(request, followed)
    shown = [*(Limit(row.deviation, [{}]) for row in with_deviations() if row.name in limited), *peaks]
    measured = zip(inputs.latest_first(request), series.runs if series else (), strict=True)
    used = [(run, one.registration) for run, one in measured if one.used and one.registration]
    runs = [pair for pair in used if pair[0].date == day]
    before = _defects_before(request, runs, used[len(runs) :], peaks)
    found, judged = Latest([*on_sections, *peaks], before, np.full(len(before), np.nan)), set()
    for run, registration in runs:
        # A copy, so that no run's cleaned readings stay in memory.
        survey = run.survey.model_copy()
        recording = survey.recording
        of_design = [one for one in applying(limits, speed, survey.extent) if one.on.describes_line]
        able = [one for one in (*found.judged, *of_design) if not obstacle(recording, limits, one, speed)]
        judged.update(able)
        of_design = [one for one in of_design if one in able]
        found.curves += find_defects(recording, limits, speed, of_design)
        placed = PlacedRun(recording, registration, limits, speed, peaks)
        found.defects += placed.defects()
        found.sizes = np.fmax(found.sizes, placed.sizes_at(before))
        curves = curves_of(recording, limits, speed)
        found.unseen += not_judged.of_channels(survey, shown)
        found.unseen.append(not_judged.of_curves(curves, request, of_design, survey.file))
        if len(runs) == 1:
            own = [one for one in shown if recording.best(one.on.name, one.filter)]
            own = [one for one in own if one in able or one not in peaks] + of_design
            found.unseen += not_judged.of_readings(survey, own, not_judged.shares_lost(survey, own))
    if unread := [one for one, size in zip(before, found.sizes, strict=True) if np.isnan(size)]:
        first = written(unread[0].chainage, request.written_as)
        found.unseen.append(
            f"{counted(len(unread), 'defect')} of the run before (at {first}), where the last has no readings"
        )
    if runs:
        found.judged = [one for one in limits.limits if one in judged]
    return found


def _defects_before(
    request: DegradationRequest, last: _Used, earlier: _Used, peaks: list[Limit]
) -> list[Defect]:
    """At each place that the ``last`` runs read, those of the latest ``earlier`` run over it."""

    def extent(run: Run, registration: Registration) -> tuple[float, float, None]:
        start, end = map(registration.moved, run.survey.extent)
        return start, end, None

    found: list[Defect] = []
    wanted, read = Stretches.of(extent(*one) for one in last), list[tuple[float, float, None]]()
    for run, registration in earlier if peaks else ():
        own = extent(run, registration)
        gaps = Stretches.of(read).gaps(*own[:2])
        # Runs begin and end a little apart, and that is not worth another.
        if any(wanted.overlap(*gap).max() > REACH * bool(read) for gap in gaps):
            placed = PlacedRun(
                run.survey.new_recording(), registration, request.geometry_limits, request.line_speed, peaks
            )
            found += [
                one for one in placed.defects() if any(start <= one.chainage <= end for start, end in gaps)
            ]
            read.append(own)
    return found
