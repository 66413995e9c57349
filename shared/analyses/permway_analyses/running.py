"""The steps from a request to its result, the same for a route, a worker and the command line."""

from collections.abc import Iterable
from dataclasses import dataclass
from types import TracebackType
from typing import Any

import numpy as np
from pydantic import ValidationError

from permway import ConvergenceError, InputError
from permway_analyses.analysis import AnyAnalysis, Document, Split
from permway_models.base import Input, Output, Result
from permway_models.limits import Demand, Limits
from permway_models.problems import FieldError, Refusal
from permway_models.validation import unusual_values, validate


@dataclass(frozen=True)
class Accepted:
    """A valid request within the limits, and the pieces in which it is solved."""

    analysis: AnyAnalysis
    request: Input
    demand: Demand
    pieces: list[Any]


def accept(analysis: AnyAnalysis, data: Any, limits: Limits) -> Accepted:
    """Check a request without solving it. Raises Refusal."""
    request = validate(analysis.request, data)
    with refusing(request):
        if analysis.normalise:
            request = analysis.normalise(request, limits)
        demand = admit(analysis, request, limits)
        pieces = analysis.solve.plan(request, limits) if isinstance(analysis.solve, Split) else [None]
    return Accepted(analysis, request, demand, pieces)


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
        return _with_doubts(request, analysis.solve(request, True)).model_dump()


def assemble(analysis: AnyAnalysis, request: Input, parts: Iterable[Document]) -> Document:
    if not isinstance(analysis.solve, Split):
        return next(iter(parts))
    with refusing(request):
        return _with_doubts(request, analysis.solve.assemble(request, parts)).model_dump()


def solve(accepted: Accepted, limits: Limits) -> Document:
    """Solve a whole request in this process."""
    analysis, request = accepted.analysis, accepted.request
    return assemble(analysis, request, (solve_piece(analysis, request, p, limits) for p in accepted.pieces))


class refusing:
    """Turns the ways in which the mechanics can give up into a Refusal, with any hints about units."""

    def __init__(self, request: Input) -> None:
        self._request = request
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
        hints = [FieldError(field=n.field, message=n.message) for n in unusual_values(self._request)]
        raise Refusal(errors + [hint for hint in hints if hint not in errors]) from cause


def _with_doubts(request: Input, result: Output) -> Output:
    if isinstance(result, Result):
        result.warnings[:0] = unusual_values(request)
    return result
