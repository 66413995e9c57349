"""Made-up folders of a line, whose truth is known. They share no code with permway."""

from pathlib import Path

import numpy as np

import permway_client
from tests import made_up

DATES = ("2024-03-12", "2024-07-09", "2024-11-12", "2025-03-11", "2025-07-08")
X = np.arange(5000, 5800.1, 0.5)
LIMITS = """Parameter,Up to (km/h),Alert (mm),Intervention (mm),Immediate (mm)
Level,80,12,17,28
Level,160,6,10,20
Deviation,80,2.7,3.8,
Deviation,160,1.9,2.6,
"""
SPEEDS = "From (km),To (km),Speed (km/h)\n0,20,140\n"
FACTS = {"limits.csv": LIMITS, "speeds.csv": SPEEDS}


def rails(seed, dips=(), x=X, scale=1.0, number=0):
    """Of run ``number`` on the track with this ``seed``. Each of the ``dips`` is a place and a depth in mm."""
    noise, found = (
        np.random.default_rng([seed, number]),
        made_up.two_rails(np.random.default_rng(seed), x, 0.7e-3),
    )
    for name, level in found.items():
        # A dip replaces the track's own roughness, so that its depth is known.
        for place, _ in dips:
            level *= 1 + made_up.dip(x, place, 1, 20)
        sunk = sum(made_up.dip(x, place, 1e-3 * depth, 6) for place, depth in dips)
        found[name] = scale * level + sunk + 0.05e-3 * noise.normal(size=len(x))
    return found


def text_of(levels, x=X, more=None):
    """``more`` has further columns by their heading, each with one value for all rows or one for each."""
    columns = (
        {"Chainage (m)": x} | {f"Level {rail} (mm)": 1e3 * one for rail, one in levels.items()} | (more or {})
    )
    cells = zip(*(np.broadcast_to(one, x.shape).tolist() for one in columns.values()), strict=True)
    rows = (
        ",".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row) for row in cells
    )
    return "\n".join([",".join(columns), *rows]) + "\n"


def runs(seed=1, dips=None, dates=DATES, name="{}.csv", scales=None, more=None):
    """``dips`` has a depth at each date by place, and ``scales`` a factor on the roughness at each."""
    return {
        name.format(day): text_of(
            rails(
                seed,
                [(at, depths[n]) for at, depths in (dips or {}).items()],
                X,
                scales[n] if scales else 1,
                n,
            ),
            more=more,
        )
        for n, day in enumerate(dates)
    }


def write(folder, files):
    for name, content in files.items():
        (path := Path(folder) / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(folder)


def ask(analysis, folder, files, **request):
    return permway_client.run(analysis, request, write(folder, files), progress=False)


def near(rows, place):
    (found,) = [one for one in rows if abs(one["chainage"] - place) < 5]
    return found


def example():
    """A branch line with a bridge whose end sinks, a wet spot that comes back, and a tamping that did nothing."""
    x, files = np.arange(12_000, 13_400.1, 0.5), {}
    dips = {
        12_396: (9, 13, 17, 22, 28),
        12_710: (13, 3, 6, 10, 13.5),
        12_955: (0, 0, 0, 0, 10),
        13_180: (20, 22, 24, 27, 2),
    }
    for number, day in enumerate(DATES):
        scale = 1 + number * np.interp(x, [12_000, 12_700, 13_400], [0.03, 0.12, 0.04])
        scale *= np.where((x > 13_000) & (number == 4), 0.6, 1) * np.where(x < 12_200, 1.7, 1)
        levels = rails(33, [(place, depths[number]) for place, depths in dips.items()], x, scale, number)
        own = x + (0, 6.5, -4, 11, 0)[number]
        rows = (
            f"{at // 1000:.0f}+{at % 1000:05.1f},{1e3 * left:.2f},{1e3 * right:.2f}"
            for at, left, right in zip(own, *levels.values(), strict=True)
        )
        files[f"runs/{day}.csv"] = "\n".join(["Chainage,Level left (mm),Level right (mm)", *rows]) + "\n"
    return files | {
        "limits.csv": LIMITS,
        "speeds.csv": "From (km),To (km),Speed (km/h)\n10.0,13.3,140\n13.3,15.0,80\n",
        "assets.csv": "Type,Name,From (km),To (km),Ballasted\nBridge,Mill Stream,12.400,12.436,no\n"
        "Level crossing,Ferry Lane,12.960,12.970,\nSwitch,7A,13.320,13.355,\n",
        "works.csv": "Date,Work,From (km),To (km)\n2024-05-20,Spot repair,12.710,12.710\n"
        "2024-09-16,Tamping,12.000,12.200\n2025-05-06,Tamping,13.000,13.400\n",
        "windows.csv": "Date,Shifts\n2025-08-16,1\n2026-03-14,2\n2026-09-12,1\n2027-03-13,2\n2027-09-11,1\n",
        "prices.csv": "Item,Price (EUR)\nTamping per metre,5\nSet-up,1500\nShift,8000\nSpot repair,2200\nSwitch,4000\n"
        "Level crossing,2500\nShift length (m),600\nBudget for each year,30000\n",
        "ordered.csv": "Date,Work,From (km),To (km)\n2025-08-16,Tamping,12.000,12.200\n",
    }


if __name__ == "__main__":
    write(Path(__file__).parents[1] / "examples" / "line-folder", example())
