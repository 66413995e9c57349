"""A result together with what it was computed from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import permway
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.registry import ANALYSES
from permway_analyses.running import Accepted
from permway_models import json_text
from permway_models.about import About
from permway_models.base import Document, Input
from permway_models.studies.study import Study
from permway_models.studies.sweep import Axis
from permway_models.validation import validate


@dataclass(frozen=True)
class Asked:
    """A request as it was solved, and in outline as it was ``typed``. ``version`` is that of the permway that
    solved it.

    A job from version 0.1 may lack the last two.
    """

    request: Input
    typed: Document | None
    version: str | None = permway.__version__

    @classmethod
    def of(cls, accepted: Accepted) -> "Asked":
        return cls(accepted.request, json_text.outline(accepted.typed))


@dataclass(frozen=True)
class Calculation:
    analysis: AnyAnalysis
    asked: Asked
    document: Document

    @cached_property
    def result(self) -> Any:
        return self.analysis.result.model_validate(self.document)

    @cached_property
    def subject(self) -> tuple[AnyAnalysis, Asked]:
        """The analysis and request that hold the track: for a study, those of its base."""
        request, typed = self.asked.request, self.asked.typed
        if not isinstance(request, Study):
            return self.analysis, self.asked
        studied = ANALYSES[request.analysis]
        return studied, Asked(validate(studied.request, request.base), typed and typed["base"])

    @property
    def about(self) -> About:
        return (
            getattr(self.asked.request, "about", None)
            or getattr(self.subject[1].request, "about", None)
            or About()
        )

    @property
    def study(self) -> Study | None:
        return self.asked.request if isinstance(self.asked.request, Study) else None

    @property
    def set_aside(self) -> list[str]:
        """The values of a study's base that it never solves with."""
        return self.study.varied if self.study and not self.study.ABOUT_BASE else []

    @property
    def axes(self) -> list[Axis]:
        return list(getattr(self.asked.request, "axes", ()))
