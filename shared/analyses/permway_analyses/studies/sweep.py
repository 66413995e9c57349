"""sweep: one analysis at every combination of one to four axes.

moving-wheel solves all the points at one speed together when they differ in support values, load, unsprung
mass or contact stiffness, whatever the order of the axes. It refines only the outputs that are asked for, so
dissipated_energy alone is the fastest. A value that draws an unusual_value warning is solved by itself.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Analysis, Split, Topic
from permway_analyses.studies import curves, planning, sweep_plots
from permway_analyses.studies.axes import normalise
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.points import solve_points
from permway_analyses.studies.space import Space
from permway_analyses.studies.subject import Analyses, Subject, for_all, study_notices
from permway_analyses.studies.sweep_summary import UNLIKE_DURATIONS, headline
from permway_analyses.studies.sweep_table import table
from permway_analyses.studies.tally import Tally
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.studies.sweep import Abscissa, Extremes, Place, SweepRequest, SweepResult, SweptAxis


@dataclass(frozen=True)
class Sweeps:
    """The steps of a sweep over any of ``analyses``."""

    analyses: Analyses

    def space(self, request: SweepRequest) -> Space:
        return Space(self.analyses[request.analysis], request.base, request.axes, request.outputs)

    def normalise(self, request: SweepRequest, limits: Limits) -> SweepRequest:
        outputs = {f"outputs.{number}": output for number, output in enumerate(request.outputs)}
        request = normalise(self.analyses, request, limits, math.prod(a.size for a in request.axes), outputs)
        space = self.space(request)
        wanted = [name for name in request.outputs if curves.is_curve(space.analysis.result, name)]
        if wanted and (result := Subject.of(self.analyses, request).solved_if_quick(limits)):
            _check_size(space, {name: [curves.curve_in(result, name)] for name in wanted}, limits)
        return request

    def demand(self, request: SweepRequest, limits: Limits) -> Demand:
        space = self.space(request)
        (each,) = planning.seconds([space], limits)
        return Demand(float(each.sum()), "axes", plan=lambda: planning.pieces(space, each))

    def solve(self, request: SweepRequest, piece: list[int], limits: Limits) -> Document:
        space = self.space(request)
        part = solve_points(space, piece[0], piece[1], limits)
        _check_size(space, part["curves"], limits)
        return part

    def assemble(self, request: SweepRequest, parts: Iterable[Document]) -> SweepResult:
        space, tally, start = self.space(request), Tally(), 0
        columns, drawn = [np.empty(space.size) for _ in request.outputs], dict[str, list[Any]]()
        for part in parts:
            stop = start + part["values"].shape[1]
            for column, values in zip(columns, part["values"], strict=True):
                column[start:stop] = values
            for name, some in part.get("curves", {}).items():
                drawn.setdefault(name, []).extend(some)
            tally.absorb(part)
            start = stop
        tally.failed.sort(key=lambda failure: failure["index"])
        outputs = {name: np.ascontiguousarray(space.arrange(columns.pop(0))) for name in request.outputs}
        labels, abscissae = Labels.of(self.analyses, request), {}
        for name, some in drawn.items():
            along, (at, outputs[name]) = curves.along(space.analysis.result, name), _on_the_grid(space, some)
            abscissae[name] = Abscissa(along=along, unit=labels.abscissa(along)[1].unit, values=at)
        axes = [
            SweptAxis(parameter=parameter, unit=labels.parameter(parameter)[1].unit, values=values)
            for parameter, values in zip(space.parameters, space.values, strict=True)
        ]
        warnings = tally.notices(lambda notice: labels.place(_place(axes, notice["index"]).values.items()))
        warnings += _unlike_durations(request, labels, outputs)
        return SweepResult(
            analysis=request.analysis,
            axes=axes,
            units={name: labels.output(name)[1].unit for name in outputs},
            outputs=outputs,
            curves=abscissae,
            extremes={name: _extremes(axes, values) for name, values in outputs.items()},
            **tally.document() | {"warnings": warnings},
        )


def _unlike_durations(request: SweepRequest, labels: Labels, outputs: dict[str, Array]) -> list[Document]:
    message = (
        "The points run for different times, so one that does not reach its limit need not be the better."
    )
    return [
        {
            "code": UNLIKE_DURATIONS,
            "field": labels.sought_to(name),
            "message": message,
            "count": np.isnan(values).sum(),
        }
        for name, values in outputs.items()
        if labels.sought_to(name) in request.changed and np.isnan(values).any()
    ]


def _longest(some: list[Any]) -> int:
    return max((curve.shape[1] for curve in some if curve is not None), default=0)


def _check_size(space: Space, drawn: dict[str, list[Any]], limits: Limits) -> None:
    """How long a curve is shows only once it has been solved."""
    each = len(space.outputs) - len(drawn) + sum(map(_longest, drawn.values()))
    limits.check("max_sweep_values", "outputs", space.size * each)


def _on_the_grid(space: Space, some: list[Any]) -> tuple[Array, Array]:
    """Where the values of a curve lie, and those values, from the curve at each point in solving order."""
    solved = [curve for curve in some if curve is not None]
    both = np.full((2, space.size, _longest(some)), np.nan)
    for point, curve in enumerate(some):
        if curve is not None:
            both[:, point, : curve.shape[1]] = curve
    if solved and all(np.array_equal(curve[0], solved[0][0]) for curve in solved):
        return solved[0][0], space.arrange(both[1])
    return space.arrange(both[0]), space.arrange(both[1])


def _place(axes: list[SweptAxis], index: list[int]) -> Place:
    return Place(index=index, values={a.parameter: a.values[i] for a, i in zip(axes, index, strict=False)})


def _extremes(axes: list[SweptAxis], values: Array) -> Extremes:
    if np.isnan(values).all():
        return Extremes()
    low, high = (np.unravel_index(at, values.shape) for at in (np.nanargmin(values), np.nanargmax(values)))
    min_at, max_at = (_place(axes, list(map(int, index))) for index in (low, high))
    return Extremes(min=values[low], max=values[high], min_at=min_at, max_at=max_at)


def declare(analyses: Analyses) -> Analysis[SweepRequest, SweepResult]:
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
        notices=lambda request, typed: for_all(
            study_notices(analyses, request, typed), sweeps.space(request).size
        ),
        demand=sweeps.demand,
        solve=Split(sweeps.solve, sweeps.assemble),
        table=lambda result: table(Labels.of(analyses, result), result),
        plot=lambda figure, request, result: sweep_plots.plot(figure, Labels.of(analyses, request), result),
        headline=lambda result: headline(Labels.of(analyses, result), result),
        examples={
            "speed-and-ballast": "Dissipated energy over speed and ballast stiffness (Sadri and Steenbergen, fig. 6)",
            "beam-theory": "Euler's rail against Timoshenko's (Sadri and Steenbergen, fig. 3)",
            "ballast-stiffness": "Energy against speed for four ballasts (Sadri and Steenbergen, fig. 5)",
            "pad-stiffness": "The same for three pads (Sadri and Steenbergen, fig. 7)",
            "unsprung-mass": "The same for three wheels (Sadri and Steenbergen, fig. 8)",
            "sleeper-spacing": "The same for three spacings (Sadri and Steenbergen, fig. 9)",
            "stiffness-variation": "Stiffness variation against speed (Sadri and Steenbergen, figs. 13 and 14)",
            "receptance-by-pad": "The whole receptance for three pads",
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
