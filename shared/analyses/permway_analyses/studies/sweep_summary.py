"""What a sweep found, in words: the best of named alternatives, and the extremes of each output."""

from collections.abc import Iterator

import numpy as np

from permway_analyses.output.words import listed, some_of
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.sweep_grid import lacking, numbers_of, shape_of, unfailed
from permway_analyses.studies.tally import MOST_FAILURES
from permway_models.studies.sweep import SweepResult

_TIE, _MOST_NAMED = 1e-3, 6
UNLIKE_DURATIONS = "unlike_durations"
Row = tuple[str, str]


def headline(labels: Labels, result: SweepResult) -> list[Row]:
    points = " × ".join(map(str, shape_of(result)))
    rows = [_best(labels, result)] if any(isinstance(axis.values, list) for axis in result.axes) else []
    rows += [("Points", f"{points}, of which {result.failed_count} failed"), *_past_limits(result)]
    return rows + [row for name in result.outputs for row in _extremes(labels, result, name)]


def _extremes(labels: Labels, result: SweepResult, name: str) -> Iterator[Row]:
    (title, kind), extremes = labels.output(name), result.extremes[name]
    missing = 0 if name in result.curves else np.count_nonzero(lacking(result, name))
    ends = [("lowest", extremes.min, extremes.min_at), ("highest", extremes.max, extremes.max_at)]
    for end, value, place in ends[: 1 if missing and labels.beyond(name) else 2]:
        if value is not None and place:
            index = place.index[: len(result.axes)]
            where = labels.place(place.values.items())
            if curve := result.curves.get(name):
                along, along_kind = labels.abscissa(curve.along)
                at = np.broadcast_to(curve.values, result.outputs[name].shape)[tuple(place.index)]
                where += f", {along.lower()} {along_kind.show(at)}"
            where += ", which is past its limits" * (index in result.past_limits)
            yield f"{title}, {end}", f"{kind.show(value)} at {where}"
    if missing:
        yield title, f"{labels.absent(name) or 'no value'} at {missing} of the points"


def _past_limits(result: SweepResult) -> list[Row]:
    (axis, *others), count = result.axes, len(result.past_limits)
    text = f"{'At least ' * (count == MOST_FAILURES)}{count:,} of the points"
    if not (others or isinstance(axis.values, np.ndarray) or count > _MOST_NAMED):
        text = listed(str(axis.values[at]) for (at,) in sorted(result.past_limits))
    return [("Past their limits", text)] * bool(count)


def _why_none(labels: Labels, result: SweepResult) -> str:
    first = next(iter(result.outputs))
    title = labels.output(first)[0].lower()
    if len(result.axes) > 1:
        return "the order of the alternatives may change along the other axes"
    if first in result.curves:
        return f"the first output, {title}, is a curve"
    if any(one.code == UNLIKE_DURATIONS for one in result.warnings):
        return "they run for different times"
    if not labels.better(first):
        return f"the first output, {title}, is not plainly better when it is higher or when it is lower"
    return "none of them could be solved" if not unfailed(result).any() else ""


def _best(labels: Labels, result: SweepResult) -> Row:
    """Of named alternatives that are within their own limits, by the first output. A limit that is never reached
    beats any that is, and the later outputs break a tie."""
    if reason := _why_none(labels, result):
        return "Best", f"None is named, as {reason}"
    best, deciding = unfailed(result), []
    best[[at for (at,) in result.past_limits]] = False
    if not best.any():
        return "Best", "None, as each is past a limit" + " or failed" * bool(result.failed_count)
    for name in filter(labels.better, numbers_of(result)):
        (title, kind), better = labels.output(name), labels.better(name)
        score = np.nan_to_num(better * result.outputs[name], nan=-np.inf)
        score[lacking(result, name) & bool(labels.beyond(name))] = better * np.inf
        if (top := score.max(where=best, initial=-np.inf)) == -np.inf:
            break
        best &= np.isclose(score, top, rtol=_TIE, atol=0)
        deciding.append(
            f"{title.lower()}: {labels.beyond(name) if top == np.inf else kind.show(top * better)}"
        )
        if best.sum() == 1:
            break
    if not deciding:
        return "Best", "None is named, as none has a value for the first output"
    winners = some_of([str(result.axes[0].values[at]) for at in np.flatnonzero(best)], _MOST_NAMED)
    return "Best" if best.sum() == 1 else "Equal best", f"{winners} ({'; '.join(deciding)})"
