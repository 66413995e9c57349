"""python -m validation.real_sections BOOK… writes the table of real forecasts for the validation page.

Each workbook is a history of the repository yaoli1208/TQI-Multiscale-Prediction-260321, which may not be copied here.
Its first column is the date, and its third and fourth the deviation of each rail's level.
"""

import sys
from pathlib import Path

import numpy as np

import permway
from permway.maintenance.degradation.forecast import simple_forecasts
from permway_client import run
from permway_models.dates import seconds
from permway_models.quantities.kinds import YEAR
from validation import recorded

READING = {"date_column": "A", "deviation_column": ["C", "D"], "deviation_unit": "mm"}


def trials(book):
    """From each quarter after two years of readings, the run nearest to half a year on, unless a repair came
    between."""
    whole = run("degradation", {"limit": "1.4 mm", "reading": READING}, survey=book, progress=False)
    time, value = (
        np.array([seconds(day) for day in whole["dates"]]),
        np.array(whole["sections"][0]["history"]),
    )
    repairs = [seconds(work["latest"]) for work in whole["works"]]
    for now in np.arange(time[1] + 2 * YEAR, time[-1] - YEAR / 2, YEAR / 4):
        past, ahead = time <= now, np.abs(time - now - YEAR / 2).argmin()
        if abs(time[ahead] - now - YEAR / 2) > YEAR / 12 or any(
            time[past][-1] < at <= time[ahead] for at in repairs
        ):
            continue
        history = permway.DeviationHistory(time[past], np.zeros(1), np.zeros(1), value[None, past])
        (found,) = permway.degradation(history, 1.4e-3, time[ahead]).sections
        own = past & (time >= (found.last_work or 0))
        forecasts = np.array([found.forecast, *simple_forecasts(time[own], value[own], time[ahead])])
        yield [
            *1e3 * np.abs(forecasts - value[ahead]),
            found.forecast_low <= value[ahead] <= found.forecast_high,
        ]


def table(books):
    yield "| Section | Trials | permway | No change | A straight line | Within the range |"
    yield "|---|--:|--:|--:|--:|--:|"
    found = {Path(book).stem.removeprefix("section-"): list(trials(book)) for book in books}
    found["All"] = [row for some in found.values() for row in some]
    for name, rows in found.items():
        yield "| {} | {} | {:.3f} | {:.3f} | {:.3f} | {:.0%} |".format(
            name, len(rows), *np.mean(rows, axis=0)
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    recorded.write("real_sections", table(sys.argv[1:]))
