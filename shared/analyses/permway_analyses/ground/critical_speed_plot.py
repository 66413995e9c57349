"""The picture of a train on layered ground."""

from typing import Any

import numpy as np

from permway_analyses.output import plots
from permway_models.ground.critical_speed import CriticalSpeedRequest, CriticalSpeedResult
from permway_models.quantities import kinds
from permway_models.wheels import build_wheels

_MOST_NAMED = 8  # layers


def plot(
    figure: plots.Figure, request: CriticalSpeedRequest, result: CriticalSpeedResult, title: str
) -> None:
    figure.set_size_inches(9, 7)
    figure.suptitle(title)
    axes = figure.subplot_mosaic([["curve", "soil"], ["shapes", "wave"]], width_ratios=(2.3, 1))
    _curve(plots.Panel(axes["curve"], ("Speed", kinds.SPEED), ("Largest movement", kinds.DEFLECTION)), result)
    _shapes(
        plots.Panel(
            axes["shapes"],
            ("Position; the train runs to the right", kinds.LENGTH),
            ("Deflection", kinds.DEFLECTION),
            True,
        ),
        request,
        result,
    )
    _soil(axes["soil"], request)
    wave = plots.Panel(
        axes["wave"], ("Frequency", kinds.FREQUENCY), ("Surface wave's speed", kinds.WAVE_SPEED)
    )
    order = result.dispersion.frequency.argsort()
    wave.line(result.dispersion.frequency[order], result.dispersion.phase_velocity[order])
    wave.axes.set_ylim(bottom=0)


def _curve(panel: plots.Panel, result: CriticalSpeedResult) -> None:
    order = result.curve.speed.argsort()
    panel.line(result.curve.speed[order], result.curve.max_deflection[order], label="Down")
    panel.line(result.curve.speed[order], result.curve.max_uplift[order], color=plots.GREEN, label="Up")
    for speed, colour, label in (
        (result.critical_speed, plots.RED, "Critical speed"),
        (result.speed, plots.ORANGE, "Line speed"),
    ):
        if speed:
            panel.mark(speed, color=colour, linestyle="--", linewidth=1.4, label=label)
    panel.axes.set_ylim(bottom=0)
    panel.legend()


def _shapes(panel: plots.Panel, request: CriticalSpeedRequest, result: CriticalSpeedResult) -> None:
    shapes, places = result.shapes, np.array([wheel.position for wheel in build_wheels(request.wheels)])
    for values, colour, label in (
        (shapes.at_rest, plots.GREY, "At rest"),
        (shapes.at_speed, plots.ORANGE, "Line speed"),
        (shapes.at_critical_speed, plots.RED, "Critical speed"),
    ):
        if len(values):
            panel.line(shapes.x, values, color=colour, label=label)
    panel.dots(places, 0 * places, "v", color="black", label="Wheel")
    panel.legend()


def _soil(axes: Any, request: CriticalSpeedRequest) -> None:
    panel = plots.Panel(axes, ("Shear wave's speed", kinds.WAVE_SPEED), ("Depth", kinds.LENGTH), True)
    layers = request.ground.layers
    known = sum(layer.thickness or 0 for layer in layers)
    depths = np.cumsum([0, *(layer.thickness or max(0.3 * known, 3) for layer in layers)])
    speeds = np.array([layer.build().shear_wave_speed for layer in layers])
    x, y = np.repeat(speeds, 2), np.repeat(depths, 2)[1:-1]
    axes.fill_betweenx(y / panel.y.scale, x / panel.x.scale, color=plots.SKY, alpha=0.35, linewidth=0)
    panel.line(x, y)
    for layer, top, bottom in zip(layers, depths, depths[1:], strict=False):
        if layer.name and len(layers) <= _MOST_NAMED:
            panel.note(
                0, (top + bottom) / 2, plots.plain(layer.name)[:24], xytext=(4, 0), ha="left", va="center"
            )
    if layers[-1].thickness:
        panel.level(depths[-1], color="black", linestyle="-", linewidth=3, label="Rock")
    axes.set_xlim(left=0)
    axes.set_ylim(1.02 * depths[-1] / panel.y.scale, 0)
    panel.legend()
