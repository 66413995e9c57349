"""A forecast as its result."""

import numpy as np

from permway.maintenance.degradation.forecast import step_count
from permway.maintenance.degradation.runs import MeasuredRun, RunSeries
from permway.recording.registration import REACH
from permway_analyses.line import fact_notices
from permway_analyses.line.assets import Assets
from permway_analyses.line.folder import line_fields
from permway_analyses.loops import Loops
from permway_analyses.maintenance import (
    degradation_inputs as inputs,
    degradation_notices,
    followed,
    what_changed,
)
from permway_analyses.maintenance.degradation_verdict import verdict
from permway_analyses.maintenance.latest_runs import looked_at
from permway_analyses.maintenance.logged_works import logged_works
from permway_analyses.maintenance.next_questions import plan_of, with_change
from permway_analyses.maintenance.uploads import MATCHED_BY
from permway_models.dates import day_at, years_later
from permway_models.line.writing import ChainageFormat, written
from permway_models.maintenance.degradation import (
    AlignedRun,
    Backtest,
    DegradationRequest,
    DegradationResult,
    Run,
    SeenWork,
)

_MOST_NAMED = 3
_RESET = 3.0  # m of jump in a run's offset that is worth a word


def result_of(request: DegradationRequest, series: RunSeries | None) -> DegradationResult:
    """From the ``series`` of its runs, or else its table. It may give way to other jobs."""
    runs = inputs.latest_first(request)
    file = request.history.file if request.history else runs[0].survey.file
    form, readings = (
        file and file.format_only(),
        inputs.of_runs(request, series) if series else inputs.of_table(request),
    )
    history, limits = readings[request.parameter].history, followed.limits_of(request, readings)
    last = day_at(history.time[-1])
    day = request.forecast_date or years_later(last, 1)
    # Only one parameter has a backtest, which is half of its steps.
    steps = step_count(len(history.start)) * (1 + len(limits)) // 2 + len(runs)
    steps += sum(len(one.places) for one in series.peaks) if series else 0
    each = Loops(steps, inputs.MEASURING if runs else 0.0)
    every = {
        name: followed.follow(request, name, readings[name], own, day, each) for name, own in limits.items()
    }
    offset = series.stray_offset if series else 0.0
    own, assets = every[request.parameter], Assets.of((fields := line_fields(request))["assets"], offset)
    defects = followed.defects_of(request, series, every, assets, each) if series else []
    listed = [_listed(run, one, form) for run, one in zip(runs, series.runs if series else (), strict=True)]
    latest = looked_at(request, series, every, last)
    result = DegradationResult(
        parameter=request.parameter,
        date=last,
        forecast_date=day,
        dates=[day_at(time) for time in history.time],
        runs=listed[::-1],
        sections=followed.sections_of(own, every.values(), readings, defects, assets),
        defects=defects,
        cleared=what_changed.cleared(request, latest, assets),
        restrictions=what_changed.restrictions(request, latest, assets),
        logged_works=logged_works(request, series, every.get(MATCHED_BY, own) if series else own),
        other_work=followed.other_work(every.values(), defects, latest.curves, last, form),
        works=[
            SeenWork.of(one, **followed.ends(one, form), **followed.days(one, "earliest", "latest"))
            for one in own.found.works
        ],
        backtest=own.found.backtest and Backtest.of(own.found.backtest),
        noise=own.found.noise,
        chainage_format=form,
        history_file=request.history and request.history.file,
        **fields,
    )
    result.verdict = verdict(request, result, every, latest)
    result.next = with_change(request, plan_of(request, result, every))
    result.warnings = [
        *fact_notices.of_folder(request),
        *degradation_notices.of_runs(request, result, each),
        *degradation_notices.of_last_run(result, offset),
        *degradation_notices.of_sections(result, own.found),
        *degradation_notices.of_request(request, every),
        *degradation_notices.of_works(request, result, history),
    ]
    return result


def _listed(run: Run, measured: MeasuredRun, form: ChainageFormat | None) -> AlignedRun:
    found, reasons = measured.registration, []
    if found is None:
        reasons = ["its level lacks the waves of 3 to 25 m"]
    elif not measured.used:
        reasons = [
            f"it matches the other runs over only {found.matched or 0:.0%} of their common length. It may be of "
            f"another track, of this one before or after a renewal that is not in works, or more than {REACH:g} m "
            "out of place"
        ]
    elif found.matched == 0:
        reasons = ["the track was renewed after it, so its chainage was taken as it is"]
    elif found.matched is None:
        reasons = ["no later run covers it, so its chainage was taken as it is"]
    else:
        resets = found.chainage[:-1][(np.abs(np.diff(found.offset)) > _RESET) & (np.diff(found.chainage) < 1)]
        reasons += ["its rails were swapped, as when the car runs the other way"] if found.swapped else []
        if len(resets):
            reasons.append(
                f"its chainage jumps at {', '.join(written(x, form) for x in resets[:_MOST_NAMED])}"
            )
    offset = found.offset if found and measured.used else np.empty(0)
    return AlignedRun(
        date=run.date,
        name=inputs.name_of(run),
        used=measured.used,
        reason="; ".join(reasons) or None,
        min_offset=offset.min() if len(offset) else None,
        max_offset=offset.max() if len(offset) else None,
        correlation=found and found.correlation,
        rails_swapped=bool(found and found.swapped),
        sha256=run.survey.file and run.survey.file.sha256,
        chainage=found.chainage[: len(offset)] if found else offset,
        offset=offset.round(3),
    )
