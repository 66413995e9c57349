"""Plans of 500 sections, against listing every schedule for scipy.optimize.milp.

Beyond the figures in docs/performance.md, and on the same hardware:
a budget a quarter above the mean year's spending takes 1.1 to 2.8× the time of no budget.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.measuring import peak_megabytes, report, timed
from tests import plans
from tests.stack import Service


def listed(request):
    """Each section's schedules that hold it and have no tamping to spare. Any section may be tamped more."""
    count, windows, costs = len(request["sections"]), len(request["windows"]), request["costs"]
    every = np.array(list(itertools.product([0, 1], repeat=windows)))
    deviation, rate = (
        np.array([[s[name]] for s in request["sections"]]) for name in ("level_deviation", "rate")
    )
    holds = np.ones((count, len(every)), bool)
    for window, step in enumerate(np.diff([0, *request["windows"], request["horizon"]])):
        deviation = deviation + rate * step
        holds &= (deviation <= request["limit"]) | (window == 0)
        if window < windows:
            deviation = np.where(
                every[:, window], np.minimum(deviation, 0.062e-3 + 0.533 * deviation), deviation
            )
    holds[:, -1] = True
    numbers = np.arange(len(every))
    spare = np.any(
        [holds[:, numbers & ~(1 << bit)] & (numbers >> bit & 1 > 0) for bit in range(windows)], axis=0
    )
    section, schedule = np.nonzero(holds & ~spare)
    which, window = np.nonzero(every[schedule])
    cells, each = count * windows, sparse.eye_array(windows)
    needs = sparse.coo_array(
        (np.ones(len(which)), (section[which] * windows + window, which)), (cells, len(section))
    )
    picks = sparse.coo_array((np.ones(len(section)), (section, np.arange(len(section)))))
    one = sparse.eye_array(cells)
    rows = sparse.block_array(
        [
            [picks, None, None, None],
            [-needs, one, None, None],
            [None, sparse.eye_array(cells, k=-windows) - one, one, None],
            [None, sparse.kron(np.full((1, count), -200 / request["shift_length"]), each), None, each],
        ]
    )
    sizes = [len(section), cells, cells, windows]
    return milp(
        np.repeat([0, 200 * costs["per_length"], costs["per_setup"], costs["per_shift"]], sizes),
        constraints=LinearConstraint(rows, np.arange(rows.shape[0]) < count),
        integrality=np.repeat([1, 1, 0, 1], sizes),
        bounds=Bounds(0, np.repeat([1, 1, 1, np.inf], sizes)),
        options={"mip_rel_gap": 0.01},
    ).fun


def run():
    with Service(workers=2) as service:
        totals = np.zeros(2)
        for seed in range(3):
            request = plans.line(seed, 500, 10)
            ours, found = timed(lambda request=request: service.solve("tamping-plan", request), 1)
            theirs, cost = timed(lambda request=request: listed(request), 1)
            totals += ours, theirs
            print(
                f"      {ours:.1f} s for {found['cost']:,.0f} ({found['gap']:.1%}), and {theirs:.1f} s for {cost:,.0f}"
            )
        report("10 windows to 1%, over listed schedules", totals[0] / totals[1], most=1)
        for seed in range(3):
            request = plans.real_line(seed, 500, 10, 100, 50)
            free, found = timed(lambda request=request: service.solve("tamping-plan", request), 1)
            # A quarter above the mean year's spending, which the dearest year of that plan is far beyond.
            request["budget"], dearest = 1.25 * found["cost"] / 5, max(one["spend"] for one in found["years"])
            seconds, kept = timed(lambda request=request: service.solve("tamping-plan", request), 1)
            assert kept["cost_to_hold_all"] is None and kept["gap"] <= 0.01
            detail = f"within {kept['gap']:.1%}, at {request['budget'] / dearest:.0%} of the dearest year"
            report("100 assets and 50 defects: a budget that binds, over none", seconds / free, detail=detail)
            report("the same", seconds, " s", most=20)
        request = plans.line(0, 500, 20, remedies=plans.REMEDIES)
        seconds, found = timed(lambda: service.solve("tamping-plan", request), 1)
        detail = f"after {seconds:.0f} s, and {1 - found['cost'] / found['when_due_cost']:.0%} below tamping when due"
        report("gap with 20 windows and two remedies", 100 * found["gap"], "%", most=1, detail=detail)
        report("memory of the largest process", max(map(peak_megabytes, service.family())), " MB", most=500)
