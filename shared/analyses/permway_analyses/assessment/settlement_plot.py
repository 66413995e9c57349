"""The picture of settlement: the rail at several dates, and the growth of its dip and of the wheel force."""

from typing import Any

import numpy as np

from permway_analyses.assessment.settlement_results import spell, verdict
from permway_analyses.line import along
from permway_analyses.moving import sites
from permway_analyses.output import plots
from permway_models.assessment.settlement import SettlementRequest, SettlementResult
from permway_models.quantities import kinds
from permway_models.quantities.kinds import DAY, YEAR, Kind

_SHADES = (plots.GREY, plots.SKY, plots.BLUE, plots.RED)
_NUMBERED = 10
_FOLLOWED = 2500  # sleepers beyond which the profiles are a blur, and the dip is drawn in their place


def plot(figure: plots.Figure, request: SettlementRequest, result: SettlementResult) -> None:
    figure.set_size_inches(11, 7.5)
    figure.suptitle(verdict(result) + ("; growth runs away" if result.ran_away else ""))
    grid, x = figure.add_gridspec(2, 2), result.supports.position
    on_line = "Chainage", along.chainage_kind(x, result.survey_file)
    axis = on_line if request.survey else ("Position", kinds.LENGTH)
    long = len(x) > _FOLLOWED
    name = f"Dip after {spell(result.duration)}" if long else "Depth of the unloaded rail"
    rail = plots.Panel(figure.add_subplot(grid[0, :]), axis, (name, kinds.DEFLECTION), downward=True)
    if long:
        rail.envelope(x, result.supports.dip)
    else:
        _profiles(rail, result)
    if long and result.limit:
        rail.level(result.limit, color=plots.RED, label="Limit")
    drawn = result.supports.dip if long else result.profiles.depth[-len(x) :]
    for place in result.places[:_NUMBERED]:
        at = place.chainage, float(np.interp(place.chainage, x, drawn))
        rail.dots(*at, color="black", label="Reaches the limit")
        rail.note(*at, f"{place.rank}" if len(result.places) > 1 else "", xytext=(0, -12), fontweight="bold")
    if request.survey:
        along.write_ticks(rail, x, result.survey_file)
    else:
        sites.mark_features([rail], request, x[-1])
        rail.span(x[0], max(x[-1], x[0] + 1))
    rail.axes.margins(y=0.1)
    rail.legend(ncols=8)
    _growth(figure, grid, result)


def _profiles(panel: plots.Panel, result: SettlementResult) -> None:
    profiles, ends = result.profiles, result.supports
    for time, colour in zip(np.unique(profiles.time)[::-1], _SHADES[::-1], strict=False):
        own = profiles.time == time
        label = spell(time) if time else "At the start"
        panel.line(profiles.position[own], profiles.depth[own], color=colour, label=label)
    last = profiles.depth[-len(ends.position) :]
    gaps = ends.position / panel.x.scale, last / panel.y.scale, (last + ends.gap) / panel.y.scale
    panel.axes.fill_between(*gaps, color=plots.RED, alpha=0.25, linewidth=0, label="Gap at the end")


def _growth(figure: plots.Figure, grid: Any, result: SettlementResult) -> None:
    history = result.history
    units = ((4 * YEAR, ("years", YEAR)), (YEAR / 4, ("months", YEAR / 12)), (0, ("days", DAY)))
    time = "Time", Kind("time", "s", next(unit for least, unit in units if result.duration >= least))
    dip = plots.Panel(figure.add_subplot(grid[1, 0]), time, ("Largest anywhere", kinds.DEFLECTION))
    dip.line(history.time, history.max_dip, color=plots.RED, label="Dip")
    dip.line(history.time, history.max_gap, color=plots.BLUE, linewidth=1, label="Gap")
    if result.limit:
        dip.level(result.limit, color="black", label="Limit")
    if result.limit and result.time_to_limit:
        dip.dots(result.time_to_limit, result.limit, color="black")
    force = plots.Panel(figure.add_subplot(grid[1, 1]), time, ("Largest wheel force", kinds.FORCE))
    force.line(history.time, history.max_contact_force)
    for panel in (dip, force):
        panel.axes.set_ylim(0, 1.08 * panel.axes.get_ylim()[1])
        panel.axes.set_xlim(left=0)
    dip.legend()
