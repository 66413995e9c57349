"""How well seeded histories are forecast."""

import numpy as np

from tests import histories
from tests.solving import solve
from validation.tabulating import Table

KINDS = {
    "12 runs in 4 years": {},
    "5 runs in 16 months": {"runs": 5},
    "30 runs, monthly": {"runs": 30, "a_year": 12},
    "16 runs, with a winter heave of 0.5 mm": {"runs": 16, "a_year": 4, "swing": 0.5e-3},
    "12 runs, with 5% zeros and outliers": {"spoilt": 0.05},
    "12 runs, with noise of 0.12 mm": {"noise": 0.12e-3},
    "12 runs, with a rate that rises by 30% a year": {"faster": 0.3, "usual": 0.25e-3},
    "12 runs, with lasting rises of 0.6 mm": {"step": 0.6e-3},
    "12 runs, with slow falls of 0.8 mm": {"fall": 0.8e-3},
    "16 runs on wet beds, at 0.6 mm a year": {"runs": 16, "a_year": 4, "usual": 0.6e-3},
}


def score(seed, sections=200, **kind):
    """A year ahead: the errors in mm, the share within the range, and the repairs found and invented."""
    known = histories.table(seed, sections, **kind)
    result = solve("degradation", known.request(-1, forecast_date=histories.day(known.years[-1])))
    middle, low, high, rate = (
        np.array([one[name] for one in result["sections"]])
        for name in ("forecast", "forecast_low", "forecast_high", "rate")
    )
    read = known.read[:, -1]
    last = [row[row > 0][-1] for row in known.read[:, :-1]]
    seen = {
        (row, result["dates"].index(work["latest"]))
        for work in result["works"]
        for row in range(round(work["start"] / 200), round(work["end"] / 200))
    }
    repaired = {row for row, _ in known.repairs}
    return {
        "error": 1e3 * np.abs(middle - read).mean(),
        "no change": 1e3 * np.abs(last - read).mean(),
        "rate error": 1e3 * np.abs(rate * histories.YEAR - known.rate).mean(),
        "coverage": np.mean((low <= read) & (read <= high)),
        "found": len({row for row, _ in seen} & repaired) / len(repaired),
        "invented": len({row for row, _ in seen} - repaired) / sections,
    }


def table():
    """The errors are means over 200 sections with repairs. The range should contain 90% of the readings."""
    columns = {
        "error": ("Error (mm)", "{:.3f}"),
        "no change": ("With no change", "{:.3f}"),
        "coverage": ("Within the range", "{:.0%}"),
        "rate error": ("Error of the rate (mm/year)", "{:.3f}"),
        "found": ("Repairs found", "{:.0%}"),
        "invented": ("Sections with a false one", "{:.1%}"),
    }
    rows = []
    for seed, (name, kind) in enumerate(KINDS.items(), start=1000):
        scored = score(seed, **kind)
        rows.append((name, *(scored[key] for key in columns)))
    return Table({"History": "{}"} | dict(columns.values()), rows)
