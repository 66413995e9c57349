"""What a forecast's last run changed: as its tables, and in the first lines of its answer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from permway.maintenance.degradation import comparison
from permway.quality.limits import EQUAL
from permway_analyses.line import along
from permway_analyses.line.assets import Assets
from permway_analyses.maintenance.latest_runs import Latest
from permway_analyses.output.words import counted
from permway_analyses.quality import judging
from permway_models.line.writing import written, written_ends
from permway_models.maintenance.degradation import (
    ChangedRestriction,
    ClearedDefect,
    DegradationRequest,
    DegradationResult,
    ForecastDefect,
    LoggedWork,
)

_MOST_CLEARED, _MOST_TOLD = 5000, 4
_NOTHING = 1e-4  # m
_NO_CHANGE = "Nothing that was judged has passed a limit, or come back within one"
_RESTRICTIONS = {"impose": "to impose", "lift": "to lift", "ease": "to ease", "keep": "to keep"}


def cleared(request: DegradationRequest, latest: Latest, assets: Assets) -> list[ClearedDefect]:
    form, gone = request.written_as, comparison.cleared(latest.before, latest.sizes, latest.defects)
    return [
        ClearedDefect.of(
            one,
            last_reading=size,
            asset=assets.name_near(one.chainage, one.chainage),
            chainage_as_written=written(one.chainage, form),
            **written_ends(one.start, one.end, form),
        )
        for one, size in sorted(gone, key=lambda pair: pair[0].urgency, reverse=True)[:_MOST_CLEARED]
    ]


def restrictions(request: DegradationRequest, latest: Latest, assets: Assets) -> list[ChangedRestriction]:
    form = request.written_as
    changed = comparison.changed_restrictions(latest.before, latest.sizes, latest.defects, request.line_speed)
    return [
        ChangedRestriction.of(
            one,
            change=change,
            parameter=worst.parameter,
            value=worst.value,
            chainage=worst.chainage,
            chainage_as_written=written(worst.chainage, form),
            asset=assets.name_near(worst.chainage, worst.chainage),
            **written_ends(one.start, one.end, form),
        )
        for one, change in sorted(changed, key=lambda pair: pair[0].start)
        for worst in one.defects[:1]
    ]


def _told(things: Sequence[Any], words: Callable[[Any], str]) -> str:
    more = len(things) - _MOST_TOLD
    return "; ".join(map(words, things[:_MOST_TOLD])) + f"; and {more:,} more" * (more > 0)


def _at(one: ForecastDefect | ClearedDefect | ChangedRestriction) -> str:
    return f"at {one.chainage_as_written}" + f" ({one.asset})" * bool(one.asset)


def _defect(one: ForecastDefect) -> str:
    before, last = one.history[np.isfinite(one.history)][-2:].tolist()
    was = judging.size(before) if abs(before) > _NOTHING else "nothing"
    return f"{judging.peak_in_words(one.parameter, last, one.rail)} {_at(one)}, from {was}"


def _cleared(one: ClearedDefect) -> str:
    what = judging.peak_in_words(one.parameter, one.value, one.rail)
    return f"{what} {_at(one)}, now {judging.size(one.last_reading)}"


def _restriction(one: ChangedRestriction) -> str:
    cause = f"{judging.peak_in_words(one.parameter, one.value, None)} {_at(one)}"
    was = "it was " * (one.change == "lift")
    return f"{one.start_as_written} to {one.end_as_written}: {was}{judging.at_most(one.speed)}, for {cause}"


def _work(one: LoggedWork) -> str:
    figures = f"{judging.size(one.before or 0)} before and {judging.size(one.after or 0)} after"
    kind = one.kind + " repair" * (one.kind == "spot")
    return f"{kind} of {one.date}, {one.start_as_written} to {one.end_as_written}: {figures}"


def rows(result: DegradationResult) -> dict[str, str]:
    """A first line with the counts, and one for each kind of change that there is."""
    if len(result.dates) < 2:
        return {}
    by_size = sorted(result.defects, key=lambda one: -abs(one.last_reading or 0) / one.limit)
    new, growing = ([one for one in by_size if one.change == change] for change in ("new", "growing"))
    slow = {
        change: sorted(
            (one for one in result.restrictions if one.change == change), key=lambda one: one.speed
        )
        for change in _RESTRICTIONS
    }
    futile = [one for one in reversed(result.logged_works) if one.effect == "none"]
    passed, back = _sections(result)
    counts = [
        (len(new), "{}", "new defect"),
        (len(growing), "{}", "growing defect"),
        (len(result.cleared), "{}", "cleared defect"),
        *((len(slow[change]), f"{{}} {words}", "restriction") for change, words in _RESTRICTIONS.items()),
        (len(passed), "{} newly past the limit", "section"),
        (len(back), "{} back within the limit", "section"),
        (sum(one.date >= result.dates[-2] for one in futile), "{} with no effect", "logged work"),
    ]
    summary = "; ".join(form.format(counted(count, noun)) for count, form, noun in counts if count)
    found = {
        f"Since {result.dates[-2]}": summary or _NO_CHANGE * all(one.change for one in result.defects),
        **{
            f"Restrictions {words}": _told(slow[change], _restriction)
            for change, words in _RESTRICTIONS.items()
        },
        "New defects": _told(new, _defect),
        "Growing defects": _told(growing, _defect),
        "Cleared defects": _told(result.cleared, _cleared),
        "Newly past the limit": along.places(passed) if passed else "",
        "Works with no effect": _told(futile, _work),
    }
    return {name: text[:1].upper() + text[1:] for name, text in found.items() if text}


def _sections(result: DegradationResult) -> tuple[list[Any], list[Any]]:
    """Those that the last run read as past their limit and the one before did not, and the reverse."""
    turned = [
        (one, past[1])
        for one in result.sections
        if one.limit and one.history[-1] > 0
        for past in [one.history[one.history > 0][-2:] > one.limit + EQUAL]
        if len(past) == 2 and past[0] != past[1]
    ]
    return [one for one, past in turned if past], [one for one, past in turned if not past]
