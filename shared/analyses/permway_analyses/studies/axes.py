"""Checks the axes of a sweep or a sensitivity before it is queued, and puts them in SI."""

from typing import Any, TypeVar, get_args

import numpy as np

from permway import InputError
from permway_analyses.studies.settings import with_settings
from permway_analyses.studies.subject import Analyses, Subject, amount, analysis_of
from permway_models import paths
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.ranges import check_span, spaced
from permway_models.studies.sweep import MOST_CASES, Axis, SensitivityRequest, SweepRequest
from permway_models.validation import validate

AlongAxes = TypeVar("AlongAxes", SweepRequest, SensitivityRequest)


def normalise(
    analyses: Analyses, study: AlongAxes, limits: Limits, points: int, outputs: dict[str, str]
) -> AlongAxes:
    """``outputs`` maps each field of the request that names an output to that output."""
    analysis_of(analyses, study)
    limits.check("max_sweep_points", "axes", points)
    limits.check("max_sweep_values", "outputs", points * len(outputs))
    if sum(len(axis.cases or ()) for axis in study.axes) > MOST_CASES:
        raise InputError("axes", f"can have at most {MOST_CASES} cases in all")
    firsts = {axis.parameter: axis.start if axis.values is None else axis.values[0] for axis in study.axes}
    subject, is_sweep = Subject.of(analyses, study, firsts), isinstance(study, SweepRequest)
    subject.check_outputs(outputs, study.changed, curves=is_sweep)
    # Where an axis swaps the whole track, the base need not suit the analysis by itself.
    if not (is_sweep and "track" in study.varied):
        subject.seconds(limits)
    axes = []
    for number, axis in enumerate(study.axes):
        try:
            if axis.cases:
                _check_cases(subject, axis)
            axes.append(axis if axis.cases else _in_si(axis, subject.parameter("parameter", axis.parameter)))
            if any(axis.parameter == other.parameter for other in study.axes[:number]):
                raise InputError("parameter", "is on two axes")
        except InputError as cause:
            raise InputError(f"axes.{number}.{cause.field}", cause.message) from None
    return study.model_copy(update={"base": subject.document, "axes": axes})


def values_of(axis: Axis) -> Any:
    """The values of a normalised axis: an array of numbers, or a list of names."""
    if axis.cases:
        return list(axis.cases)
    if axis.values is None:
        return spaced(axis.start, axis.stop, axis.count or 0, axis.scale)
    return axis.values


def _check_cases(subject: Subject, axis: Axis) -> None:
    analysis, known = subject.analysis, subject.parameters
    if paths.root(analysis.request).at(axis.parameter.split(".")):
        raise InputError(
            "parameter", "is only the title of the cases, and must not be a field's name; try 'case'"
        )
    settable = {
        ".".join(steps[:n]) for steps in (path.split(".") for path in known) for n in range(1, len(steps) + 1)
    }
    settable, document = settable | analysis.request.model_fields.keys(), subject.document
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


def _in_si(axis: Axis, node: paths.Node) -> Axis:
    if not any(member in (float, int) for member in node.types):
        if axis.values is None:
            raise InputError("start", f"{axis.parameter} takes names, so give values")
        return axis.model_copy(update={"values": _names(axis.values, node)})

    kind = node.kind
    if axis.values is not None:
        values = np.array([amount(f"values.{index}", value, kind) for index, value in enumerate(axis.values)])
        return axis.model_copy(update={"values": values})
    start, stop = amount("start", axis.start, kind), amount("stop", axis.stop, kind)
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
