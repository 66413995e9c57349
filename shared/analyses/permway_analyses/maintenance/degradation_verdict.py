"""The verdict of a forecast: whether anything was past its limit when it was last read."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from permway.line.stretches import Stretches
from permway.quality.limits import EQUAL
from permway.recording.parameters import bounded_by
from permway_analyses.line import folder
from permway_analyses.line.along import places
from permway_analyses.maintenance import degradation_inputs as inputs
from permway_analyses.maintenance.followed import (
    ONE_JOB,
    Followed,
    Place,
    other_work_in_words,
    urgency,
    with_limits,
    with_range,
)
from permway_analyses.maintenance.latest_runs import Latest
from permway_analyses.maintenance.uploads import MATCHED_BY
from permway_analyses.output.words import are, counted, listed, words
from permway_analyses.quality import judging, not_judged
from permway_models.maintenance.degradation import (
    DegradationRequest,
    DegradationResult,
    ForecastDefect,
    ForecastSection,
)
from permway_models.recording.tables import deviation_field
from permway_models.verdict import MOST_UNREAD, Verdict

# Of its usual time between readings: a section that lags the last run by more than this missed it.
_MISSED = 0.5
_RENEWED = 0.25  # of a deviation: a tamping leaves about twice this


def _read_as_past(one: Place) -> bool:
    return abs(one.last_reading or 0) > (one.limit or np.inf) + EQUAL


def _is_past(one: Place, day: str) -> bool:
    return (one.due or "9") <= day or _read_as_past(one)


def _places(result: DegradationResult, followed: dict[str, Followed]) -> list[Place]:
    return [*(section for one in followed.values() for section in one.sections), *result.defects]


def unconfirmed(result: DegradationResult, followed: dict[str, Followed]) -> int:
    """How many places were last read as past their limit, and have had work since."""
    return sum(_read_as_past(one) and (one.due or "9") > result.date for one in _places(result, followed))


def verdict(
    request: DegradationRequest, result: DegradationResult, followed: dict[str, Followed], latest: Latest
) -> Verdict:
    failures, unseen, shares = [], [], []
    for one in followed.values():
        # The level goes without saying where it is alone.
        what = one.words * (list(followed) != [MATCHED_BY])
        if sections := [section for section in one.sections if _is_past(section, result.date)]:
            past = "is past its" if len(sections) == 1 else "are past their"
            failures.append(f"{places(sections)} {past} limit{f' on the {what}' * bool(what)}")
        if (share := _unread(request, one)) > MOST_UNREAD:
            unseen.append(f"{share:.0%} of the {what or 'line'}, which the last run did not read in full")
        shares.append(share)
    if defects := [one for one in result.defects if _is_past(one, result.date)]:
        worst = max(defects, key=lambda one: abs(one.last_reading or 0) / one.limit)
        kind = f" ({worst.parameter.replace('_', ' ')})" * (worst.parameter != MATCHED_BY)
        count = _places_of(defects)
        where = f"{', the worst' * (count > 1)} at {worst.chainage_as_written}{kind}"
        failures.append(f"{are(count, 'single defect')} past the limit{where}")
    if latest.curves:
        failures.append(
            judging.past(
                latest.curves, "curve", "a limit on the cant or its deficiency", result.chainage_format
            )
        )
    failures.append(judging.slowed([one.speed for one in result.restrictions if one.change != "lift"]))
    peaks = inputs.peak_limits(request)
    unseen += [*_doubts(result), *_unjudged(request, result, followed, latest)]
    judged = ["section"] * any(one.has_limit for one in followed.values()) + ["single defect"] * bool(peaks)
    passed = f"no {' or '.join(judged)} is past its limit" * bool(judged)
    remarks = [not_judged.little_unread(max(shares), "the line"), *_remarks(result, followed)]
    remarks += not_judged.lacking_rules(request)
    return Verdict.reached(failures, unseen, passed, remarks, result.date)


def _places_of(defects: list[ForecastDefect]) -> int:
    """A long stretch of wide gauge is followed at many peaks, and is one defect."""
    long = [one for one in defects if not bounded_by(one.parameter).tamped]
    return len(defects) - len(long) + len(Stretches.under(long).merged(ONE_JOB).values)


def _unread(request: DegradationRequest, followed: Followed) -> float:
    """The share of the sections that the last run missed, between the first and the last that any run read."""
    history, read = followed.readings
    some = np.flatnonzero((history.deviation > 0).any(axis=1))
    own = slice(some[0], some[-1] + 1)
    length, missed = np.maximum(history.end - history.start, 1.0)[own], []
    for row in read[own]:
        times = history.time[row] if row.sum() > 1 else history.time
        usual = np.median(np.diff(times)) if len(times) > 1 else 0.0
        missed.append(not row.any() or history.time[-1] - history.time[row][-1] > _MISSED * usual)
    share = length @ missed / length.sum()
    if (given := request.history) and given.start is not None:
        # A section that a table lists without any reading is not in the history.
        known = len(np.unique(given.start[given.by_parameter[followed.name] > 0])) / len(
            np.unique(given.start)
        )
        share = 1 - known * (1 - share)
    return float(share)


def _doubts(result: DegradationResult) -> Iterator[str]:
    """Last readings that would pass track on their word alone."""
    if result.date > str(date.today()):
        yield f"the line as it is, since the date {result.date} is in the future"
    for work in result.works:
        if work.latest == result.date and not work.known and work.after < _RENEWED * work.before:
            yield "a fall in the last run that is too large for a tamping: check its unit, or list the renewal in works"


def _unjudged(
    request: DegradationRequest, result: DegradationResult, followed: dict[str, Followed], latest: Latest
) -> Iterator[str]:
    given, history = request.history, followed[request.parameter].readings.history
    # A run that was set aside has no date that counts, and a table's last date may have no reading.
    if later := [run.name for run in result.runs if not run.used and run.date >= result.date]:
        yield f"{counted(len(later), 'run')} of the latest date or after it, which could not be used"
    elif len(aside := [run for run in result.runs if not run.used and run.date > result.dates[0]]) > 1:
        yield f"{counted(len(aside), 'run')} that do not match the others, and may be of another track"
    if given and max(given.date) > result.date:
        yield f"the line on {max(given.date)}, which has no readings"
    yield folder.not_judged(request)
    if request.unread_files:
        yield f"{counted(len(request.unread_files), 'file')} that could not be read"
    if given:
        limited = with_limits(request, followed)
        idle = [words(deviation_field(name)).lower() for name in given.by_parameter if name not in limited]
        yield f"the table's {listed(idle)}, for want of a limit" * bool(idle)
        yield from (not_judged.columns(given.not_judged), not_judged.left_out(given.file))
    yield from latest.unseen
    yield from not_judged.of_limits(request, latest.judged, (history.start[0], history.end[-1]))


def _remarks(result: DegradationResult, followed: dict[str, Followed]) -> Iterator[str]:
    if unconfirmed(result, followed):
        yield "Work was logged after that reading, and no run has yet confirmed it"
    # A section counts once, by the first of its deviations.
    first = {
        section.start: section
        for section in sorted(_places(result, followed), key=urgency, reverse=True)
        if isinstance(section, ForecastSection)
    }
    lists: dict[str, list[Place]] = {"section": [*first.values()], "single defect": [*result.defects]}
    soon = {
        noun: [
            one for one in some if not _is_past(one, result.date) and (one.due or "9") <= result.forecast_date
        ]
        for noun, some in lists.items()
    }
    if next_due := min((one for some in soon.values() for one in some), key=urgency, default=None):
        counts = listed(counted(len(some), noun) for noun, some in soon.items() if some)
        when = with_range(str(next_due.due), next_due.due_earliest, next_due.due_latest, result.date)
        which = "the first " * (sum(map(len, soon.values())) > 1)
        yield f"Falling due by {result.forecast_date}: {counts}, {which}in {when}"
    if result.other_work:
        yield f"Other work than tamping is listed for {other_work_in_words(result.other_work)}"
    if undated := sum(one.short_history and not one.due for one in first.values()):
        yield f"The history is too short to say when {counted(undated, 'section')} will be due"
