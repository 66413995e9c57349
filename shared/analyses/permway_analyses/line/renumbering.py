"""A line with a kilometre that is too long or too short is solved by distance, and its result is given by chainage."""

from collections.abc import Callable
from typing import Any

import numpy as np

from permway.line.equations import Equations
from permway_models.base import Document
from permway_models.line.writing import equations_in

PLACES = ("chainage", "position", "start", "end", "worst_at")
_AS_THEY_ARE = ("next", "runs", "survey_file", "chainage_format", "history_file", "equations", "years")


def by_chainage(result: Document) -> Document:
    return _moved(result, equations.chainage) if (equations := _equations(result)) else result


def by_distance(result: Document) -> Document:
    """As it was solved, for words and plots."""
    return _moved(result, equations.distance) if (equations := _equations(result)) else result


def _equations(result: Document) -> Equations | None:
    form = result.get("survey_file") or result.get("chainage_format") or {}
    # Tracks are renumbered before they are joined.
    if not form.get("equations") or result.get("tracks"):
        return None
    return equations_in(form)


def _moved(part: Document, move: Callable[[Any], Any]) -> Document:
    def field(name: str, value: Any) -> Any:
        if value is None or name in _AS_THEY_ARE:
            return value
        if name in PLACES or name.endswith("_position"):
            return move(np.asarray(value)) if np.ndim(value) else float(move(value))
        if isinstance(value, list):
            return [field(name, item) for item in value]
        return _moved(value, move) if isinstance(value, dict) else value

    return {name: field(name, value) for name, value in part.items()}
