"""Periodic supports against OpenSeesPy, and how a period grows.

Beyond the figures in docs/performance.md, and on the same hardware:
- OpenSeesPy takes 197 ms with the peaks of 16 supports within 0.1%. Within 1% it takes 21 ms, with a step
  of 10 cm and an error of 0.5%.
- 200 supports take 19 ms. With a gap in every 50 supports in place of one gap, 2,000 take 169 ms, or 8.9×.
"""

import itertools
import math
from functools import cache, partial

import numpy as np

from benchmarks.measuring import in_turn, report, timed
from permway import MISSING, Wheel, periodic_supports
from tests.tracks import BLOCK_SLAB, KMH

CASE = BLOCK_SLAB, [Wheel(0, 100e3), Wheel(3, 100e3)], 160 * KMH
GAP = {8: MISSING, 9: MISSING}


def peaks_beside(found):
    return np.delete(
        [found.supports[name][:18] for name in ("max_deflection", "max_reaction")], list(GAP), axis=1
    )


@cache
def opensees(within=1e-3):
    """The cheapest of a ladder of models whose peaks are all ``within`` the exact ones, with its error and its size."""
    from benchmarks.opensees import peaks

    exact, passing = peaks_beside(periodic_supports(*CASE, 60, GAP, tolerance=1e-6)), []
    for before, after, step in itertools.product((15, 20, 30), (14, 20), (0.1, 0.05, 0.025, 0.0125)):
        model = partial(peaks, *CASE, [before, before + 1], before + 2 + after, step)
        seconds, found = timed(model, 2)
        if (error := np.abs(found / exact - 1).max()) <= within:
            size = f"{before + 2 + after} sleepers and a step of {100 * step:g} cm"
            passing.append((seconds, model, f"{size}, error {error:.3%}"))
    return min(passing, key=lambda rung: rung[0])[1:]


def run():
    solve, (model, described) = partial(periodic_supports, *CASE, 18, GAP), opensees()
    error = np.abs(peaks_beside(solve()) / peaks_beside(solve(tolerance=1e-6)) - 1).max()
    ours, theirs = in_turn(lambda: [solve() for _ in range(20)], model)
    detail = f"{50 * ours:.1f} ms, error {error:.3%}, against {1e3 * theirs:.0f} ms with {described}"
    report("two missing blocks faster than OpenSeesPy", 20 * theirs / ours, least=10, detail=detail)

    coarse, described = opensees(within=1e-2)
    ours, theirs = in_turn(lambda: [solve() for _ in range(20)], coarse)
    report(
        "the same, if OpenSeesPy need only be within 1%",
        20 * theirs / ours,
        detail=f"{1e3 * theirs:.0f} ms with {described}",
    )

    for name, every in (("one gap", 2000), ("a gap in every 50 supports", 50)):
        times = {}
        for method, count in itertools.product(("iterative", "auto"), (200, 2000)):
            changes = {i + start: MISSING for start in range(0, count, every) for i in GAP}
            times[method, count], _ = timed(
                lambda m=method, n=count, c=changes: periodic_supports(*CASE, n, c, m), 5
            )
        allowed = round(10 * math.log(2000) / math.log(200), 1)
        detail = ", ".join(
            f"{method} {count}: {1e3 * seconds:.0f} ms" for (method, count), seconds in times.items()
        )
        growth = times["iterative", 2000] / times["iterative", 200]
        report(f"iterative, 2,000 supports over 200, {name}", growth, most=allowed, detail=detail)
