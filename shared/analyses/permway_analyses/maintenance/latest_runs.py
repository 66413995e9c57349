"""The runs of a forecast's last date: their curves, which are judged and not forecast, and what they leave unseen."""

from dataclasses import dataclass, field

from permway.quality.check import applying
from permway.quality.curves import curves_of
from permway.quality.defect import Defect
from permway.quality.exceedances import find_defects
from permway.quality.limits import Limit
from permway.quality.obstacles import obstacle
from permway.recording.parameters import with_deviations
from permway_analyses.maintenance import degradation_inputs as inputs
from permway_analyses.maintenance.followed import Followed, with_limits
from permway_analyses.quality import not_judged
from permway_models.maintenance.degradation import DegradationRequest


@dataclass
class Latest:
    """The limits that were ``judged``, the defects of the ``curves``, and phrases for what was ``unseen``."""

    judged: list[Limit]
    curves: list[Defect] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)


def looked_at(request: DegradationRequest, followed: dict[str, Followed], day: str) -> Latest:
    limits, speed, peaks = request.geometry_limits, request.line_speed, inputs.peak_limits(request)
    on_sections = [limit for name in followed for limit in inputs.deviation_limits(request, name)]
    limited = with_limits(request, followed)
    shown = [*(Limit(row.deviation, [{}]) for row in with_deviations() if row.name in limited), *peaks]
    runs = [run for run in request.runs or () if run.date == day]
    found, judged = Latest([*on_sections, *peaks]), set()
    for run in runs:
        # A copy, so that no run's cleaned readings stay in memory.
        survey = run.survey.model_copy()
        recording = survey.recording
        of_design = [one for one in applying(limits, speed, survey.extent) if one.on.describes_line]
        able = [one for one in (*found.judged, *of_design) if not obstacle(recording, limits, one, speed)]
        judged.update(able)
        of_design = [one for one in of_design if one in able]
        found.curves += find_defects(recording, limits, speed, of_design)
        curves = curves_of(recording, limits, speed)
        found.unseen += not_judged.of_channels(survey, shown)
        found.unseen.append(not_judged.of_curves(curves, request, of_design, survey.file))
        if len(runs) == 1:
            own = [one for one in shown if recording.best(one.on.name, one.filter)]
            own = [one for one in own if one in able or one not in peaks] + of_design
            found.unseen += not_judged.of_readings(survey, own, not_judged.shares_lost(survey, own))
    if runs:
        found.judged = [one for one in limits.limits if one in judged]
    return found
