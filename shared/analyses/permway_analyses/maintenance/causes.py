"""What a place's own history says of why it goes bad."""

import calendar

import numpy as np

from permway_analyses.line.assets import Cause
from permway_analyses.quality.judging import size
from permway_models.dates import day_at
from permway_models.maintenance.degradation import ForecastSection
from permway_models.quantities import kinds

# Of the deviation at its peak, and m. Less is as much as weather does to the car's own readings.
_SEASONAL, _LEAST_SWING = 0.25, 0.2e-3
_FAST, _LEAST_RATE = 2.0, 0.1e-3 / kinds.YEAR  # × the line's usual rate, and m/s
CAME_BACK = "came back within two years. Look at the drainage, the ballast and the formation"


def is_seasonal(swing: float, peak: float) -> bool:
    return swing >= max(_SEASONAL * peak, _LEAST_SWING)


def seasonal(section: ForecastSection) -> list[Cause]:
    if not is_seasonal(section.seasonal_swing, section.seasonal_peak):
        return []
    month = calendar.month_name[1 + int(np.argmax(section.season))]
    evidence = (
        f"Its deviation swings by {size(section.seasonal_swing)} each year, and peaks in {month}. "
        "Tamping at another season does nothing for that."
    )
    return [Cause("seasonal", evidence)]


def recurring(came_back: float | None) -> list[Cause]:
    """``came_back`` is the time of the first run after the repair."""
    if came_back is None:
        return []
    return [Cause("recurring", f"It was mended by {day_at(came_back)}, and {CAME_BACK}.")]


def is_fast(section: ForecastSection, usual_rate: float) -> bool:
    return not section.short_history and section.rate > max(_FAST * usual_rate, _LEAST_RATE)
