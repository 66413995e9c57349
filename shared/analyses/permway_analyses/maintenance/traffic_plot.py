"""The picture of a change of traffic: its three factors, the trains' shares, and the due dates along the line."""

import textwrap
from typing import Any

import numpy as np

from permway.maintenance.degradation.trend import FURTHEST
from permway.numerics.arrays import Array
from permway_analyses.line import along
from permway_analyses.line.calendar import DATE, write_dates, years_of
from permway_analyses.maintenance.traffic_words import UNCHECKED, cost_in_words, proposal, span, times
from permway_analyses.output import plots
from permway_models.maintenance.traffic_result import ChangedSection, TrafficChangeResult
from permway_models.quantities import kinds

_SHOWN = 0.9, 1.3  # the due dates reach this quantile of today's, and so much further
_TITLE_LETTERS, _LETTERS = 80, 125  # in a line
_COLOURS = (plots.GREEN, plots.PURPLE, plots.ORANGE, plots.SKY)  # blue and red are for the dates
_LEAST_SHARE = 0.09  # that has room for its figure


def plot(figure: plots.Figure, _request: Any, result: TrafficChangeResult) -> None:
    tracks = list(dict.fromkeys(one.track_id for one in result.sections))
    decay = f"The track would decay {span(result)} times as fast."
    title = _wrapped([decay, cost_in_words(result)], _TITLE_LETTERS)
    remarks = _wrapped(
        [f"Proposal: {proposal(result)}.", f"Each bar is an indicator of damage. {UNCHECKED}"], _LETTERS
    )
    figure.set_size_inches(9, 4 + 0.2 * (len(title) + len(remarks)) + 3 * len(tracks))
    figure.suptitle("\n".join(title))
    top, *below = figure.subfigures(1 + len(tracks), height_ratios=[4, *[3] * len(tracks)], squeeze=False)[
        :, 0
    ]
    top.suptitle("\n".join(remarks), fontsize=9, fontweight="normal")
    left, right = top.subplots(1, 2, width_ratios=[2, 3])
    _factors(left, result)
    _shares(right, result)
    for part, track in zip(below, tracks, strict=True):
        axes = part.subplots()
        _due_dates(axes, result, [one for one in result.sections if one.track_id == track])
        axes.set_title(f"Track {plots.plain(track)}" if track else "", loc="left", fontweight="bold")


def _wrapped(sentences: list[str], letters: int) -> list[str]:
    return [line for one in sentences for line in textwrap.wrap(one, letters, max_lines=3, placeholder=" …")]


def _factors(axes: Any, result: TrafficChangeResult) -> None:
    names, factors = result.by_indicator, np.array(list(result.by_indicator.values()))
    labels = [name.capitalize() + "\n(chosen)" * (name == result.indicator) for name in names]
    bars = axes.bar(labels, factors - 1, 0.6, bottom=1, color=plots.GREY)
    axes.bar_label(bars, list(map(times, factors)), padding=2)
    axes.axhline(1, color="black", linewidth=1)
    low, high = min(factors.min(), 1), max(factors.max(), 1)
    room = 0.15 * max(high - low, 0.1)
    axes.set_ylim(max(low - room, 0), high + room)
    axes.set_ylabel("Damage, as proposed over today")
    axes.grid(False, axis="x")


def _shares(axes: Any, result: TrafficChangeResult) -> None:
    rows = [(name, case) for name in result.by_indicator for case in ("today", "proposed")]
    places, filled = np.arange(len(rows)) + np.arange(len(rows)) // 2 * 0.5, np.zeros(len(rows))
    trains = list(dict.fromkeys(one.name for one in result.trains))
    for number, train in enumerate(trains):
        own = [one for one in result.trains if one.name == train]
        shares = np.array(
            [sum(getattr(one, f"{name}_share") for one in own if one.case == case) for name, case in rows]
        )
        colour, hatch = _COLOURS[number % len(_COLOURS)], "/" * (number // len(_COLOURS))
        label = plots.plain(train).lstrip("_")
        bars = axes.barh(
            places, 100 * shares, 0.9, filled, color=colour, hatch=hatch, label=label, edgecolor="white"
        )
        figures = [f"{share:.0%}" * bool(share > _LEAST_SHARE) for share in shares]
        axes.bar_label(bars, figures, label_type="center", fontsize=8.5)
        filled = filled + 100 * shares
    axes.set_yticks(places, [f"{name.capitalize()}, {case}" for name, case in rows])
    panel = plots.Panel(
        axes, ("Each train's share of the damage (%)", kinds.RATIO), ("", kinds.RATIO), downward=True
    )
    panel.span(0, 100)
    axes.grid(False)
    panel.legend(ncols=3)


def _due_dates(axes: Any, result: TrafficChangeResult, sections: list[ChangedSection]) -> None:
    now = years_of([result.date])[0] if result.date else 0.0

    def years(name: str) -> Array:
        """Each section's at both its ends, with a break after it."""
        own = np.array([getattr(one, f"{name}_time") for one in sections], float) / kinds.YEAR
        # One that is never due lies above all that is shown.
        return np.asarray(now + np.nan_to_num(own, nan=2 * FURTHEST).repeat(3))

    x = np.array([[one.start, one.end, np.nan] for one in sections]).ravel()
    ends = np.array([sections[0].start, sections[-1].end])
    label = "Due" if result.date else "Due, in years from now"
    panel = plots.Panel(axes, ("Chainage", along.chainage_kind(ends, result.chainage_format)), (label, DATE))
    shown = x / panel.x.scale
    axes.fill_between(
        shown,
        years("new_due_earliest"),
        years("new_due_latest"),
        color=plots.RED,
        alpha=0.25,
        linewidth=0,
        label="Range of the indicators",
    )
    for name, colour, label in (("due", plots.BLUE, "Today"), ("new_due", plots.RED, "As proposed")):
        axes.plot(shown, years(name), color=colour, linewidth=2, solid_capstyle="butt", label=label)
    reached = max(np.quantile(years(name) - now, _SHOWN[0]) for name in ("due", "new_due"))
    reach = float(np.clip(_SHOWN[1] * reached, 1, FURTHEST))
    axes.set_ylim(now - 0.02 * reach, now + reach)
    if len(later := np.flatnonzero(np.maximum(years("due"), years("new_due"))[::3] > now + reach)):
        middles = (x[::3] + x[1::3])[later] / 2
        panel.dots(middles, 0 * middles + now + reach, "^", color=plots.GREY, clip_on=False, label="Later")
    along.write_ticks(panel, ends, result.chainage_format)
    if result.date:
        write_dates(axes.yaxis)
    panel.legend()
