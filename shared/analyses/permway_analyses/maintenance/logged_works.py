"""What each of a forecast's logged works did."""

import numpy as np

from permway.line.stretches import Stretches
from permway.maintenance.degradation.effects import Effect, comparable, effect_of, widened
from permway.maintenance.degradation.forecast import DeviationHistory
from permway.maintenance.degradation.runs import RunSeries
from permway.maintenance.plan.problem import YEAR
from permway.numerics.arrays import Array
from permway_analyses.maintenance.followed import Followed, is_tamped
from permway_models.dates import seconds
from permway_models.line.writing import written_ends
from permway_models.maintenance.degradation import DegradationRequest, LoggedWork

_OFFSETS = (
    4  # a work must be this many times longer than the runs may be out of place, for its effect to show
)


def logged_works(request: DegradationRequest, series: RunSeries | None, own: Followed) -> list[LoggedWork]:
    """Runs show a work's very stretch. A table shows only the sections that it lies in."""
    history, works, found = own.readings.history, request.laid(request.works), []
    sections, is_one_place = (
        Stretches[None](history.start, history.end, ()),
        history.end[-1] == history.start[0],
    )
    time, by_work = series.work_history() if series and works.values else (history.time, None)
    offset = series.stray_offset if series else 0.0
    for number, ((start, end, work), (first, last, _)) in enumerate(zip(works, widened(works), strict=True)):
        if not (is_one_place or sections.enter(first, last).any()):
            continue
        done, effect = seconds(work.date) / YEAR, Effect()
        if by_work is not None and last - first > _OFFSETS * abs(offset):
            effect = effect_of(time / YEAR, by_work[number], done, own.found.noise, last - first)
        elif not series and work.kind != "spot" and is_tamped(own.name):
            roughness, share = _of_sections(history, sections.overlap(first, last))
            effect = effect_of(time / YEAR, roughness, done, own.found.noise, share=share)
        found.append(
            LoggedWork(
                start=start,
                end=end,
                **written_ends(start, end, request.written_as),
                date=work.date,
                kind=work.kind,
                **effect._asdict(),
            )
        )
    return sorted(found, key=lambda one: (one.date, one.start))


def _of_sections(history: DeviationHistory, overlap: Array) -> tuple[Array, float]:
    """The deviation by date of the sections that a work has this ``overlap`` with, and its share of them."""
    length = history.end - history.start
    if not length.any():
        return history.deviation[0], 1.0
    own = np.flatnonzero(overlap > 0)
    weight = np.where(history.deviation[own] > 0, overlap[own, None], 0)
    squares = (weight * np.nan_to_num(history.deviation[own]) ** 2).sum(axis=0)
    roughness = comparable(np.sqrt(squares / weight.sum(axis=0)), weight.sum(axis=0))
    return roughness, float(np.average(overlap[own] / length[own], weights=overlap[own]))
