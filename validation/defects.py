"""How many planted defects are found, and how many alarms are false."""

from tests import planted

SEEDS = range(1000, 1030)


def table():
    lines = [
        "| Noise | Planted | Found | Found as two | False alarms a km | The same on sound lines |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    for scatter in (0.05, 0.1, 0.2):
        rough, sound = planted.score(SEEDS, scatter), planted.score(SEEDS, scatter, defects=False)
        shares = (f"{rough[name] / rough['planted']:.1%}" for name in ("found", "split"))
        alarms = (f"{counts['false'] / counts['km']:.3f}" for counts in (rough, sound))
        lines.append(f"| {scatter:.0%} | {rough['planted']} | {' | '.join([*shares, *alarms])} |")
    return "\n".join(lines)
