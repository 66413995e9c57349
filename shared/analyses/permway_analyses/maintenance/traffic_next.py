"""From a change of traffic to its plan of works, and to a plan that may choose the proposed track as a remedy."""

from permway_analyses.maintenance.next_questions import starting_terms
from permway_analyses.maintenance.traffic_sections import TERMS, ChangedLine
from permway_models.about import NextQuestion
from permway_models.base import Document
from permway_models.maintenance.tamping_plan import MOST_REMEDIES, TampingPlanRequest
from permway_models.maintenance.traffic_change import PLAN_FIELDS

_REMEDY = "proposed track"


def plans_after(line: ChangedLine, factor: float) -> list[NextQuestion]:
    """``factor`` is the whole line's."""
    request, today = line.request, line.today.plan
    changed = line.after[request.indicator].plan
    # The new rates rest on any made-up trains.
    of_rates = dict.fromkeys(("track", "traffic", "proposed"), "sections")
    found = [_plan(line, changed, "What is the cheapest plan of works after the change?", {}, of_rates)]
    remedies = [one.document() for one in today.remedies or () if one.name != _REMEDY]
    same_trains = request.proposed.traffic in (None, request.traffic)
    if same_trains and factor < 1 and len(remedies) < MOST_REMEDIES:
        remedy = {"remedies": [*remedies, {"name": _REMEDY, "rate_factor": factor}]}
        of_factor = dict.fromkeys(of_rates, f"remedies.{len(remedies)}.rate_factor")
        found.append(_plan(line, today, "Where would the proposed track pay for itself?", remedy, of_factor))
    return found


def _plan(
    line: ChangedLine, plan: TampingPlanRequest, question: str, more: Document, moved: dict[str, str]
) -> NextQuestion:
    """It lacks only the prices that the user has not given."""
    request = line.request
    known = plan.model_dump(exclude={"about", *TERMS}, exclude_none=True, exclude_defaults=True)
    known |= request.model_dump(include=set(TERMS), exclude_none=True) | more
    made_up = starting_terms(plan.today, known)
    return NextQuestion.after(request.about, question, "tamping-plan", known, made_up, PLAN_FIELDS | moved)
