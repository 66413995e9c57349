"""How many planted defects are found, and how many alarms are false."""

from itertools import product

from tests import planted, planted_geometry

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


def geometry_table():
    lines = [
        "| Limits | Roughness | Planted | Found on straights | In curves | In transitions | False alarms a km |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    for table, roughness in product(planted_geometry.TABLES, (0.4e-3, 0.8e-3)):
        counts = planted_geometry.score(SEEDS[:4], table, roughness)
        laid = [counts[f"planted {where}"] for where in planted_geometry.PLACES]
        shares = " | ".join(
            f"{counts[f'found {where}'] / n:.0%}"
            for where, n in zip(planted_geometry.PLACES, laid, strict=True)
        )
        lines.append(
            f"| `{table}` | {1e3 * roughness:g} mm | {sum(laid)} | {shares} | {counts['false'] / counts['km']:.2f} |"
        )
    return "\n".join(lines)


def curve_table():
    lines = [
        "| Built for | Roughness | Arcs | Found as one | False arcs | Largest error of radius | Of cant |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    for speed, roughness in product((80, 160, 250), (0.4e-3, 1.2e-3)):
        counts, (radius, cant) = planted_geometry.curve_score(SEEDS[:8], speed, roughness)
        found = f"{counts['laid']} | {counts['found']} | {counts['others']}"
        lines.append(
            f"| {speed} km/h | {1e3 * roughness:g} mm | {found} | {radius:.1%} | {1e3 * cant:.1f} mm |"
        )
    return "\n".join(lines)
