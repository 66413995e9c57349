"""Runs the searches of a plan in turns: its own, and where a budget gives something up, those with more to spend."""

import time
from dataclasses import asdict, replace

import numpy as np

import permway
from permway.maintenance.plan.column_generation import Search
from permway.maintenance.plan.search import Planner
from permway_analyses import progress, turns
from permway_analyses.maintenance.plan_problem import PlanLine
from permway_analyses.output.words import money
from permway_models.base import Document

VERSION = 3  # what was stored under earlier rules may break today's, so it starts again
_FIRST_TURN, _LONGEST_TURN = 1.5, 12.0  # s: HiGHS starts again after a pause, so each turn is twice the last
_FOR_HOLDING_ALL = 0.2  # of the time limit is kept for the searches with more to spend, which are far easier


def search(line: PlanLine) -> Document:
    """It may give way to other jobs."""
    request, problems = line.request, [line.problem]
    if line.problem.budget:
        problems.append(replace(line.problem, budget=None))
        if np.isfinite(line.problem.most_shifts).any():
            problems.append(replace(problems[-1], max_shifts=None))
    stored = turns.resumed("plan") or {}
    state: Document = (
        stored
        if stored.get("rules") == VERSION
        else {"rules": VERSION, "done": [], "search": None, "turn": _FIRST_TURN}
    )
    began = time.monotonic()
    for number in range(len(state["done"]), len(problems)):
        problem = problems[number]
        spent = sum(one["seconds"] for one in state["done"])
        kept = _FOR_HOLDING_ALL * (len(problems) - 1 - number) / max(len(problems) - 1, 1)
        time_limit = max((1 - kept) * request.time_limit - spent, 0)

        def look(search: Search, problem: permway.PlanProblem = problem, spent: float = spent) -> bool:
            note = (
                _note(problem, search)
                if problem is line.problem
                else "Finding what it would cost to hold all"
            )
            progress.report(min((spent + search.seconds) / request.time_limit, 0.99), note)
            return bool(time.monotonic() - began > state["turn"]) and turns.needed()

        planner = Planner(problem, request.tolerance, time_limit, look)
        planner.go_on(own := Search(**state["search"]) if state["search"] else planner.begin())
        if not own.ended:
            raise turns.Paused(
                plan=state | {"search": asdict(own), "turn": min(2 * state["turn"], _LONGEST_TURN)}
            )
        found, state["search"] = planner.outcome(own), None
        state["done"].append(
            {"found": asdict(found), "seconds": own.seconds, "out_of_time": own.seconds >= 0.95 * time_limit}
        )
        if not (found.given_up.any() or found.unmended.any()):
            break
    return {"searches": state["done"]}


def _note(problem: permway.PlanProblem, search: Search) -> str:
    if search.stage != "saving":
        return f"Finding how much the {'budget' if problem.budget else 'shifts'} can hold"
    cost = problem.cost(search.plan, search.spots)
    within = (
        f", within {1 - search.bound * search.scale / cost:.1%} of the best" if search.bound and cost else ""
    )
    return f"The best plan so far costs {money(cost)}{within}"


def found_in(part: Document) -> tuple[permway.TampingPlan, list[permway.TampingPlan], bool]:
    """The plan, those with more to spend, and whether the time ran out."""
    found, *with_more = (permway.TampingPlan(**one["found"]) for one in part["searches"])
    return found, with_more, part["searches"][0]["out_of_time"]
