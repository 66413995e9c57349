"""sensitivity: each parameter varied alone about a base, and ranked by its effect."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway_analyses.analysis import Analysis, Split, Topic
from permway_analyses.output import plots, tables
from permway_analyses.studies import planning
from permway_analyses.studies.axes import normalise, values_of
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.points import solve_points
from permway_analyses.studies.space import Space
from permway_analyses.studies.subject import Analyses, for_all, study_notices
from permway_analyses.studies.tally import Tally
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.studies.sweep import Influence, SensitivityRequest, SensitivityResult

_BASE = -1  # stands for the axis of the piece that solves the base request


@dataclass(frozen=True)
class Sensitivities:
    """The steps of a sensitivity study over any of ``analyses``. A piece is an axis and a run of its points."""

    analyses: Analyses

    def space(self, request: SensitivityRequest, axis: int) -> Space:
        axes = [] if axis == _BASE else [request.axes[axis]]
        return Space(self.analyses[request.analysis], request.base, axes, [request.output])

    def normalise(self, request: SensitivityRequest, limits: Limits) -> SensitivityRequest:
        points = sum(axis.size for axis in request.axes)
        return normalise(self.analyses, request, limits, points, {"output": request.output})

    def demand(self, request: SensitivityRequest, limits: Limits) -> Demand:
        spaces = [self.space(request, axis) for axis in range(len(request.axes))]
        seconds = planning.seconds(spaces, limits)

        def plan() -> list[list[int]]:
            runs = map(planning.pieces, spaces, seconds)
            return [[_BASE, 0, 1], *([axis, *run] for axis, some in enumerate(runs) for run in some)]

        return Demand(sum(float(each.sum()) for each in seconds), "axes", plan=plan)

    def solve(self, request: SensitivityRequest, piece: list[int], limits: Limits) -> Document:
        axis, start, stop = piece
        part = solve_points(self.space(request, axis), start, stop, limits)
        may_lack = Labels(self.analyses[request.analysis]).absent(request.output) and not part["failed"]
        if axis == _BASE and np.isnan(part["values"]).any() and not may_lack:
            cause = next(
                (failure["message"] for failure in part["failed"]), f"has no value for {request.output}"
            )
            raise Refusal.of("base", cause)
        return part | {"axis": axis}

    def assemble(self, request: SensitivityRequest, parts: Iterable[Document]) -> SensitivityResult:
        labels, tally = Labels(self.analyses[request.analysis]), Tally()
        runs: dict[int, list[Any]] = {}
        for part in parts:
            runs.setdefault(part["axis"], []).append(part["values"][0])
            tally.absorb(part, parameter=request.axes[part["axis"]].parameter)
        ranking, baseline = [], float(runs[_BASE][0][0])
        for number, axis in enumerate(request.axes):
            results = np.concatenate(runs[number])
            known = results[~np.isnan(results)]
            low, high, span = (known.min(), known.max(), np.ptp(known)) if len(known) else (None, None, None)
            unit, values = labels.parameter(axis.parameter)[1].unit, values_of(axis)
            ranking.append(
                Influence(
                    parameter=axis.parameter,
                    unit=unit,
                    values=values,
                    results=results,
                    min=low,
                    max=high,
                    range=span,
                )
            )
        values_by_path = {one.parameter: one.values for one in ranking}

        def place_of(notice: Document) -> str:
            path = notice["parameter"]
            return labels.place((path, values_by_path[path][at]) for at in notice["index"]) or "the base"

        return SensitivityResult(
            analysis=request.analysis,
            output=request.output,
            unit=labels.output(request.output)[1].unit,
            baseline=None if np.isnan(baseline) else baseline,
            ranking=sorted(ranking, key=lambda one: _effect(one, baseline), reverse=True),
            **tally.document() | {"warnings": tally.notices(place_of)},
        )

    def headline(self, result: SensitivityResult) -> list[tuple[str, str]]:
        labels = Labels.of(self.analyses, result)
        name, kind = labels.output(result.output)
        absent = labels.absent(result.output)
        rows = [(f"{name}, baseline", absent if result.baseline is None else kind.show(result.baseline))]
        for one in result.ranking:
            if one.min is None or one.max is None:
                span = labels.absent(result.output) or "no value"
            else:
                span = f"{kind.show(one.min)} to {kind.show(one.max)}"
                span += (
                    f", or {absent}" if absent and np.isnan(one.results).any() and not result.failed else ""
                )
            rows.append((labels.parameter(one.parameter)[0], span))
        return rows

    def plot(self, figure: plots.Figure, request: SensitivityRequest, result: SensitivityResult) -> None:
        """A tornado: a bar for each parameter, with the settings that give its two ends."""
        labels = Labels.of(self.analyses, request)
        output = labels.output(result.output)
        figure.set_size_inches(9, 2 + 0.45 * len(result.ranking))
        figure.suptitle(f"{labels.analysis.summary.rstrip('?')}: what moves the {output[0].lower()}")
        panel = plots.Panel(figure.subplots(), output, ("", kinds.RATIO), downward=True)
        scale = output[1].scale
        for row, one in enumerate(result.ranking):
            if one.min is None or one.max is None:
                continue
            for end, index, side, colour in (
                (one.min, np.nanargmin(one.results), -1, plots.BLUE),
                (one.max, np.nanargmax(one.results), 1, plots.RED),
            ):
                start = one.max if result.baseline is None else min(max(result.baseline, one.min), one.max)
                panel.axes.barh(row, (end - start) / scale, 0.6, start / scale, color=colour)
                text = plots.plain(labels.value(one.parameter, one.values[index]))
                panel.note(
                    end, row, text, xytext=(4 * side, 0), ha="left" if side > 0 else "right", va="center"
                )
        if result.baseline is None:
            panel.axes.set_title(f"Baseline: {labels.absent(result.output)}")
        else:
            panel.mark(result.baseline, linestyle="-", label=f"Baseline, {output[1].show(result.baseline)}")
        panel.axes.set_yticks(
            range(len(result.ranking)), [labels.parameter(one.parameter)[0] for one in result.ranking]
        )
        panel.axes.use_sticky_edges = False
        panel.axes.margins(x=0.2)
        panel.axes.grid(False, axis="y")
        panel.legend()


def _effect(influence: Influence, baseline: float) -> tuple[float, ...]:
    """Where the base never reaches its limit, what brings that soonest matters most."""
    if influence.range is None or influence.min is None:
        return (-np.inf,)
    return (-influence.min,) if np.isnan(baseline) else (influence.range,)


def table(labels: Labels, result: SensitivityResult) -> tables.Table:
    """One row a value. Each parameter has a unit of its own, so that is a column."""
    blocks = []
    for one in result.ranking:
        kind, count = labels.parameter(one.parameter)[1], len(one.results)
        blocks.append(
            [
                [one.parameter] * count,
                tables.scaled(one.values, kind.scale),
                [kind.shown] * count,
                one.results,
            ]
        )
    columns = [(name, kinds.RATIO) for name in ("parameter", "value", "unit")]
    return tables.Table([*columns, (result.output, labels.output(result.output)[1])], blocks)


def declare(analyses: Analyses) -> Analysis[SensitivityRequest, SensitivityResult]:
    studies = Sensitivities(analyses)
    return Analysis(
        name="sensitivity",
        topic=Topic.STUDIES,
        summary="Which parameter matters most",
        description="Use it to learn where design effort pays: it varies each parameter of another analysis alone "
        "about a base request. The parameters come back ranked by how far they move one output.",
        question="What matters most?",
        method="The analysis below is solved with each parameter varied alone about the base, so effects of "
        "two together are not seen. The ranking depends on the ranges that were chosen.",
        request=SensitivityRequest,
        result=SensitivityResult,
        normalise=studies.normalise,
        notices=lambda request, typed: for_all(
            study_notices(analyses, request, typed), sum(a.size for a in request.axes)
        ),
        demand=studies.demand,
        solve=Split(studies.solve, studies.assemble),
        table=lambda result: table(Labels.of(analyses, result), result),
        plot=studies.plot,
        headline=studies.headline,
        examples={"dissipated-energy": "What wears the ballast at 250 km/h (Sadri and Steenbergen, table 2)"},
        queued=True,
    )
