"""Slow work holds up no quick work, and nothing is kept or done for nobody."""

import gc
import threading
import weakref

import anyio
import numpy as np
import pytest
from starlette.requests import ClientDisconnect, Request

from permway_analyses import running, turns
from permway_analyses.registry import ANALYSES
from permway_api.service import Service as Threads, Settings
from permway_jobs import packing
from permway_models import paths
from permway_models.limits import Limits
from tests.solving import BOGIE, HARD_WHEEL, WHEEL, codes, refusal, solve, sweep
from tests.stack import Service, example, until


def test_a_result_that_was_read_is_freed_without_the_collector():
    class Stored(bytearray):
        pass

    stored = Stored(b"".join(packing.pack({"a": [{"b": np.arange(9.0)}]})))
    watch = weakref.ref(stored)
    gc.disable()
    try:
        assert packing.unpack(stored)["a"][0]["b"].sum() == 36
        del stored
        assert watch() is None
    finally:
        gc.enable()


def in_the_api(scenario):
    anyio.run(scenario, Threads(Settings("unix:///nowhere", Limits(), 60)))


def test_large_uploads_and_slow_solves_leave_threads_for_the_rest():
    async def scenario(threads):
        release = threading.Event()
        async with anyio.create_task_group() as slow:
            for _ in range(5):
                slow.start_soon(threads.take_in, release.wait, 5_000_000)
                slow.start_soon(threads.solve, release.wait, 1.5)
                slow.start_soon(threads.take_in, release.wait, 92_000)
            await anyio.wait_all_tasks_blocked()
            try:
                # A guard against hanging, since starved work would wait for ever.
                with anyio.fail_after(60):
                    quick = (
                        await threads.take_in(int, 500),
                        await threads.solve(int, 0.01),
                        await threads.write(int),
                    )
            finally:
                release.set()
        assert quick == (0, 0, 0)

    in_the_api(scenario)


def test_a_plot_is_not_drawn_for_a_client_that_has_gone():
    async def gone():
        return {"type": "http.disconnect"}

    async def scenario(threads):
        with pytest.raises(ClientDisconnect):
            await threads.draw(lambda: pytest.fail("it was drawn"), Request({"type": "http"}, gone))

    in_the_api(scenario)


def test_a_study_is_held_to_the_limits_before_its_axes_are_tried():
    wheels = [{"position": 2.0 * number, "load": 1e5} for number in range(1500)]
    request = {
        "analysis": "zimmermann",
        "base": BOGIE | {"wheels": wheels},
        "axes": [{"parameter": "no.such.field", "values": [1]}],
        "output": "max_moment",
    }
    error = refusal("sensitivity", request)
    assert (error.field, "PERMWAY_MAX_WHEELS" in error.message) == ("base.wheels", True)


def test_refinement_stops_at_its_budget_and_says_so():
    result = solve("moving-wheel", HARD_WHEEL)
    assert ("accuracy_not_reached", "tolerance") in codes(result)
    assert result["solver"]["harmonics"] <= 1500


@pytest.mark.parametrize(
    ("analysis", "request_", "output"),
    [
        (
            "sweep",
            sweep(
                "discrete-supports",
                example("discrete-supports", "23-supports"),
                ["max_moment"],
                track__sleeper_spacing=[0.5, 0.6, -1, 0.7],
            ),
            "outputs.max_moment",
        ),
        (
            "settlement",
            example("settlement", "bridge-approach") | {"duration": "1 month"},
            "supports.settlement",
        ),
    ],
)
def test_a_piece_that_gives_way_at_every_chance_ends_with_the_same_result(analysis, request_, output):
    accepted, state, pauses = running.accept(ANALYSES[analysis], request_, Limits()), None, 0
    (piece,) = accepted.pieces
    while True:
        try:
            with turns.taking(0, state):
                part = running.solve_piece(accepted.analysis, accepted.request, piece, Limits())
            break
        except turns.Paused as pause:
            state, pauses = packing.unpack(b"".join(packing.pack(pause.state))), pauses + 1
    resumed = running.assemble(accepted.analysis, accepted.request, [part], accepted.notices)
    assert pauses > 1
    found, whole = (
        paths.value_at(result, output.split(".")) for result in (resumed, solve(analysis, request_))
    )
    assert found == pytest.approx(whole, rel=1e-9, nan_ok=True)


def test_a_single_solve_gets_the_only_worker_from_a_piece_that_proves_slow():
    endless = example("settlement", "mixed-traffic") | {"count": 2000, "tolerance": 0.005}
    with Service(workers=1) as service:
        slow = service.submit("settlement", endless)
        until(lambda: service.job(slow)["started"])
        assert service.solve("moving-wheel", WHEEL)["dissipated_energy"] > 0
        assert service.job(slow)["status"] == "running"
