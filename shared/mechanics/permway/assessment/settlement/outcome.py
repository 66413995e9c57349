"""How a defect grows under years of traffic, and when its dip reaches a limit."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from permway.assessment.settlement.cycle_steps import History, SettlementProblem, Traffic, differential
from permway.assessment.settlement.law import SettlementLaw
from permway.assessment.settlement.refinement import refine
from permway.moving.train.refinement import no_progress
from permway.moving.train.run import Progress
from permway.moving.train.site import Site
from permway.numerics.arrays import Array
from permway.si_only import si_only

SITE_MARGIN = 25  # sleepers beyond each end of a site that settle with it
_EVEN_TIMES, _EVEN_AGES = 24, 16  # of a history: the first for its late part, the second for its early part
_PROFILES = (0, 1 / 24, 1 / 4, 1)  # shares of the time, each one of those times


@dataclass(frozen=True)
class Settlement:
    """In SI. ``supports`` has each sleeper at the end, ``history`` the largest values against time, and ``profiles``
    the unloaded rail's depth at a few times. ``reached`` is when each sleeper's dip reaches the limit, or infinite.

    The ``dip`` is the depth of the unloaded rail below its mean over the 25 m around. If growth ``ran_away``,
    a site ends at that time, and a line has when each sleeper was ``given_up``, or infinity.
    ``error_estimate`` is a share of the largest settlement.
    """

    duration: float
    ran_away: bool
    time_to_limit: float | None
    error_estimate: float
    supports: dict[str, Array] = field(repr=False)
    history: dict[str, Array] = field(repr=False)
    profiles: dict[str, Array] = field(repr=False)
    reached: Array = field(repr=False)
    given_up: Array = field(default_factory=lambda: np.empty(0), repr=False)


@si_only
def settlement(
    site: Site,
    traffic: Sequence[Traffic],
    duration: float,
    law: SettlementLaw | None = None,
    limit: float | None = None,
    tolerance: float = 0.02,
    progress: Progress = no_progress,
) -> Settlement:
    """How the ballast of a site settles under traffic.

    Parameters:
        site: The track, sleeper by sleeper.
        traffic: The trains, and how often they pass.
        duration: In seconds.
        law: Its constants; those of Deltares's ROSE if left out.
        limit: On the dip in the rail, m.
        tolerance: The relative error to refine to.
        progress: Is told the share that is done.

    Returns:
        Each sleeper at the end, the growth with time, and when the limit is reached, in SI.

    Range:
        Only the ballast settles, and nothing is tamped. Without a ``law`` of your own, use it to compare designs.

    Reference:
        Varandas, Hölscher and Silva (2014), Journal of Rail and Rapid Transit.

    >>> from permway import Rail, Track, Train, TwoLayer, Wheel
    >>> track = Track(Rail(4.25e6, 54.4).timoshenko(), 0.6, TwoLayer(1e9, 142.5, 50e6, 30e3, 55e3))
    >>> bridge = Site.of(track, count=40, settlement_factors=dict.fromkeys(range(20, 40), 0))
    >>> wheel = Traffic(Train.of_wheels([Wheel(0, 60e3)], 900), speed=30, passages_per_day=1000)
    >>> found = settlement(bridge, [wheel], duration=365 * 86400, limit=1e-3)
    >>> found.time_to_limit < found.duration
    True
    """
    problem = SettlementProblem(
        widened(site, SITE_MARGIN, SITE_MARGIN), traffic, duration, law or SettlementLaw()
    )
    (last,) = deque(refine(problem, tolerance, progress=progress), maxlen=1)
    return outcome(problem, [last.steps.history], site.sleepers, limit, last.error_estimate or 0.0)


def widened(site: Site, before: int, after: int) -> Site:
    """With more sleepers in its results, and a row for each."""
    sleepers = range(site.sleepers.start - before, site.sleepers.stop + after)
    rows = range(min(sleepers.start, site.first), max(sleepers.stop, site.first + len(site.void)))
    return replace(site.over(rows), sleepers=sleepers)


def outcome(
    problem: SettlementProblem,
    histories: Sequence[History],
    reported: range,
    limit: float | None,
    error: float,
    last: float | None = None,
) -> Settlement:
    """``histories`` lie end to end along the sleepers of ``problem``. It ends at the age ``last``, or where they do."""
    site, spacing = problem.site, problem.site.track.sleeper_spacing
    own = slice(reported.start - site.sleepers.start, reported.stop - site.sleepers.start)
    last = min(float(history.age[-1]) for history in histories) if last is None else last
    end = float(problem.time(last))
    even = np.arange(_EVEN_TIMES + 1) / _EVEN_TIMES * end
    early = problem.time(np.linspace(0, last, _EVEN_AGES, endpoint=False))
    times = np.union1d(even, early[early < even[1]])
    shape = sum((one.depth_at(site.positions) for one in site.irregularities), np.zeros(len(site.sleepers)))

    growth, profiles, reached = [], [], np.full(len(reported), np.inf)
    before: dict[str, Array] = {}
    for time in times:
        age = float(problem.age(time))
        now = {
            name: np.concatenate([c.at(name, age) for c in histories])
            for name in ("settlement", "ballast_force", "contact_force")
        }
        rest = problem.rest(now["settlement"])
        depth = rest.shape[:, 0] + shape
        now |= {"gap": np.maximum(-rest.squeeze, 0), "depth": depth, "dip": differential(depth, spacing)}
        now = {name: values[own] for name, values in now.items()} | {"age": np.array(age)}
        if limit is not None:
            new = np.isinf(reached) & (now["dip"] >= limit)
            share = (limit - before["dip"][new]) / (now["dip"] - before["dip"])[new] if before else 0
            reached[new] = problem.time(before["age"] + share * (age - before["age"])) if before else 0
        growth.append([time, *(now[name].max() for name in ("settlement", "gap", "dip", "contact_force"))])
        if time in (even[round(share * _EVEN_TIMES)] for share in _PROFILES):
            profiles.append((np.full(len(reported), time), site.positions[own], now["depth"]))
        before = now

    supports = {
        "position": site.positions[own],
        "max_ballast_force": now["ballast_force"],
        "max_contact_force": now["contact_force"],
    }
    names = "time", "max_settlement", "max_gap", "max_dip", "max_contact_force"
    ages = np.concatenate(
        [np.full(len(h.lost), np.inf) if h.given_up is None else h.given_up for h in histories]
    )[own]
    given_up = np.where(np.isfinite(ages), problem.time(ages), np.inf)
    return Settlement(
        given_up=given_up,
        duration=end,
        ran_away=any(history.ran_away for history in histories) or bool(np.isfinite(given_up).any()),
        time_to_limit=float(reached.min()) if np.isfinite(reached).any() else None,
        error_estimate=error,
        supports=supports | {name: now[name] for name in ("settlement", "gap", "dip")},
        history=dict(zip(names, np.array(growth).T, strict=True)),
        profiles=dict(zip(("time", "position", "depth"), np.hstack(profiles), strict=True)),
        reached=reached,
    )
