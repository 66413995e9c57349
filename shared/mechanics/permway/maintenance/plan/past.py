"""What has happened to the sections since they were read: wear, and the works that were done."""

from dataclasses import replace

import numpy as np

from permway.line.stretches import Stretches
from permway.maintenance.plan.problem import PlanProblem
from permway.numerics.arrays import Array

WORKED = 0.25  # of a section: less is a spot repair, or the ramp of its neighbour's tamping


def brought_to_now(
    problem: PlanProblem, read: Array, works: Stretches[float], past_rate: Array
) -> PlanProblem:
    """From the deviations that were ``read`` at these times. Each of the ``works`` has its time; none is after now.
    Until now each section has grown at its ``past_rate``.

    A work after a reading is a tamping of the share of the section that it covers. One at the time of the reading
    is taken to be in it already.
    """
    deviation, rate, known = problem.deviation, np.maximum(past_rate, 0), read
    later_rate = np.maximum(problem.rate, 0)
    last_work, tamping = np.full(len(read), -np.inf), problem.tamping
    since = min(read.min(), -problem.min_interval)
    for time, share in Stretches.of(row for row in works if row[2] >= since).shares(
        problem.start, problem.end
    ):
        last_work[share >= WORKED] = time
        share = share * (time > read)
        deviation, known = deviation + rate * np.maximum(time - known, 0), np.maximum(known, time)
        # It is the variances of a section's parts that add up.
        deviation = np.sqrt(share * tamping.after(deviation) ** 2 + (1 - share) * deviation**2)
        rate, later_rate = (one * tamping.rate_factor**share for one in (rate, later_rate))
    return replace(problem, deviation=deviation - rate * known, rate=later_rate, last_work=last_work)
