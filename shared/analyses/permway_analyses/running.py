"""The steps from a request to its result, the same for a route, a worker and the command line."""

from collections.abc import Iterable
from dataclasses import dataclass
from types import TracebackType
from typing import Any

import numpy as np
from pydantic import ValidationError

from permway import ConvergenceError, InputError
from permway_analyses import input_notices, turns
from permway_analyses.analysis import AnyAnalysis, Split
from permway_analyses.line.renumbering import by_chainage
from permway_models.about import THIS_JOB
from permway_models.base import Document, Input
from permway_models.limits import Demand, Limits
from permway_models.line.names import is_on
from permway_models.problems import FieldError, Refusal
from permway_models.validation import unusual_values, validate


@dataclass(frozen=True)
class Accepted:
    """A valid request within the limits, the pieces in which it is solved, and the warnings about its input."""

    analysis: AnyAnalysis
    request: Input
    demand: Demand
    pieces: list[Any]
    typed: Document
    notices: list[Document]


def accept(analysis: AnyAnalysis, data: Any, limits: Limits) -> Accepted:
    """Check a request without solving it. Raises Refusal."""
    request = validate(analysis.request, data)
    with refusing(request, data):
        if analysis.normalise:
            request = analysis.normalise(request, limits)
        demand = admit(analysis, request, limits)
        pieces = demand.plan()
    if analysis.notices:
        notices = analysis.notices(request, data)
    else:
        notices = [vars(notice) for notice in input_notices.as_typed(analysis, request, data)]
    return Accepted(analysis, request, demand, pieces, data, notices)


def admit(analysis: AnyAnalysis, request: Input, limits: Limits) -> Demand:
    """What a request will take, once that is known to be within the limits."""
    demand = analysis.demand(request, limits)
    for limit, (field, amount) in demand.sizes.items():
        limits.check(limit, field, amount)
    if isinstance(analysis.solve, Split):
        limit = "max_job_seconds"
    else:
        limit = "max_solve_seconds" if analysis.queued else "max_quick_seconds"
    limits.check(limit, demand.blame, demand.seconds)
    return demand


def solve_piece(analysis: AnyAnalysis, request: Input, piece: Any, limits: Limits) -> Document:
    with refusing(request):
        if isinstance(analysis.solve, Split):
            return analysis.solve.solve(request, piece, limits)
        return dict(analysis.solve(request, True).model_dump())


def assemble(
    analysis: AnyAnalysis,
    request: Input,
    parts: Iterable[Document],
    notices: list[Document] | None = None,
    job_id: str | None = None,
    limits: Limits | None = None,
) -> Document:
    """A job that was stored without its ``notices`` gets those that its values alone give."""
    with refusing(request):
        split = analysis.solve if isinstance(analysis.solve, Split) else None
        more = [limits or Limits()] if split and split.solves_on else []
        result: Document = split.assemble(request, parts, *more).model_dump() if split else next(iter(parts))
    if notices is None:
        notices = [] if analysis.notices else [vars(notice) for notice in unusual_values(request)]
    result["warnings"] = [one for one in notices if one not in result["warnings"]] + result["warnings"]
    for asked in (one["request"] for one in result.get("next", ())):
        if asked.get("survey_from") == THIS_JOB:
            del asked["survey_from"]
            asked |= {"survey_from": job_id} if job_id else _readings_for(asked, request)
    return by_chainage(result)


def _readings_for(asked: Document, request: Any) -> Document:
    """Without a service there is no job to name, and a next question carries them itself."""
    from permway_models.line.facts import levels_of  # which is slow to load for an analysis of no line

    return levels_of(
        one.latest_survey for one in request.by_track() if is_on(one.track_id, asked.get("track_id"))
    )


def solve(accepted: Accepted, limits: Limits) -> Document:
    """Solve a whole request in this process."""
    analysis, request = accepted.analysis, accepted.request
    parts = (solve_piece(analysis, request, piece, limits) for piece in accepted.pieces)
    return assemble(analysis, request, parts, accepted.notices, limits=limits)


def solve_whole(analysis: AnyAnalysis, request: Input, curves: bool, limits: Limits) -> Any:
    """The result as a model, for a request that is one point of a study."""
    demand = admit(analysis, request, limits)
    if not isinstance(split := analysis.solve, Split):
        return split(request, curves)
    parts = turns.resumed("parts") or []
    with turns.adding("parts", lambda: parts):
        for piece in demand.plan()[len(parts) :]:
            parts.append(split.solve(request, piece, limits))
        return split.assemble(request, parts)


class refusing:
    """Turns the ways in which the mechanics can give up into a Refusal, with any hints about units."""

    def __init__(self, request: Input, typed: Any = None) -> None:
        self._request, self._typed = request, typed
        # Results refuse numbers that are not finite, so NumPy need not warn on the way there.
        self._quiet = np.errstate(all="ignore")

    def __enter__(self) -> None:
        self._quiet.__enter__()

    def __exit__(self, kind: object, cause: BaseException | None, trace: TracebackType | None) -> None:
        self._quiet.__exit__(None, None, None)
        if isinstance(cause, Refusal):
            errors = cause.errors
        elif isinstance(cause, InputError):
            errors = [FieldError(field=cause.field, message=cause.message)]
        elif isinstance(cause, ConvergenceError):
            errors = [FieldError(field="", message=str(cause))]
        elif isinstance(cause, ArithmeticError | np.linalg.LinAlgError | ValidationError):
            message = "these values are so far out of proportion that the equations have no finite answer"
            errors = [FieldError(field="", message=message)]
        else:
            return
        hints = [
            FieldError(field=n.field, message=n.message) for n in unusual_values(self._request, self._typed)
        ]
        raise Refusal(errors + [hint for hint in hints if hint not in errors]) from cause
