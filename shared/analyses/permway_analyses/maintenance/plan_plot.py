"""The picture of a plan: its works over the forecast deviation, and its cost by year."""

from typing import Any

import numpy as np

from permway_analyses.line import assets
from permway_analyses.line.calendar import DATE, deviation_map, years_of
from permway_analyses.output import plots
from permway_models.line.names import is_on
from permway_models.maintenance.plan_result import TampingPlanResult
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
            for name in ("sections", "works", "cannot_hold", "defects", "assets")
        }
        _works(axes, result.model_copy(update=own), now)
        axes.set_title(f"Track {plots.plain(track)}" if track else "", loc="left", fontweight="bold")
    (_costs if not result.years or result.years[0].budget is None else _spending)(below, result)


def _works(axes: Any, result: TampingPlanResult, now: float) -> None:
    times = now + np.array([0, *(one.time for one in result.windows), result.horizon]) / kinds.YEAR
    edges = np.interp(np.arange(_STRIPS * (len(times) - 1) + 1) / _STRIPS, np.arange(len(times)), times)
    first = np.array([[one.level_deviation, *one.left[:-1]] for one in result.sections])[..., None]
    last = np.array([one.reached for one in result.sections])[..., None]
    values = (first + (last - first) * (np.arange(_STRIPS) + 0.5) / _STRIPS).reshape(len(first), -1)
    since = "" if result.date else "Years from now"
    panel = deviation_map(axes, result.sections, edges, values, result.chainage_format, since)
    names = dict.fromkeys(["tamping", *(one.work for one in result.works if one.length)])
    for name, colour in zip(names, _COLOURS, strict=False):
        if own := [one for one in result.works if one.work == name and one.length]:
            x = np.array([[one.start, one.end, np.nan] for one in own]).ravel() / panel.x.scale
            y = np.repeat([now + one.time / kinds.YEAR for one in own], 3)
            label = plots.plain(name).lstrip("_")
            label = label[:1].upper() + label[1:]
            axes.plot(x, y, color=colour, linewidth=4, solid_capstyle="butt", label=label)
    lost = [((one.start + one.end) / 2, one.time) for one in result.cannot_hold]
    lost += [(one.chainage, max(one.due_time or 0, 0)) for one in result.defects if not one.held]
    spots = [(one.start, one.time) for one in result.works if not one.length]
    for marks, marker, colour, label in (
        (spots, "o", plots.BLUE, "Spot repair"),
        (lost, "x", "black", "Passes its limit"),
    ):
        if marks:
            x, time = np.array(marks).T
            panel.dots(
                x, now + time / kinds.YEAR, marker, color=colour, markersize=7, clip_on=False, label=label
            )
    assets.draw([panel], result.assets)
    panel.legend(borderaxespad=0.3)


def _money_panel(axes: Any, result: TampingPlanResult, across: str, what: str) -> plots.Panel:
    currency = f" ({plots.plain(result.currency)})" if result.currency else ""
    panel = plots.Panel(axes, (across, DATE), (f"{what}{currency}", kinds.MONEY))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    return panel


def _spending(axes: Any, result: TampingPlanResult) -> None:
    """In the years of the budget, and so not discounted."""
    panel = _money_panel(axes, result, "Year from" if result.date else "Year", "Spending")
    years = result.years
    places, has_more = np.arange(len(years), dtype=float), result.cost_to_hold_all is not None
    panel.bars(
        places - 0.2 * has_more,
        np.array([one.spend for one in years]),
        0.38,
        color=plots.BLUE,
        label="This plan",
    )
    if has_more:
        needed = np.array([one.spend_to_hold_all for one in years])
        panel.bars(places + 0.2, needed, 0.38, color=plots.GREY, label="To hold all")
    axes.hlines([one.budget for one in years], places - 0.45, places + 0.45, color="black", label="Budget")
    step = len(years) // 6 + 1
    axes.set_xticks(places[::step], [one.date or str(at + 1) for at, one in enumerate(years)][::step])
    panel.legend()


def _costs(axes: Any, result: TampingPlanResult) -> None:
    panel = _money_panel(axes, result, "" if result.date else "Year", "Cost")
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
    panel.legend()
