"""How settlement grows with its duration, and what a line costs beside one passage.

Beyond the figures in docs/performance.md, and on the same hardware:
one passage takes 0.4 s on the sound line and 1.8 s on the rough one. On a rough line every stretch changes,
so the trains run over all of it about three times.
"""

from benchmarks.lines import COUPLED, survey
from benchmarks.measuring import in_turn, report, timed
from tests.solving import solve
from tests.stack import Service, example


def run():
    site = example("settlement", "bridge-approach")
    short, long = in_turn(
        *(lambda d=d: solve("settlement", site | {"duration": d}) for d in ("1 year", "10 years")), rounds=3
    )
    report(
        "ten years over one, at a bridge approach",
        long / short,
        most=3,
        detail=f"{long:.1f} and {short:.1f} s",
    )
    traffic = [{"wheels": COUPLED["wheels"], "speed": COUPLED["speed"], "passages_per_day": 800}]
    year = {"track": COUPLED["track"], "traffic": traffic, "duration": "1 year"}
    sound = {"survey": {"chainage": [0, 4998, 5000, 5002, 10_000], "void": [0, 0, 2e-3, 0, 0]}}
    with Service(workers=2) as service:
        for name, line in (("rough all along", survey(10)), ("sound but for one void", sound)):
            passage, _ = timed(lambda line=line: service.solve("line-assessment", COUPLED | line), 2)
            seconds, found = timed(lambda line=line: service.solve("settlement", year | line), 1)
            detail = f"{seconds:.1f} and {passage:.1f} s on two workers; {found['solver']}"
            report(
                f"a year over one passage, on 10 km that is {name}", seconds / passage, most=10, detail=detail
            )
