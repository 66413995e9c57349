"""design-loads: the load on a rail seat by four published methods."""

from dataclasses import fields
from typing import Any

import numpy as np

import permway
from permway.design.seat_loads import GERMAN_TOP_SPEED, METHODS
from permway_analyses import layer_loads, notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.design.load_steps import steps
from permway_analyses.output import plots, tables
from permway_models.base import Notice
from permway_models.design.design_loads import DesignLoadsRequest, DesignLoadsResult, MethodLoad, Verdict
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds

_TITLES = {"french": "French", "german": "German", "arema": "AREMA", "giannakos": "Giannakos"}
_COLOURS = {None: plots.BLUE, "safe": plots.GREEN, "cracking": plots.ORANGE, "failure": plots.RED}
_ONE_STIFFNESS = Notice(
    code="one_stiffness",
    field="track.support.layers",
    message="These methods give every sleeper the stiffness of the busiest, as their source does. Where each stiffens "
    "under its own load, as in track-check, that one takes 10 to 30% more.",
)


def demand(request: DesignLoadsRequest, _limits: Limits) -> Demand:
    points = len(request.track.support.curve_loads)
    return Demand(1e-4 + (0.01 + 5e-5 * points if points else 0), "track")


def solve(request: DesignLoadsRequest, _curves: bool) -> DesignLoadsResult:
    given = {field.name: getattr(request, field.name) for field in fields(permway.LoadCase)}
    given["centre_of_gravity_height"] = request.centre_of_gravity_height or 0.0
    case = permway.LoadCase(**given)
    methods: dict[str, dict[str, Any]] = {}
    for name, method in METHODS.items():
        track = request.track.settled(lambda trial: method(trial, case).rail_seat_load)  # noqa: B023
        found = method(track, case)
        methods[name] = vars(found) | found.terms | {"verdict": _verdict(request, found.rail_seat_load)}
    governing = max(methods, key=lambda name: methods[name]["rail_seat_load"])
    return DesignLoadsResult.model_validate(
        {
            "methods": methods,
            "governing": governing,
            "max_rail_seat_load": methods[governing]["rail_seat_load"],
            "warnings": notices.sparse_sleepers(track)
            + _outside_ranges(request, methods["giannakos"])
            + [_ONE_STIFFNESS] * track.support.has_curve,
            "layers": layer_loads.under(track.support, methods[governing]["rail_seat_load"]),
        }
    )


def _verdict(request: DesignLoadsRequest, load: float) -> Verdict | None:
    if request.failure_threshold and load >= request.failure_threshold:
        return "failure"
    if request.cracking_threshold and load >= request.cracking_threshold:
        return "cracking"
    return "safe" if request.failure_threshold or request.cracking_threshold else None


def _outside_ranges(request: DesignLoadsRequest, giannakos: dict[str, Any]) -> list[Notice]:
    found = []
    if request.speed > GERMAN_TOP_SPEED and request.reduce_above_200:
        found.append(
            ("reduce_above_200", "Giannakos advises against the reduced German factor for sizing sleepers.")
        )
    elif request.speed > GERMAN_TOP_SPEED:
        found.append(("speed", "The German speed factor is given up to 200 km/h, and is extrapolated here."))
    if not 0.7 <= request.levelling_factor <= 1.5:
        found.append(("levelling_factor", "The French and Giannakos methods use values from 0.7 to 1.5."))
    if giannakos["dynamic_reaction_coefficient"] > 1:
        found.append(
            (
                "track.support",
                "On so stiff a support, Giannakos's method puts more than the wheel on one seat.",
            )
        )
    if giannakos["cant_load"] > request.load:
        found.append(("cant_deficiency", notices.OVERTURNS))
    return [notices.outside_range(*notice) for notice in found]


def table(result: DesignLoadsResult) -> tables.Table:
    """One row a method."""
    names, methods = list(MethodLoad.model_fields), vars(result.methods)
    columns = [[getattr(method, name) for method in methods.values()] for name in names]
    header = [(name, tables.kind_in(MethodLoad, name)) for name in names]
    return tables.Table([("method", kinds.RATIO), *header], [[list(methods), *columns]])


def plot(figure: plots.Figure, request: DesignLoadsRequest, result: DesignLoadsResult) -> None:
    title = (
        f"Design loads at {kinds.SPEED.show(request.speed)}: the {_TITLES[result.governing]} method governs"
    )
    (panel,) = plots.stack(figure, title, ("Method", kinds.RATIO), ("Rail seat load", kinds.FORCE))
    for place, method in enumerate(vars(result.methods).values()):
        load = method.rail_seat_load
        panel.bars(np.array([place]), np.array([load]), 0.6, color=_COLOURS[method.verdict])
        text = kinds.FORCE.show(load) + (f", {method.verdict}" if method.verdict else "")
        panel.note(place, load, text, fontsize=9.5, backgroundcolor="white", xytext=(0, 8))
    for verdict, threshold in (
        ("cracking", request.cracking_threshold),
        ("failure", request.failure_threshold),
    ):
        if threshold:
            label = f"{verdict.capitalize()} at {kinds.FORCE.show(threshold)}"
            panel.level(threshold, color=_COLOURS[verdict], label=label)
    panel.axes.set_xticks(range(len(_TITLES)), list(_TITLES.values()))
    panel.axes.margins(y=0.1)
    panel.axes.grid(False, axis="x")
    panel.legend()


ANALYSIS = Analysis(
    name="design-loads",
    topic=Topic.DESIGN,
    summary="Rail seat load by four design methods",
    description="Use it to size or check a sleeper: it gives the French, German, AREMA and Giannakos loads "
    "side by side. Each gets a verdict against the sleeper's cracking and failure thresholds.",
    question="What load must the sleeper be designed for?",
    method="The French, German, AREMA and Giannakos methods each add a dynamic allowance to the wheel load, "
    "and share it among the sleepers by Zimmermann's reaction coefficient. They are empirical, and "
    "each warns outside its range. Source: Giannakos, Actions on a Railway Track, due to an Isolated "
    "Defect.",
    request=DesignLoadsRequest,
    result=DesignLoadsResult,
    demand=demand,
    solve=solve,
    judged=lambda result: any(one and one.verdict for _, one in result.methods),
    fails=lambda result: any(one and one.verdict in ("cracking", "failure") for _, one in result.methods),
    table=table,
    plot=plot,
    steps=steps,
    follows_curves=True,
    headline=(
        *(f"methods.{name}.{field}" for name in METHODS for field in ("rail_seat_load", "verdict")),
        "governing",
    ),
    examples={
        "stiff-pad": "A stiff pad under unground rail",
        "stiffening-pad": "A pad that stiffens under load",
    },
)
