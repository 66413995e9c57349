"""goal-seek: the value of one parameter at which an output meets a target."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Analysis, Split, Topic
from permway_analyses.line.renumbering import by_chainage
from permway_analyses.output import plots, tables
from permway_analyses.output.words import some_of
from permway_analyses.studies import carrying, planning
from permway_analyses.studies.bounds import Bounds, between, bounds_in_si
from permway_analyses.studies.crossings import MOST_CROSSINGS, Crossings, crossings
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.points import solve_points
from permway_analyses.studies.space import Scatter, Space
from permway_analyses.studies.subject import Analyses, Subject, amount, one_wheel, study_notices
from permway_analyses.studies.tally import Tally
from permway_analyses.studies.trials import remembered, solved_at
from permway_analyses.summary import summarise
from permway_models.base import Document, Notice
from permway_models.limits import Demand, Limits
from permway_models.problems import Refusal
from permway_models.quantities.kinds import Kind
from permway_models.studies.goal_seek import GoalSeekRequest, GoalSeekResult, Scan
from permway_models.studies.sweep import Axis

_SCANNED, _SCANNED_IF_SLOW = 65, 17
_REFINING = 20  # solves that follow the scan, for an estimate of the work
_DIRECT = 1e-5  # the relative error of an analysis that has no tolerance, which may still search for a peak
_MOST_LISTED = 8
_DECADE = 10  # times over, from which the bounds are scanned in even ratios


def _bounds(request: GoalSeekRequest) -> Bounds:
    low, high = request.bounds
    return Bounds(low, high, logarithmic=0 < _DECADE * low <= high)


def _shares(request: GoalSeekRequest) -> Array:
    return np.linspace(0, 1, request.count or _SCANNED)


@dataclass(frozen=True)
class GoalSeeks:
    """The steps of a goal seek in any of ``analyses``. The pieces scan the bounds, and the assembly closes in."""

    analyses: Analyses

    def space(self, request: GoalSeekRequest) -> Space:
        axis = Axis(parameter=request.parameter, values=_bounds(request).value(_shares(request)))
        return Space(self.analyses[request.analysis], request.base, [axis], [request.output])

    def normalise(self, request: GoalSeekRequest, limits: Limits) -> GoalSeekRequest:
        subject = Subject.of(self.analyses, request, {request.parameter: request.bounds[1]})
        (kind,) = subject.kinds_of({"parameter": request.parameter})
        subject.check_outputs({"output": request.output}, request.varied)
        count = _SCANNED_IF_SLOW if subject.is_slow(limits) else _SCANNED
        in_si: Document = {
            "bounds": bounds_in_si("bounds", request.bounds, kind),
            "target": amount(
                "target", request.target, Labels.of(self.analyses, request).output(request.output)[1]
            ),
        }
        subject.check_reach("target", request.output, in_si["target"], request.varied)
        return request.model_copy(update={"base": subject.document, "count": request.count or count} | in_si)

    def demand(self, request: GoalSeekRequest, limits: Limits) -> Demand:
        space = self.space(request)
        (each,) = planning.seconds([space], limits)
        return Demand(
            float(each.sum() + _REFINING * each.mean()), "count", plan=lambda: planning.pieces(space, each)
        )

    def solve(self, request: GoalSeekRequest, piece: list[int], limits: Limits) -> Document:
        return solve_points(self.space(request), piece[0], piece[1], limits, filled=True)

    def assemble(self, request: GoalSeekRequest, parts: Iterable[Document], limits: Limits) -> GoalSeekResult:
        labels, bounds, tally, rows = Labels.of(self.analyses, request), _bounds(request), Tally(), []
        subject, outputs = Subject.of(self.analyses, request), [request.output]
        for part in parts:
            rows.append(part["values"])
            tally.absorb(part)
        (scan,) = np.hstack(rows)
        if np.isnan(scan).all():
            cause = tally.failed[0]["message"] if tally.failed else f"the result has no {request.output}"
            raise Refusal.of("bounds", f"give no answer anywhere: {cause}")

        def solve(values: Array) -> Array:
            point = Scatter(subject.analysis, request.base, {request.parameter: values}, outputs)
            return np.asarray(solve_points(point, 0, 1, limits, filled=True)["values"])

        with remembered(solve) as trial:
            accuracy = subject.tolerance or _DIRECT
            found = crossings(
                lambda x: trial(bounds.value([x])).item(), _shares(request), scan, request.target, accuracy
            )
            there = self._there(request, found, limits) if found.found else {}
        values, results = bounds.value(list(found.tried)), np.array(list(found.tried.values()))
        others = there.pop("warnings") if there else _of_the_scan(request, labels, tally)
        return GoalSeekResult(
            analysis=request.analysis,
            **labels.varied([request.parameter])[0],
            output=request.output,
            output_unit=labels.output(request.output)[1].unit,
            target=request.target,
            crossings=bounds.value(found.found),
            jumps=bounds.value([sum(pair) / 2 for pair in found.jumps]),
            scan=Scan(values=values, results=np.where(np.isinf(results), np.nan, results)),
            warnings=[*_doubts(request, labels, found, tally, subject.tolerance), *others],
            **there or {"value": None, "achieved": None, "result": None},
        )

    def _there(self, request: GoalSeekRequest, found: Crossings, limits: Limits) -> Document:
        """The result's fields for the lowest solution."""
        labels, value = Labels.of(self.analyses, request), _bounds(request).value(found.found[0]).item()
        analysis, (title, kind) = labels.analysis, labels.output(request.output)
        solved, result, warnings = solved_at(analysis, request.base, {request.parameter: value}, limits)
        whole = by_chainage(result.model_dump(exclude={"next"}) | {"warnings": list(map(vars, warnings))})
        place = labels.place([(request.parameter, value)])
        if analysis.fails(result):
            message = f"With {place} the target is met, but the result fails its own limits."
            warnings = [Notice(code="past_limits", field="target", message=message), *warnings]
        note = f"A goal seek found {place}, for a {title.lower()} of {kind.show(request.target)}."
        about = carrying.title_block(request, solved, note)
        return {
            "value": value,
            "achieved": found.tried[found.found[0]],
            "result": whole,
            "warnings": warnings,
            "next": [
                carrying.same_question(analysis, solved, about, f"What is the whole answer with {place}?")
            ],
        }

    def headline(self, result: GoalSeekResult) -> list[tuple[str, str]]:
        labels = Labels.of(self.analyses, result)
        kind, (title, output_kind) = labels.parameter(result.parameter)[1], labels.output(result.output)
        sought = [
            (result.name, _answer(result, kind)),
            ("Target", f"{title}: {output_kind.show(result.target)}"),
        ]
        if result.result is None:
            return sought
        there = "There" if len(result.crossings) == 1 else f"At {kind.show(result.crossings[0])}"
        rows = summarise(labels.analysis, result.result)
        return sought + [(f"{there}: {name[0].lower()}{name[1:]}", text) for name, text in rows]

    def table(self, result: GoalSeekResult) -> tables.Table:
        labels = Labels.of(self.analyses, result)
        columns = [
            (result.parameter, labels.parameter(result.parameter)[1]),
            (result.output, labels.output(result.output)[1]),
        ]
        return tables.Table(columns, [[result.scan.values, result.scan.results]], printed=False)

    def terms(self, request: GoalSeekRequest) -> Iterator[tuple[str, str]]:
        labels = Labels.of(self.analyses, request)
        (name, kind), (title, output_kind) = (
            labels.parameter(request.parameter),
            labels.output(request.output),
        )
        yield "bounds", f"{name} {between(request.bounds, kind)}"
        yield "target", f"{title}: {output_kind.show(request.target)}"
        yield "count", f"{request.count} values are scanned"

    def plot(self, figure: plots.Figure, request: GoalSeekRequest, result: GoalSeekResult) -> None:
        labels = Labels.of(self.analyses, request)
        kind, output = labels.parameter(result.parameter)[1], labels.output(result.output)
        figure.set_size_inches(9, 5)
        figure.suptitle(f"{result.name}: {_answer(result, kind)}")
        panel, scan = plots.Panel(figure.subplots(), (result.name, kind), output), result.scan
        # The line breaks at a jump, so that it is not seen to cross there.
        breaks = scan.values.searchsorted(result.jumps)
        panel.line(np.insert(scan.values, breaks, np.nan), np.insert(scan.results, breaks, np.nan))
        panel.level(result.target, label=f"Target, {output[1].show(result.target)}")
        if len(result.crossings):
            level = np.full(len(result.crossings), result.target)
            panel.dots(result.crossings, level, color=plots.RED, markersize=7, label="Meets it")
        for jump in result.jumps:
            panel.mark(jump, label="Jumps over it")
        panel.axes.set_xscale("log" if _bounds(request).logarithmic else "linear")
        panel.span(*request.bounds)
        panel.legend()


def _answer(result: GoalSeekResult, kind: Kind) -> str:
    if result.result is None:
        return f"None {between(result.scan.values[[0, -1]].tolist(), kind)} meets the target"
    return some_of([kind.show(value) for value in result.crossings], _MOST_LISTED)


def _of_the_scan(request: GoalSeekRequest, labels: Labels, tally: Tally) -> list[Any]:
    """Without a solution, these may say why."""
    values = _bounds(request).value(_shares(request))
    notices = tally.notices(lambda notice: labels.place([(request.parameter, values[notice["index"][0]])]))
    return [
        one | {"message": f"{one['message']} ({one['count']} of the {len(values)} values)"} for one in notices
    ]


def _doubts(
    request: GoalSeekRequest, labels: Labels, found: Crossings, tally: Tally, tolerance: float
) -> Iterator[Notice]:
    bounds, kind = _bounds(request), labels.parameter(request.parameter)[1]
    title, output_kind = labels.output(request.output)

    def value(share: float) -> str:
        return kind.show(bounds.value(share).item())

    def output(share: float) -> str:
        result = found.tried[share]
        return output_kind.show(result) if math.isfinite(result) else labels.beyond(request.output)

    if not found.found:
        known = [share for share, result in found.tried.items() if not math.isnan(result)]
        low, high = min(known, key=found.tried.__getitem__), max(known, key=found.tried.__getitem__)
        nearest = min(known, key=lambda share: abs(found.tried[share] - request.target))
        advice = (
            "Widen the bounds on that side."
            if nearest in (0, 1)
            else "A peak narrower than the scan could hide."
        )
        message = f"No value {between(request.bounds, kind)} gives {output_kind.show(request.target)}. "
        if output(low) == output(high):
            message += f"The {title.lower()} is {output(low)} throughout."
        else:
            message += f"The {title.lower()} runs from {output(low)} to {output(high)}"
            message += "." if found.jumps else f", and comes nearest at {value(nearest)}. {advice}"
        if not found.jumps and abs(found.tried[nearest] - request.target) <= tolerance * abs(request.target):
            message += (
                " It does come within the analysis's tolerance of the target, so that may be met after all."
            )
        yield Notice(code="no_solution", field="target", message=message)
    elif len(found.found) > 1 or not found.whole:
        count = len(found.found) if found.whole else f"More than {MOST_CROSSINGS}"
        many = (
            "It stays on the target over a stretch, whose ends are listed"
            if found.level
            else f"{count} values meet it"
        )
        message = f"{many}. The result is for the lowest, {value(found.found[0])}. Narrow the bounds to get another."
        yield Notice(code="several_solutions", field="target", message=message)
    if found.jumps:
        jumps = [f"from {output(a)} to {output(b)} at {value((a + b) / 2)}" for a, b in found.jumps]
        message = f"The {title.lower()} jumps over the target, which is no solution: {some_of(jumps, 3)}."
        yield Notice(code="jump", field="target", message=message)
    if gaps := [share for share, result in found.tried.items() if math.isnan(result)]:
        cause = f" The first failed with: {tally.failed[0]['message']}" if tally.failed else ""
        where = (
            f"at {value(gaps[0])}"
            if len(gaps) == 1
            else f"at values from {value(gaps[0])} to {value(gaps[-1])}"
        )
        message = f"There is no {title.lower()} {where}, so nothing is known there.{cause}"
        yield Notice(code="not_solved", field="bounds", message=message)


def declare(analyses: Analyses) -> Analysis[GoalSeekRequest, GoalSeekResult]:
    seeks = GoalSeeks(analyses)
    return Analysis(
        name="goal-seek",
        topic=Topic.STUDIES,
        summary="The value that meets a target",
        description="Use it to ask backwards, such as which pad gives 1.5 mm. It finds the value of one parameter of "
        "another analysis at which an output meets a target, or says that there is none, or several.",
        question="Which value meets a target?",
        method="The analysis below is solved across the bounds, in even ratios if they span ten times over. Each "
        "crossing of the target is then found by Brent's method. A peak that is narrower than the scan can be missed.",
        request=GoalSeekRequest,
        result=GoalSeekResult,
        normalise=seeks.normalise,
        notices=lambda request, typed: (
            study_notices(analyses, request, typed) + one_wheel(request, request.varied)
        ),
        demand=seeks.demand,
        solve=Split(seeks.solve, seeks.assemble, solves_on=True),
        table=seeks.table,
        plot=seeks.plot,
        headline=seeks.headline,
        terms=seeks.terms,
        examples={"pad-for-a-deflection": "Which pad gives a deflection of 1.5 mm?"},
        queued=True,
    )
