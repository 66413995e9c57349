"""The names and units under which a study shows its parameters and outputs."""

from dataclasses import dataclass
from typing import Any

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.output.summary import kind_of
from permway_models import paths
from permway_models.quantities.kinds import Kind


@dataclass(frozen=True)
class Labels:
    analysis: AnyAnalysis

    def parameter(self, path: str) -> tuple[str, Kind]:
        short = path.removeprefix("track.").removeprefix("support.")
        return _words("support.stiffness" if short == "stiffness" else short), kind_of(
            paths.root(self.analysis.request), path
        )

    def output(self, path: str) -> tuple[str, Kind]:
        return _words(path.removeprefix("methods.")), kind_of(paths.root(self.analysis.result), path)

    def value(self, path: str, value: Any) -> str:
        return str(value) if isinstance(value, str | bool) else self.parameter(path)[1].show(value)

    def setting(self, path: str, value: Any) -> str:
        return f"{self.parameter(path)[0].lower()} {self.value(path, value)}"


def _words(path: str) -> str:
    return path.removesuffix("_deg").replace("_", " ").replace(".", " ").capitalize()
