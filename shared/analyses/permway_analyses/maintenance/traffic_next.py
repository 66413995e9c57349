"""From a change of traffic to its plan of works, and to a plan that may choose the proposed track as a remedy."""

from permway_analyses.maintenance.next_questions import fitting, starting_terms
from permway_analyses.maintenance.plan_verdict import left_out
from permway_analyses.maintenance.traffic_sections import TERMS, ChangedLine
from permway_analyses.maintenance.traffic_words import may_harm, span, times
from permway_models.about import NextQuestion
from permway_models.base import Document
from permway_models.maintenance.tamping_plan import MOST_REMEDIES, TampingPlanRequest
from permway_models.maintenance.traffic_change import PLAN_FIELDS
from permway_models.maintenance.traffic_result import TrafficChangeResult

_REMEDY = "proposed track"


def plans_after(line: ChangedLine, result: TrafficChangeResult) -> list[NextQuestion]:
    """Each goes by one indicator, and its verdict says so."""
    request, today = line.request, line.today.request
    doubt = (
        f"whether the {result.indicator}'s factor of {times(result.rate_factor)} on the rates is right: the "
        f"indicators give {span(result)}, and none has been checked against a measurement"
    )
    unseen = {"not_judged": fitting([doubt, *left_out(today)])}
    # The new rates rest on any made-up trains.
    of_rates = dict.fromkeys(("track", "traffic", "proposed"), "sections")
    question = "What is the cheapest plan of works after the change?"
    found = [_plan(line, line.after[request.indicator].request, question, unseen, of_rates)]
    remedies = [one.document() for one in today.remedies or () if one.name != _REMEDY]
    only_track = not {"traffic", "limit"} & set(result.changed)
    if only_track and result.rate_factor < 1 and not may_harm(result) and len(remedies) < MOST_REMEDIES:
        remedy = {"remedies": [*remedies, {"name": _REMEDY, "rate_factor": result.rate_factor}]}
        of_factor = dict.fromkeys(of_rates, f"remedies.{len(remedies)}.rate_factor")
        found.append(
            _plan(line, today, "Where would the proposed track pay for itself?", remedy | unseen, of_factor)
        )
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
