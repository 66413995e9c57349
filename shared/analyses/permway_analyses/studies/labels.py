"""The names and units under which a study shows its parameters and outputs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.output.plots import plain
from permway_analyses.output.words import words
from permway_analyses.summary import kind_of
from permway_models import paths
from permway_models.base import Document
from permway_models.quantities.kinds import DURATION, RATIO, Kind

_MORE_IS_BETTER = (
    "time_to_limit",
    "tamping_cycle",
    "new_tamping_cycle",
    "max_speed",
    "critical_speed",
    "min_contact_force",
    "max_insertion_loss",
    "min_insertion_loss",
)
_LESS_IS_BETTER = (
    "^max_(?!.*(position|wheel)$)"
    "|(cost|stress|pressure|deflection|moment|seat_load|energy|resistance|amplification|not_held|utilisation)$"
)
_LAYER = re.compile(r"track\.support\.layers\.\d+")


@dataclass(frozen=True)
class Labels:
    """With the study's ``base`` request, a layer goes by its name and not by its number."""

    analysis: AnyAnalysis
    base: Document | None = None

    @classmethod
    def of(cls, analyses: Mapping[str, AnyAnalysis], study: Any) -> Self:
        """Of a study's request or its result."""
        return cls(analyses[study.analysis], getattr(study, "base", None))

    def parameter(self, path: str) -> tuple[str, Kind]:
        short = path.removeprefix("track.").removeprefix("support.").removeprefix("layers.")
        if layer := _LAYER.match(path):
            name = self.base and paths.value_at(self.base, layer[0].split(".")).get("name")
            short = plain(name) + path[layer.end() :] if name else f"layers.{short}"
        # The number of a change or a zone says nothing when it is the first.
        short = re.sub(r"^(changes|zones|irregularities|wheels)\.0\.(support\.)?", "", short)
        kind = kind_of(paths.root(self.analysis.request), path)
        return words("support_stiffness" if short == "stiffness" else short), kind

    def varied(self, parameters: Sequence[str]) -> list[Document]:
        """Each with its name and unit, as a result lists it. Two that would share a name get their whole paths."""
        labels = list(map(self.parameter, parameters))
        names = [name.replace(", ", " ") for name, _ in labels]
        return [
            {"parameter": path, "name": name if names.count(name) == 1 else words(path), "unit": kind.unit}
            for path, name, (_, kind) in zip(parameters, names, labels, strict=True)
        ]

    def output(self, path: str) -> tuple[str, Kind]:
        return words(path.removeprefix("checks.")), kind_of(paths.root(self.analysis.result), path)

    def abscissa(self, path: str | None) -> tuple[str, Kind]:
        """Of what a curve lies along."""
        if path is None:
            return "Number", RATIO
        name = path.rpartition(".")[2]
        return {"x": "Position", "index": "Sleeper"}.get(name, words(name)), self.output(path)[1]

    def absent(self, output: str) -> str:
        """What it means that this output is null at a point that did not fail; empty if nothing in particular."""
        node = paths.node_at(self.analysis.result, output)
        return node.marker.absent if node and node.marker else ""

    def beyond(self, output: str) -> str:
        """The same, if it means that the output is larger than any that was sought."""
        return self.absent(output) if self.output(output)[1] is DURATION or self.better(output) > 0 else ""

    def sought_to(self, output: str) -> float | str | None:
        """How far such an output is sought: a value, the input that gives it, or None if that is not known."""
        node = paths.node_at(self.analysis.result, output)
        return node.marker.sought_to if node and node.marker else None

    def better(self, output: str) -> int:
        """1 if more of this output is better, −1 if less is, and 0 if neither is plain."""
        name = output.rpartition(".")[2]
        return 1 if name in _MORE_IS_BETTER else -1 if re.search(_LESS_IS_BETTER, name) else 0

    def value(self, path: str, value: Any) -> str:
        return str(value) if isinstance(value, str | bool) else self.parameter(path)[1].show(value)

    def place(self, settings: Iterable[tuple[str, Any]]) -> str:
        """Such as "speed 80 km/h, pad stiffness 60 MN/m"."""
        return ", ".join(
            f"{self.parameter(path)[0].lower()} {self.value(path, value)}" for path, value in settings
        )
