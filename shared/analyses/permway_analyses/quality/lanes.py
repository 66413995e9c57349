"""The lanes of a strip chart: what each one draws, and the limits that belong on it."""

from dataclasses import dataclass, field

import numpy as np

import permway
from permway.numerics.arrays import Array
from permway.quality import measures
from permway.quality.check import sorted_out
from permway.quality.limits import DEFICIENCY, GRADES
from permway.recording.channel import Channel
from permway.recording.channels import filter_of
from permway.recording.filters import Band, Base, Mean, feet_or_metres
from permway.recording.parameters import Parameter, with_deviations
from permway_models.quality.geometry_check import GeometryCheckRequest, GeometryCheckResult, GeometryDefect
from permway_models.quantities import kinds


@dataclass(frozen=True)
class Lane:
    """``whole`` has the design in it, where the ``channel`` is drawn without."""

    label: str
    channel: Channel
    limits: list[permway.Limit] = field(default_factory=list)
    defects: list[GeometryDefect] = field(default_factory=list)
    whole: Channel | None = None
    kind: kinds.Kind = kinds.DEFLECTION


def lanes_of(request: GeometryCheckRequest, result: GeometryCheckResult) -> list[Lane]:
    """One for each channel, and more for the other measures of it on which there are defects."""
    recording, limits = request.survey.recording, request.geometry_limits
    groups: dict[tuple[str, str, bool], list[permway.Limit]] = {}
    for limit in sorted_out(recording, limits, request.line_speed)[0]:
        if limit.on_peaks:
            groups.setdefault((_drawn_on(limit), str(limit.filter), limit.uniformity), []).append(limit)
    lanes: list[Lane] = []
    for row in with_deviations():
        own = [group for (name, *_), group in groups.items() if name == row.name] or _unjudged(request, row)
        shown = [group for group in own if group is own[0] or _defects(result, group)]
        lanes += [lane for group in shown for lane in _measured(request, result, group)]
    return lanes + _of_design(request, result, {name: group for (name, *_), group in groups.items()})


def _drawn_on(limit: permway.Limit) -> str:
    return (
        "cant" if limit.where == "reversed" else limit.parameter if limit.on.describes_line else limit.on.name
    )


def _unjudged(request: GeometryCheckRequest, row: Parameter) -> list[list[permway.Limit]]:
    """A limit without grades, by which a channel that has none is drawn."""
    if not (rails := request.survey.recording.main(row.name)):
        return []
    held = filter_of(rails)
    empty: list[dict[str, float]] = [{}] * len(request.geometry_limits.speeds)
    if isinstance(held, Base):
        return [[permway.Limit(row.name, empty, base=held.length)]]
    return [[permway.Limit(next(iter(row.peaks)), empty, None if isinstance(held, Mean) else held)]]


def _defects(result: GeometryCheckResult, limits: list[permway.Limit]) -> list[GeometryDefect]:
    own = {(limit.parameter, limit.measure) for limit in limits}
    return [one for one in result.defects if (one.parameter, one.measured_on) in own]


def _measured(
    request: GeometryCheckRequest, result: GeometryCheckResult, group: list[permway.Limit]
) -> list[Lane]:
    recording, first, lanes = request.survey.recording, group[0], []
    for rail, whole in measures.measured(
        recording, request.geometry_limits, first, request.line_speed
    ).items():
        defects = [one for one in _defects(result, group) if one.rail in (rail or None, "both")]
        plain = measures.without_design(recording, first, whole)
        with_ramps = whole if plain is not whole and not first.on.by_rail else None
        lanes.append(Lane(label_of(first, rail), plain, group, defects, with_ramps))
    return lanes


def label_of(limit: permway.Limit, rail: str) -> str:
    name, through = limit.on.words.capitalize() + f", {rail}" * bool(rail), limit.filter
    if isinstance(through, Base):
        if through.warp:
            return f"{'Warp' if limit.warp else f'{name} change'},\n{feet_or_metres(through.length)}"
        return f"{name},\n{through.length:g} m base"
    if isinstance(through, Band):
        return f"{name},\n{through.shortest:g} to {through.longest:g} m"
    return f"{name},\n{str(through).removeprefix('a ')}" if through else name


def _of_design(
    request: GeometryCheckRequest, result: GeometryCheckResult, limits: dict[str, list[permway.Limit]]
) -> list[Lane]:
    recording, lanes = request.survey.recording, []
    design, on_cant = recording.design, limits.get("cant", [])
    if (cant := recording.best("cant", None).get("")) and (design.arcs or recording.main("cant")):
        lanes.append(Lane("Cant", cant, on_cant, _defects(result, on_cant)))
    if design.arcs and (own := limits.get(DEFICIENCY)):
        along = measures.measured(recording, request.geometry_limits, own[0], request.line_speed)[""]
        lanes.append(Lane("Cant\ndeficiency", along, own, _defects(result, own)))
    if design.has_radii:
        fitted = Channel("curvature", design.chainage, np.nan_to_num(design.curvature))
        lanes.append(
            Lane("Curvature", fitted, whole=recording.main("curvature").get(""), kind=kinds.CURVATURE)
        )
    return lanes


def bounds(request: GeometryCheckRequest, limits: list[permway.Limit], places: Array) -> dict[int, Array]:
    """The strictest of each grade at these ``places``, above zero under 1 and below it under −1."""
    rows = request.geometry_limits.rows_at(request.line_speed.at(places))
    found = {side: np.full((len(places), len(GRADES)), np.inf) for side in (1, -1)}
    for limit in limits:
        # A cant is drawn with its sign, and its limit is on its size.
        side = 0 if limit.on.describes_line and limit.parameter == limit.on.name else limit.side
        own, sides = np.ones(len(places), bool), np.full(len(places), side)
        if limit.where:
            design = request.survey.recording.design
            own = design.at(measures.stretches_under(design, limit), places)
            sides = -design.at(design.hand, places) if limit.where == "reversed" else sides
        for side, table in found.items():
            at = (
                own
                & (sides * side >= 0)
                & (side > 0 or not (isinstance(limit.filter, Base) and limit.filter.warp))
            )
            table[at] = np.minimum(table[at], limit.table[rows[at]])
    return found
