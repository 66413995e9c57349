"""sweep: one analysis at every combination of one to four axes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Analysis, Split, Topic
from permway_analyses.output import tables
from permway_analyses.output.words import listed
from permway_analyses.studies import checks, planning, sweep_plots
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.points import MOST_FAILURES, Tally, solve_points
from permway_analyses.studies.space import Space
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.studies.sweep import Extremes, Place, SweepRequest, SweepResult, SweptAxis

_TIE, _MOST_WINNERS = 1e-3, 6


@dataclass(frozen=True)
class Sweeps:
    """The steps of a sweep over any of ``analyses``."""

    analyses: checks.Analyses

    def space(self, request: SweepRequest) -> Space:
        return Space(self.analyses[request.analysis], request.base, request.axes, request.outputs)

    def labels(self, result: SweepResult, base: Document | None = None) -> Labels:
        return Labels(self.analyses[result.analysis], base)

    def normalise(self, request: SweepRequest, limits: Limits) -> SweepRequest:
        outputs = {f"outputs.{number}": output for number, output in enumerate(request.outputs)}
        return checks.normalise(
            self.analyses, request, limits, math.prod(a.size for a in request.axes), outputs
        )

    def demand(self, request: SweepRequest, limits: Limits) -> Demand:
        space = self.space(request)
        (each,) = planning.seconds([space], limits)
        return Demand(float(each.sum()), "axes", plan=lambda: planning.pieces(space, each))

    def solve(self, request: SweepRequest, piece: list[int], limits: Limits) -> Document:
        return solve_points(self.space(request), piece[0], piece[1], limits)

    def assemble(self, request: SweepRequest, parts: Iterable[Document]) -> SweepResult:
        space, tally, start = self.space(request), Tally(), 0
        columns = [np.empty(space.size) for _ in request.outputs]
        for part in parts:
            stop = start + part["values"].shape[1]
            for column, values in zip(columns, part["values"], strict=True):
                column[start:stop] = values
            tally.absorb(part)
            start = stop
        tally.failed.sort(key=lambda failure: failure["index"])
        outputs = {name: np.ascontiguousarray(space.arrange(columns.pop(0))) for name in request.outputs}
        labels = Labels(space.analysis)
        axes = [
            SweptAxis(parameter=parameter, unit=labels.parameter(parameter)[1].unit, values=values)
            for parameter, values in zip(space.parameters, space.values, strict=True)
        ]
        return SweepResult(
            analysis=request.analysis,
            axes=axes,
            units={name: labels.output(name)[1].unit for name in outputs},
            outputs=outputs,
            extremes={name: _extremes(axes, values) for name, values in outputs.items()},
            **tally.document(),
        )

    def headline(self, result: SweepResult) -> list[tuple[str, str]]:
        labels = self.labels(result)
        points = " × ".join(str(len(axis.values)) for axis in result.axes)
        rows = [*_winner(labels, result), ("Points", f"{points}, of which {result.failed_count} failed")]
        rows += _past_limits(result)
        for name, extremes in result.extremes.items():
            for end, value, place in (
                ("lowest", extremes.min, extremes.min_at),
                ("highest", extremes.max, extremes.max_at),
            ):
                never = end == "highest" and labels.absent(name) and labels.better(name) > 0
                if value is not None and place and not (never and _lacks(result, name).any()):
                    where = ", ".join(labels.setting(*setting) for setting in place.values.items())
                    where += ", which is past its limits" if place.index in result.past_limits else ""
                    rows.append(
                        (
                            f"{labels.output(name)[0]}, {end}",
                            f"{labels.output(name)[1].show(value)} at {where}",
                        )
                    )
            missing = np.count_nonzero(_lacks(result, name))
            if missing and (absent := labels.absent(name)):
                rows.append((labels.output(name)[0], f"{absent} at {missing} of the points"))
        return rows


def _lacks(result: SweepResult, name: str) -> Array:
    return np.asarray(np.isnan(result.outputs[name]) & sweep_plots.unfailed(result))


def _past_limits(result: SweepResult) -> list[tuple[str, str]]:
    (axis, *others), count = result.axes, len(result.past_limits)
    text = f"{'At least ' * (count == MOST_FAILURES)}{count:,} of the points"
    if not (others or isinstance(axis.values, np.ndarray) or count > _MOST_WINNERS):
        text = listed(str(axis.values[at]) for (at,) in sorted(result.past_limits))
    return [("Past their limits", text)] * bool(count)


def _winner(labels: Labels, result: SweepResult) -> list[tuple[str, str]]:
    """Of named alternatives that are within their own limits, by the first output. A limit that is never reached
    beats any that is, and the later outputs break a tie."""
    (axis, *others), names = result.axes, [name for name in result.outputs if labels.better(name)]
    if others or isinstance(axis.values, np.ndarray) or names[:1] != list(result.outputs)[:1]:
        return []
    best, deciding = sweep_plots.unfailed(result), []
    best[[at for (at,) in result.past_limits]] = False
    if result.past_limits and not best.any():
        return [("Best", "None, as each is past a limit")]
    for name in names:
        never = _lacks(result, name) & bool(labels.absent(name)) & (labels.better(name) > 0)
        score = np.where(
            never, np.inf, np.nan_to_num(labels.better(name) * result.outputs[name], nan=-np.inf)
        )
        if (top := score.max(where=best, initial=-np.inf)) == -np.inf:
            break
        best &= np.isclose(score, top, rtol=_TIE, atol=0)
        title, kind = labels.output(name)
        deciding.append(
            f"{title.lower()}: {labels.absent(name) if top == np.inf else kind.show(top * labels.better(name))}"
        )
        if best.sum() == 1:
            break
    winners = " and ".join(str(axis.values[at]) for at in np.flatnonzero(best)[:_MOST_WINNERS])
    return (
        [("Best" if best.sum() == 1 else "Equal best", f"{winners} ({'; '.join(deciding)})")]
        if deciding
        else []
    )


def _extremes(axes: list[SweptAxis], values: Array) -> Extremes:
    if np.isnan(values).all():
        return Extremes()

    def place(flat: np.intp) -> Place:
        index = [int(i) for i in np.unravel_index(flat, values.shape)]
        return Place(index=index, values={a.parameter: a.values[i] for a, i in zip(axes, index, strict=True)})

    low, high = np.nanargmin(values), np.nanargmax(values)
    return Extremes(min=values.flat[low], max=values.flat[high], min_at=place(low), max_at=place(high))


def table(labels: Labels, result: SweepResult) -> tables.Table:
    """One row a point."""
    shape = [len(axis.values) for axis in result.axes]
    settings = [
        a.values if isinstance(a.values, np.ndarray) else np.array(a.values, object) for a in result.axes
    ]

    unfailed = sweep_plots.unfailed(result).ravel()

    def blocks() -> Iterator[list[Array]]:
        for start in range(0, math.prod(shape), tables.ROWS_AT_ONCE):
            rows = np.arange(start, min(start + tables.ROWS_AT_ONCE, math.prod(shape)))
            at = [
                values[index] for values, index in zip(settings, np.unravel_index(rows, shape), strict=True)
            ]
            yield at + [
                _cells(values.ravel()[rows], labels.absent(name), unfailed[rows])
                for name, values in result.outputs.items()
            ]

    columns = [(axis.parameter, labels.parameter(axis.parameter)[1]) for axis in result.axes]
    return tables.Table(columns + [(name, labels.output(name)[1]) for name in result.outputs], blocks())


def _cells(values: Array, absent: str, unfailed: Array) -> Array:
    if not absent:
        return values
    return np.where(np.isnan(values), np.where(unfailed, absent, ""), values.astype(object))


def declare(analyses: checks.Analyses) -> Analysis[SweepRequest, SweepResult]:
    sweeps = Sweeps(analyses)
    return Analysis(
        name="sweep",
        topic=Topic.STUDIES,
        summary="Any analysis over a grid of values",
        description="Use it to ask what if: it solves another analysis at every combination of one to four "
        "parameters, spread over the workers. A point that fails is null, and the others survive.",
        question="What if?",
        method="The analysis below is solved at every combination of the values on the axes. A point that "
        "fails is left empty.",
        request=SweepRequest,
        result=SweepResult,
        normalise=sweeps.normalise,
        notices=lambda request, typed: checks.study_notices(
            analyses, request, typed, sweeps.space(request).size
        ),
        demand=sweeps.demand,
        solve=Split(sweeps.solve, sweeps.assemble),
        table=lambda result: table(sweeps.labels(result), result),
        plot=lambda figure, request, result: sweep_plots.plot(
            figure, sweeps.labels(result, request.base), result
        ),
        headline=sweeps.headline,
        examples={
            "speed-and-ballast": "Dissipated energy over speed and ballast stiffness (Sadri and Steenbergen, fig. 6)",
            "beam-theory": "Euler's rail against Timoshenko's (Sadri and Steenbergen, fig. 3)",
            "ballast-stiffness": "Energy against speed for four ballasts (Sadri and Steenbergen, fig. 5)",
            "pad-stiffness": "The same for three pads (Sadri and Steenbergen, fig. 7)",
            "unsprung-mass": "The same for three wheels (Sadri and Steenbergen, fig. 8)",
            "sleeper-spacing": "The same for three spacings (Sadri and Steenbergen, fig. 9)",
            "stiffness-variation": "Stiffness variation against speed (Sadri and Steenbergen, figs. 13 and 14)",
            "void-and-speed": "Seat load beside hanging sleepers over void depth and speed",
            "remedies": "Three remedies for a bridge approach, by the time until it needs tamping",
            "stiffened-layer": "How thick must a stiffened top layer be for 200 km/h? (made-up soil)",
            "traffic-speed": "How the damage of a mixed traffic goes with the speed of its passenger trains",
            "plan-budget": "What a plan of works holds against its budget (made-up rates and prices)",
            "plan-limit": "What a plan of works costs against the limit (made-up rates and prices)",
            "rails": "Three rails against subgrade stiffness (after Natoni, figs. 5 to 8)",
            "design-loads": "The four design loads against subgrade stiffness (after Giannakos, fig. 3)",
            "defect-length": "The response to a dip against its length (Giannakos, table 1)",
            "resistance": "Resistance against speed on soft and stiff track (after El-Sibaie, exhibits 5 and 6)",
        },
        queued=True,
    )
