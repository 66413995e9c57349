"""Requests that several tests use, and a way to solve them in this process."""

import pytest

from permway_analyses import running, turns
from permway_analyses.registry import ANALYSES
from permway_jobs import packing
from permway_models.limits import Limits
from permway_models.problems import Refusal
from tests.stack import example

BOGIE = example("zimmermann", "bogie")
WHEEL = example("moving-wheel", "dutch-track")
HARD_WHEEL = WHEEL | {"speed": "2 km/h", "tolerance": 1e-6}
# It would take minutes, so a test can act at its leisure while it runs.
LONG_TRAIN = example("train-passage", "rough-track") | {
    "count": 6000,
    "wheels": {"vehicle": "ice3-middle-car", "count": 12},
}


def sweep(analysis, base, outputs, **axes):
    """``axes`` maps a parameter, with __ for its dots, to its values or to (start, stop, count)."""
    return {
        "analysis": analysis,
        "base": base,
        "outputs": outputs,
        "axes": [
            {"parameter": name.replace("__", ".")}
            | (
                dict(zip(("start", "stop", "count"), v, strict=True))
                if isinstance(v, tuple)
                else {"values": v}
            )
            for name, v in axes.items()
        ],
    }


def long_sweep(speeds):
    """About a tenth of a second for each speed."""
    ballast = {"track__support__ballast_stiffness": (30e6, 90e6, 20)}
    return sweep("moving-wheel", WHEEL, ["max_rail_seat_load"], speed=(40, 80, speeds), **ballast)


def solve(analysis, request, **limits):
    return running.solve(running.accept(ANALYSES[analysis], request, Limits(**limits)), Limits(**limits))


def with_pauses(analysis, request):
    """The result of a job whose steps give way whenever they can, and how often they did."""
    accepted, pauses = running.accept(ANALYSES[analysis], request, Limits()), 0

    def in_turns(step, *arguments):
        nonlocal pauses
        state = None
        while True:
            try:
                with turns.taking(0, state):
                    return step(accepted.analysis, accepted.request, *arguments)
            except turns.Paused as pause:
                state, pauses = packing.unpack(b"".join(packing.pack(pause.state))), pauses + 1

    parts = [in_turns(running.solve_piece, piece, Limits()) for piece in accepted.pieces]
    return in_turns(running.assemble, parts, accepted.notices), pauses


def refusal(analysis, request, **limits):
    """The first error of a request that must be refused."""
    with pytest.raises(Refusal) as raised:
        solve(analysis, request, **limits)
    return raised.value.errors[0]


def codes(result):
    return [(warning["code"], warning["field"]) for warning in result["warnings"]]
