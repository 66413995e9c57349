"""The picture of a plan: its works over the forecast deviation, and its cost by year."""

from typing import Any

import numpy as np

from permway_analyses.line import assets
from permway_analyses.line.calendar import DATE, deviation_map, years_of
from permway_analyses.output import plots
from permway_models.line.names import is_on
from permway_models.maintenance.tamping_plan import TampingPlanResult
from permway_models.quantities import kinds

_STRIPS = 4  # of the map between two windows
_COLOURS = (plots.BLUE, plots.GREEN, "black", plots.PURPLE, plots.SKY, plots.GREY)


def plot(figure: plots.Figure, result: TampingPlanResult, title: str) -> None:
    tracks = list(dict.fromkeys(one.track_id for one in result.sections))
    height = 5 if len(tracks) == 1 else 3.2
    figure.set_size_inches(9, 2.5 + height * len(tracks))
    figure.suptitle(title)
    *above, below = figure.subplots(len(tracks) + 1, height_ratios=[*[height] * len(tracks), 2.5])
    now = years_of([result.date])[0] if result.date else 0.0
    for axes, track in zip(above, tracks, strict=True):
        own = {
            name: [one for one in getattr(result, name) if is_on(one.track_id, track)]
            for name in ("sections", "works", "cannot_hold", "assets")
        }
        _works(axes, result.model_copy(update=own), now)
        axes.set_title(f"Track {plots.plain(track)}" if track else "", loc="left", fontweight="bold")
    _costs(below, result, now)


def _works(axes: Any, result: TampingPlanResult, now: float) -> None:
    times = now + np.array([0, *(one.time for one in result.windows), result.horizon]) / kinds.YEAR
    edges = np.interp(np.arange(_STRIPS * (len(times) - 1) + 1) / _STRIPS, np.arange(len(times)), times)
    first = np.array([[one.level_deviation, *one.left[:-1]] for one in result.sections])[..., None]
    last = np.array([one.reached for one in result.sections])[..., None]
    values = (first + (last - first) * (np.arange(_STRIPS) + 0.5) / _STRIPS).reshape(len(first), -1)
    since = "" if result.date else "Years from now"
    panel = deviation_map(axes, result.sections, edges, values, result.chainage_format, since)
    names = dict.fromkeys(["tamping", *(one.work for one in result.works)])
    for name, colour in zip(names, _COLOURS, strict=False):
        if own := [one for one in result.works if one.work == name]:
            x = np.array([[one.start, one.end, np.nan] for one in own]).ravel() / panel.x.scale
            y = np.repeat([now + one.time / kinds.YEAR for one in own], 3)
            label = plots.plain(name).lstrip("_")
            label = label[:1].upper() + label[1:]
            axes.plot(x, y, color=colour, linewidth=4, solid_capstyle="butt", label=label)
    if lost := result.cannot_hold:
        x, y = np.array([[(one.start + one.end) / 2, now + one.time / kinds.YEAR] for one in lost]).T
        panel.dots(x, y, "x", color="black", markersize=7, clip_on=False, label="Passes its limit")
    assets.draw([panel], result.assets)
    panel.legend(borderaxespad=0.3)


def _costs(axes: Any, result: TampingPlanResult, now: float) -> None:
    currency = f" ({plots.plain(result.currency)})" if result.currency else ""
    panel = plots.Panel(axes, ("" if result.date else "Year", DATE), (f"Cost{currency}", kinds.MONEY))
    year = np.array(
        [int(one.date[:4]) if one.date else int(one.time / kinds.YEAR) + 1 for one in result.windows]
    )
    years = np.arange(year.min(), year.max() + 1)
    due = "Tamping when due" + ", not comparable" * (result.when_due_cost is None)
    for shift, name, label, colour in (
        (-0.2, "cost", "This plan", plots.BLUE),
        (0.2, "when_due_cost", due, plots.GREY),
    ):
        costs = np.bincount(year - years[0], [getattr(one, name) for one in result.windows])
        panel.bars(years + shift, costs, 0.38, color=colour, label=label)
    axes.set_xticks(years[:: len(years) // 12 + 1])
    axes.yaxis.set_major_formatter("{x:,.0f}")
    panel.legend()
