"""Lets a search, which picks each point from those before it, give way to other jobs and go on later."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from permway.numerics.arrays import Array
from permway_analyses import input_notices, progress, running, turns
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.studies.settings import with_settings
from permway_models.base import Document, Input, Notice
from permway_models.limits import Limits
from permway_models.validation import validate

Trial = Callable[[Array], Array]


@contextmanager
def remembered(solve: Trial) -> Iterator[Trial]:
    """After a pause the search starts again. It asks for the same points, and gets them back without solving."""
    known: dict[str, Array] = turns.resumed("trials") or {}
    before = len(known)

    def trial(points: Array) -> Array:
        if (key := points.tobytes().hex()) not in known:
            if len(known) > before and turns.needed():
                raise turns.Paused
            known[key] = solve(points)
        return known[key].copy()

    with turns.adding("trials", lambda: known):
        yield trial


def solved_at(
    analysis: AnyAnalysis, base: Document, settings: dict[str, float], limits: Limits
) -> tuple[Input, Any, list[Notice]]:
    """The request at which a search has ended, its whole result, and all its warnings."""
    request = validate(analysis.request, with_settings(base, settings.items()))
    with running.refusing(request), progress.notes_only():
        result = running.solve_whole(analysis, request, True, limits)
    return request, result, [*input_notices.of_values(analysis, request), *result.warnings]
