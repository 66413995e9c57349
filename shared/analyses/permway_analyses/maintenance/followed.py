"""The forecast of each parameter that has a limit, and which of them governs each section."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import permway
from permway.line.stretches import Stretches
from permway.maintenance.degradation.forecast import Degradation, in_years, since_renewal
from permway.maintenance.degradation.peaks import LISTED_YEARS, by_place, growing_defects
from permway.maintenance.degradation.runs import RunSeries
from permway.numerics.arrays import Array
from permway.numerics.steps import Each
from permway.quality.defect import Defect
from permway.recording.parameters import PARAMETERS, bounded_by, with_deviations
from permway_analyses.line.assets import Assets
from permway_analyses.maintenance import causes, degradation_inputs as inputs
from permway_analyses.output.words import counted, listed
from permway_models.dates import day_at, day_or_none, seconds, years_later
from permway_models.line.facts import ON_SECTIONS
from permway_models.line.writing import ChainageFormat, written, written_ends
from permway_models.maintenance.degradation import (
    DegradationRequest,
    ForecastDefect,
    ForecastSection,
    OtherWork,
)
from permway_models.recording.tables import TQI, deviation_field

_MOST_DEFECTS = 5000
_DUE = ("due", "due_earliest", "due_latest")
ONE_JOB = 50.0  # m between two places that one gang mends in one go

Place = ForecastSection | ForecastDefect


@dataclass(frozen=True)
class Followed:
    """One parameter, with each section's limit on its deviation, and the ``works`` that may have mended its peaks."""

    name: str
    readings: inputs.Readings
    limits: Array
    works: Sequence[permway.KnownWork]
    found: Degradation
    sections: list[ForecastSection]

    @property
    def words(self) -> str:
        return "TQI" if self.name == TQI else PARAMETERS[self.name].words

    @property
    def has_limit(self) -> bool:
        return any(one.limit for one in self.sections)


def is_tamped(parameter: str) -> bool:
    return parameter == TQI or PARAMETERS[parameter].tamped


def ends(one: Any, form: ChainageFormat | None) -> dict[str, str]:
    return written_ends(one.start, one.end, form) if one.end > one.start else {}


def days(one: Any, *names: str) -> dict[str, str | None]:
    return {name: day_or_none(getattr(one, name)) for name in names}


def with_range(due: str, earliest: str | None, latest: str | None, now: str) -> str:
    """Such as "2027-03 (2026-11 to 2027-09)"."""
    start = earliest[:7] if earliest and earliest > now else "now"
    return f"{due[:7]} ({start} to {latest[:7] if latest else 'beyond 30 years'})"


def urgency(one: Place) -> tuple[str, str, float]:
    """The least comes first."""
    return one.due or "9", one.due_earliest or "9", -_size(one) / (one.limit or np.inf)


def soonest(one: Place) -> tuple[str, str, float]:
    """The same, with a section as due as the first of its parameters."""
    due, earliest, share = urgency(one)
    first = one.first_due if isinstance(one, ForecastSection) else None
    return first or due, earliest, share


def _size(one: Place) -> float:
    return one.present if isinstance(one, ForecastSection) else abs(one.value)


def limits_of(request: DegradationRequest, readings: dict[str, inputs.Readings]) -> dict[str, Array]:
    """Of the parameters that are followed, the request's own first: those with a limit on sections or on peaks."""
    history, given = readings[request.parameter].history, request.history
    limits = {name: inputs.due_deviations(request, name, history.start, history.end) for name in readings}
    if given:
        owner = "level" if "level" in readings else request.parameter
        limits[owner] = given.own_limits(history.start, limits[owner])
    on_peaks = {limit.on.name for limit in inputs.peak_limits(request)}
    others = {name: own for name, own in limits.items() if name in on_peaks or np.isfinite(own).any()}
    return {request.parameter: limits[request.parameter]} | others


def with_limits(request: DegradationRequest, followed: dict[str, Followed]) -> set[str]:
    """The parameters whose deviation is judged. An index stands for its parts, and they for it."""
    names = {name for name, one in followed.items() if one.has_limit or name == request.parameter}
    parts = {row.name for row in with_deviations()}
    return {*parts, TQI} if TQI in names or names >= parts else names


def follow(
    request: DegradationRequest, name: str, readings: inputs.Readings, limits: Array, day: str, each: Each
) -> Followed:
    history, form = readings.history, request.written_as
    done_by = seconds(inputs.done_by(day_at(history.time[-1]), day))

    def works(*kinds: str) -> list[permway.KnownWork]:
        """Only a renewal mends what tamping does not."""
        own = request.known_works(kinds if is_tamped(name) else {*kinds} & {"renewal"})
        return [work for work in own if work.time <= done_by]

    since = since_renewal(history, works("renewal"))
    found = permway.degradation(
        since, limits, seconds(day), works(*ON_SECTIONS), each, backtest=name == request.parameter
    )
    sections = [
        ForecastSection.of(
            one,
            parameter=name,
            deviation=one.level_deviation,
            history=history.deviation[one.row],
            readings_date=day_at(one.time),
            **ends(one, form),
            **days(one, *_DUE, "last_work", "last_read", "last_rise"),
        )
        for one in found.sections
    ]
    return Followed(name, readings, limits, works(*ON_SECTIONS, "spot"), found, sections)


def defects_of(
    request: DegradationRequest, series: RunSeries, followed: dict[str, Followed], assets: Assets, each: Each
) -> list[ForecastDefect]:
    runs, form, growing = inputs.latest_first(request), request.written_as, []
    for peaks in series.peaks:
        if (own := followed.get(peaks.limit.on.name)) and len(peaks.places):
            time, sizes = series.by_date(peaks.by_run, worst=True)
            growing += growing_defects(time, peaks, sizes, own.found, in_years(own.works), each)
    sided = {name for name in PARAMETERS if runs[0].survey.rails_of(name).keys() - {""}}
    return [
        ForecastDefect.of(
            defect,
            **vars(growth) | days(growth, *_DUE) | ends(defect, form),
            **({} if bounded_by(defect.parameter).name in sided else dict.fromkeys(("rail", "value_left"))),
            **assets.explain(
                defect.chainage,
                defect.chainage,
                bounded_by(defect.parameter),
                causes.recurring(growth.came_back),
            ),
            chainage_as_written=written(defect.chainage, form),
            recurring=growth.came_back is not None,
        )
        for defect, growth in by_place(growing)[:_MOST_DEFECTS]
    ]


def sections_of(
    own: Followed,
    followed: Iterable[Followed],
    readings: dict[str, inputs.Readings],
    defects: list[ForecastDefect],
    assets: Assets,
) -> list[ForecastSection]:
    """Those of the request's ``own`` parameter, with what the others say of each."""
    limited: dict[int, list[Place]] = {}
    for one in followed:
        for found, section in zip(one.found.sections, one.sections, strict=True):
            limited.setdefault(found.row, []).extend([section] * bool(section.limit))
    for defect in defects:
        row = max(int(own.readings.history.start.searchsorted(defect.chainage, "right")) - 1, 0)
        limited.setdefault(row, []).append(defect)
    sections, soon = [], years_later(day_at(own.readings.history.time[-1]), int(LISTED_YEARS))
    usual = float(np.median([one.rate for one in own.sections]))
    for found, section in zip(own.found.sections, own.sections, strict=True):
        more: dict[str, Any] = {"level_deviation": None, "recurring": found.came_back is not None}
        more |= {
            deviation_field(name): _last(one.history.deviation[found.row]) for name, one in readings.items()
        }
        more |= {"level_deviation": section.deviation} if own.name == "level" else {}
        first = min(limited[found.row], key=urgency, default=section)
        name = first.parameter if isinstance(first, ForecastSection) else bounded_by(first.parameter).name
        if limited[found.row]:
            more |= {f"first_{day}": getattr(first, day) for day in _DUE} | {"governing": name}
        # A section with a single defect goes bad just there.
        peaks = (one for one in limited[found.row] if isinstance(one, ForecastDefect))
        peak = min(peaks, key=urgency, default=None)
        start, end = (peak.chainage, peak.chainage) if peak else (section.start, section.end)
        seen = [*causes.seasonal(section), *causes.recurring(found.came_back)]
        is_bad = (first.due or "9") <= soon or causes.is_fast(section, usual)
        more |= assets.explain(start, end, PARAMETERS.get(name, PARAMETERS["level"]), seen, is_bad)
        sections.append(section.model_copy(update=more))
    return sections


def _last(values: Array) -> float | None:
    return float(read[-1]) if len(read := values[values > 0]) else None


def other_work(
    followed: Iterable[Followed],
    defects: list[ForecastDefect],
    curves: list[Defect],
    last: str,
    form: ChainageFormat | None,
) -> list[OtherWork]:
    """What tamping does not mend, if it may be due within the years that are listed, and the defects of ``curves``."""
    places: list[Place] = [one for one in defects if not bounded_by(one.parameter).tamped]
    until = years_later(last, int(LISTED_YEARS))
    for one in (one for one in followed if not is_tamped(one.name)):
        places += [section for section in one.sections if (section.due or "9") <= until]
    works = [
        OtherWork.of(one, due=last, due_earliest=last, **written_ends(one.start, one.end, form))
        for one in curves
    ]
    for start, end, near in Stretches.under(places).merged(ONE_JOB):
        first = min(near, key=urgency)
        if isinstance(first, ForecastDefect):
            name, value = first.parameter, first.value
        else:
            name, value = PARAMETERS[first.parameter].deviation, first.present
        written_as = written_ends(start, end, form) if end > start else {}
        works.append(OtherWork.of(first, start=start, end=end, parameter=name, value=value, **written_as))
    return sorted(
        works, key=lambda one: (one.due or "9", one.due_earliest or "9", -abs(one.value) / one.limit)
    )


def other_work_in_words(works: Sequence[OtherWork]) -> str:
    """Such as "the wide gauge and cant deficiency at 3 places"."""
    names = dict.fromkeys(one.parameter.replace("_", " ") for one in works)
    return f"the {listed(names)} at {counted(len(works), 'place')}"
