"""Checks a study before it is queued, and puts it in SI with its catalogue names expanded."""

from collections.abc import Mapping
from itertools import chain
from typing import Any, TypeVar, get_args

import numpy as np

from permway import InputError
from permway_analyses import input_notices, running
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.studies.settings import with_settings
from permway_models import paths
from permway_models.base import Document, Input
from permway_models.layer import Layer
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.parse import to_si
from permway_models.ranges import check_span, spaced
from permway_models.studies.sweep import MOST_CASES, Axis, SensitivityRequest, SweepRequest
from permway_models.support import Support
from permway_models.validation import validate

AnyStudy = TypeVar("AnyStudy", SweepRequest, SensitivityRequest)
Analyses = Mapping[str, AnyAnalysis]

# Catalogue names are gone once expanded. To vary one, vary the object that it names.
_EXPANDED = ("preset", "profile")
_NAMED = ("track", "rail", "wheels", "vehicle", "sleeper")


def normalise(
    analyses: Analyses, study: AnyStudy, limits: Limits, points: int, outputs: dict[str, str]
) -> AnyStudy:
    """``outputs`` maps each field of the request that names an output to that output."""
    if study.analysis not in analyses:
        raise InputError("analysis", f"cannot be swept. {paths.did_you_mean(study.analysis, analyses)}")
    analysis = analyses[study.analysis]
    limits.check("max_sweep_points", "axes", points)
    limits.check("max_sweep_values", "outputs", points * len(outputs))
    for number, (field, output) in enumerate(outputs.items()):
        _check_output(analysis, field, output)
        if output in list(outputs.values())[:number]:
            raise InputError(field, "is asked for twice")

    if sum(len(axis.cases or ()) for axis in study.axes) > MOST_CASES:
        raise InputError("axes", f"can have at most {MOST_CASES} cases in all")

    base = _base(analysis, study.base, study.axes)
    if not isinstance(study, SweepRequest) or not axes_replace_parts(study.axes):
        _check_base(analysis, base, limits)
    known = _parameters(base)
    for field, output in outputs.items():
        marker = getattr(paths.root(analysis.result).at(output.split(".")), "marker", None)
        if (
            marker
            and marker.needs
            and getattr(base, marker.needs) is None
            and all(a.parameter != marker.needs for a in study.axes)
        ):
            raise InputError(f"base.{marker.needs}", f"is required for {output} in {field}")
    axes = []
    for number, axis in enumerate(study.axes):
        try:
            if axis.cases:
                _check_cases(analysis, base, axis, known)
            elif axis.parameter not in known:
                raise InputError(
                    "parameter",
                    f"is not a parameter of this request. {paths.did_you_mean(axis.parameter, known)}",
                )
            if any(axis.parameter == other.parameter for other in study.axes[:number]):
                raise InputError("parameter", "is on two axes")
            axes.append(axis if axis.cases else _in_si(axis, known[axis.parameter]))
        except InputError as cause:
            raise InputError(f"axes.{number}.{cause.field}", cause.message) from None
    return study.model_copy(update={"base": base.document(), "axes": axes})


def axes_replace_parts(axes: list[Axis]) -> bool:
    """Whether an axis swaps a whole track, so that the base need not suit the analysis by itself."""
    return any(axis.parameter == "track" for axis in axes)


def values_of(axis: Axis) -> Any:
    """The values of a normalised axis: an array of numbers, or a list of names."""
    if axis.cases:
        return list(axis.cases)
    if axis.values is None:
        return spaced(axis.start, axis.stop, axis.count or 0, axis.scale)
    return axis.values


def _base(analysis: AnyAnalysis, base: Document, axes: list[Axis]) -> Input:
    """The base request. A field that an axis varies may be left out of it."""
    first = {axis.parameter: axis.start if axis.values is None else axis.values[0] for axis in axes}
    filled = {name: value for name, value in first.items() if name in analysis.request.model_fields}
    try:
        request: Input = validate(analysis.request, base)
    except Refusal:
        try:
            request = validate(analysis.request, filled | base)
        except Refusal as refusal:
            raise refusal.within("base") from None
    return request


def _check_base(analysis: AnyAnalysis, base: Input, limits: Limits) -> None:
    try:
        with running.refusing(base):
            running.admit(analysis, base, limits)
    except Refusal as refusal:
        raise refusal.within("base") from None


def _check_cases(analysis: AnyAnalysis, base: Input, axis: Axis, known: dict[str, paths.Node]) -> None:
    if paths.root(analysis.request).at(axis.parameter.split(".")):
        raise InputError(
            "parameter", "is only the title of the cases, and must not be a field's name; try 'case'"
        )
    settable = {
        ".".join(steps[:n]) for steps in (path.split(".") for path in known) for n in range(1, len(steps) + 1)
    }
    settable, document = settable | analysis.request.model_fields.keys(), base.document()
    for name, case in (axis.cases or {}).items():
        for path in case:
            if path not in settable:
                raise InputError(
                    f"cases.{name}.{path}",
                    f"is not a part of this request. {paths.did_you_mean(path, known)}",
                )
        try:
            validate(analysis.request, with_settings(document, case.items()))
        except Refusal as refusal:
            raise InputError(f"cases.{name}.{refusal.errors[0].field}", refusal.errors[0].message) from None


def _check_output(analysis: AnyAnalysis, field: str, output: str) -> None:
    root = paths.root(analysis.result)
    node = root.at(output.split("."))
    if node is None or not node.numeric:
        known = [path for path, child in root.walk() if child.numeric]
        known.sort(key=lambda path: path.count("."))
        raise InputError(
            field, f"is not a number in the result of {analysis.name}. {paths.did_you_mean(output, known)}"
        )


def _parameters(request: Input) -> dict[str, paths.Node]:
    """Every path into this request that an axis can set, with what it holds."""
    found: dict[str, paths.Node] = {}

    def visit(value: Any, node: paths.Node, path: str) -> None:
        # Some fields take a number, or else a list or an object.
        scalar = not node.children() or (float in node.types and not isinstance(value, Input | list))
        if (scalar and not path.endswith(_EXPANDED)) or path.endswith(_NAMED):
            found[path] = node
        if isinstance(value, Input):
            for name, child in paths.root(type(value)).children().items():
                if value.takes(name):
                    visit(getattr(value, name), child, f"{path}.{name}".lstrip("."))
        elif isinstance(value, list):
            for index, item in enumerate(value):
                visit(item, node.children()["0"], f"{path}.{index}")
                if isinstance(item, Layer) and item.name and "." not in item.name:
                    for name in Layer.model_fields:
                        if f"{path}.{index}.{name}" in found and name != "name":
                            found[f"{path}.{item.name}.{name}"] = found[f"{path}.{index}.{name}"]
                    if item.stiffness and f"{item.name}_stiffness" in Support.model_fields:
                        found[f"{path.removesuffix('layers')}{item.name}_stiffness"] = found[
                            f"{path}.{index}.stiffness"
                        ]
        elif value is not None and not isinstance(value, float | int | str):
            found.pop(path, None)
        elif isinstance(value, int) and node.numeric:
            found[path] = node

    visit(request, paths.root(type(request)), "")
    return found


def _in_si(axis: Axis, node: paths.Node) -> Axis:
    if not any(member in (float, int) for member in node.types):
        if axis.values is None:
            raise InputError("start", f"{axis.parameter} takes names, so give values")
        return axis.model_copy(update={"values": _names(axis.values, node)})

    def number(value: Any, field: str) -> float:
        try:
            return to_si(value, node.marker.kind if node.marker else kinds.RATIO)
        except ValueError as cause:
            raise InputError(field, str(cause)) from None

    if axis.values is not None:
        values = np.array([number(value, f"values.{index}") for index, value in enumerate(axis.values)])
        return axis.model_copy(update={"values": values})
    start, stop = number(axis.start, "start"), number(axis.stop, "stop")
    check_span(start, stop, axis.size, axis.scale)
    return axis.model_copy(update={"start": start, "stop": stop})


def _names(values: list[Any], node: paths.Node) -> list[Any]:
    wanted = bool if bool in node.types else str
    choices = [choice for member in node.types for choice in get_args(member) if isinstance(choice, str)]
    for index, value in enumerate(values):
        if not isinstance(value, wanted) or len(str(value)) > 80:
            kind = (
                "true or false"
                if wanted is bool
                else " or ".join(choices) or "a name of at most 80 characters"
            )
            raise InputError(f"values.{index}", f"must be {kind}")
    return values


def study_notices(analyses: Analyses, study: AnyStudy, typed: Document, points: int) -> list[Document]:
    """Those that hold for all its ``points``: an example's values, and fields and axes that have no effect."""
    analysis, written = analyses[study.analysis], typed["base"]
    for axis in study.axes:
        if not axis.cases and not axis.parameter.endswith(_NAMED):
            # A catalogue name may stand in the way, so the path is laid beside it.
            written = written | {axis.parameter: 1}
    idle = input_notices.unused_fields(analysis, validate(analysis.request, study.base), written)
    return [vars(notice) | {"count": points} for notice in chain(input_notices.example_values(study), idle)]
