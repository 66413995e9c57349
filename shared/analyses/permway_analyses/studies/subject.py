"""The analysis that a study solves, with its base request: checked, in SI, and with its catalogue names expanded.

A target or a limit for a time must lie within the duration that is solved. In a goal seek, a calibration or
an uncertainty study, a track that fails its check even at rest has a max_speed of 0.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Self

from permway import InputError
from permway_analyses import input_notices, running
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.settings import present_value, with_settings
from permway_models import paths
from permway_models.base import Document, Input
from permway_models.layer import Layer
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.quantities.parse import to_si
from permway_models.studies.study import Study
from permway_models.support import Support
from permway_models.validation import validate

Analyses = Mapping[str, AnyAnalysis]

# Catalogue names are gone once expanded. To vary one, vary the object that it names.
_EXPANDED = ("preset", "profile")
_NAMED = ("track", "rail", "wheels", "vehicle", "sleeper")
WHEEL_LOAD = re.compile(r"wheels\.(\d+)\.(?:axle_)?load")
# Seconds for one solve, from which a search tries fewer values, and nothing is solved before it is queued.
_SLOW = 0.1


def analysis_of(analyses: Analyses, study: Study) -> AnyAnalysis:
    if study.analysis not in analyses:
        raise InputError(
            "analysis", f"is not one that a study can solve. {paths.did_you_mean(study.analysis, analyses)}"
        )
    return analyses[study.analysis]


def amount(field: str, value: Any, kind: Kind) -> float:
    try:
        return to_si(value, kind)
    except ValueError as cause:
        raise InputError(field, str(cause)) from None


@dataclass(frozen=True)
class Subject:
    analysis: AnyAnalysis
    base: Input

    @classmethod
    def of(cls, analyses: Analyses, study: Study, stand_ins: Mapping[str, Any] | None = None) -> Self:
        """A field that the study varies may be left out of the base. ``stand_ins`` has a value for each."""
        analysis = analysis_of(analyses, study)
        with suppress(Refusal):
            return cls(analysis, validate(analysis.request, study.base))
        given = {path: value for path, value in (stand_ins or {}).items() if value is not None}
        fields = {name: value for name, value in given.items() if name in analysis.request.model_fields}
        try:
            return cls(analysis, validate(analysis.request, fields | study.base))
        except Refusal as refusal:
            refused = refusal
        missing = {path: value for path, value in given.items() if not _has(study.base, path)}
        with suppress(Refusal):
            return cls(analysis, validate(analysis.request, with_settings(study.base, missing.items())))
        raise refused.within("base")

    @cached_property
    def document(self) -> Document:
        return self.base.document()

    @cached_property
    def parameters(self) -> dict[str, paths.Node]:
        return _parameters(self.base)

    @property
    def tolerance(self) -> float:
        """Of an analysis that refines itself; 0 for one that is solved directly."""
        return float(getattr(self.base, "tolerance", 0.0))

    def seconds(self, limits: Limits) -> float:
        """Of one solve. Raises Refusal if the base is past a limit."""
        try:
            with running.refusing(self.base):
                return running.admit(self.analysis, self.base, limits).seconds
        except Refusal as refusal:
            raise refusal.within("base") from None

    def is_slow(self, limits: Limits) -> bool:
        return self.seconds(limits) > _SLOW

    def solved_if_quick(self, limits: Limits) -> Any:
        """The base's result, for checks that only a result allows. None where they must wait for the workers."""
        with suppress(Refusal), running.refusing(self.base):
            if not (self.analysis.queued or self.is_slow(limits)):
                return running.solve_whole(self.analysis, self.base, True, limits)
        return None

    def parameter(self, field: str, path: str) -> paths.Node:
        if path not in self.parameters:
            raise InputError(
                field, f"is not a parameter of this request. {paths.did_you_mean(path, self.parameters)}"
            )
        return self.parameters[path]

    def present(self, path: str) -> float | None:
        """The base's value of a parameter, in SI, if it has one."""
        kind = self.parameters[path].kind
        with suppress(ValueError):
            return to_si(present_value(self.base, path), kind)
        return None

    def reach(self, output: str, varied: Sequence[str]) -> float | None:
        """How far an output that may not be reached is sought, if that is known and the same at every point."""
        bound = Labels(self.analysis).sought_to(output)
        return bound if not isinstance(bound, str) else None if bound in varied else self.present(bound)

    def check_reach(self, field: str, output: str, value: float, varied: Sequence[str]) -> None:
        if (reach := self.reach(output, varied)) is not None and value > reach:
            raise InputError(
                field, f"lies beyond the {kinds.DURATION.show(reach)} that the analysis runs for"
            )

    def kinds_of(self, parameters: Mapping[str, str]) -> list[Kind]:
        """Of parameters that must take any number, by the fields that name them."""
        nodes = {field: self.parameter(field, path) for field, path in parameters.items()}
        for field, node in nodes.items():
            if float not in node.types:
                raise InputError(field, "takes names or whole numbers, so only a sweep can vary it")
        # One value may go by several paths, as a layer does by its name and its number.
        settings = [(path, number + 0.5) for number, path in enumerate(parameters.values())]
        with_all = with_settings(self.document, settings)
        for field, setting in zip(parameters, settings, strict=True):
            if with_settings(with_all, [setting]) != with_all:
                raise InputError(field, "sets the same value as another parameter; leave one out")
        return [node.kind for node in nodes.values()]

    def check_outputs(self, outputs: Mapping[str, str], varied: Sequence[str], curves: bool = False) -> None:
        """``outputs`` maps each field that names an output to that output. They may be ``curves``."""
        root = paths.root(self.analysis.result)
        for number, (field, output) in enumerate(outputs.items()):
            node = root.at(output.split("."))
            if node and node.is_curve and not curves:
                raise InputError(field, f"is a curve; name one of its values, such as {output}.0")
            if node is None or not (node.numeric or node.is_curve):
                known = [path for path, child in root.walk() if child.numeric or (curves and child.is_curve)]
                known.sort(key=lambda path: path.count("."))
                raise InputError(
                    field,
                    f"is not a number in the result of {self.analysis.name}. {paths.did_you_mean(output, known)}",
                )
            if output in list(outputs.values())[:number]:
                raise InputError(field, "is asked for twice")
            needs = node.marker and node.marker.needs
            if needs and getattr(self.base, needs) is None and needs not in varied:
                raise InputError(f"base.{needs}", f"is required for {output} in {field}")


def _has(typed: Document, path: str) -> bool:
    with suppress(LookupError):
        return paths.value_at(typed, path.split(".")) is not None
    return False


def _parameters(request: Input) -> dict[str, paths.Node]:
    """Every path into this request that a study can set, with what it holds."""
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


def study_notices(analyses: Analyses, study: Study, typed: Document) -> list[Document]:
    """Those that hold for all its points: an example's values, and fields and parameters that have no effect."""
    subject = Subject.of(analyses, study)
    # A catalogue name may stand in the way, so each path is laid beside it.
    written = typed["base"] | {path: 1 for path in study.varied if not path.endswith(_NAMED)}
    idle = input_notices.unused_fields(subject.analysis, subject.base, written)
    return [vars(notice) for notice in chain(input_notices.example_values(study), idle)]


def one_wheel(study: Study, varied: Iterable[str]) -> list[Document]:
    """A warning if it varies the load of some of the wheels in a list, and not of all."""
    loads = {found[1]: path for path in varied if (found := WHEEL_LOAD.fullmatch(path))}
    if not loads or len(loads) == len(study.base["wheels"]):
        return []
    message = "Only this wheel's load is varied, and the others keep theirs. A vehicle's axle load sets all of its own."
    return [{"code": "one_wheel", "field": next(iter(loads.values())), "message": message}]


def for_all(notices: Iterable[Document], points: int) -> list[Document]:
    return [notice | {"count": points} for notice in notices]
