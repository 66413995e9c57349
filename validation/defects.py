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


def level_table():
    lines = ["| Depth | Planted | Found | With the right rail | False alarms a km |", "|---|--:|--:|--:|--:|"]
    for depth in (0.004, 0.008, 0.012):
        counts = planted.level_score(SEEDS[:10], depth)
        shares = " | ".join(f"{counts[name] / counts['planted']:.0%}" for name in ("found", "rail"))
        lines.append(
            f"| {1e3 * depth:.0f} mm | {counts['planted']} | {shares} | {counts['false'] / counts['km']:.2f} |"
        )
    return "\n".join(lines)
