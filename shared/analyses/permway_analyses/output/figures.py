"""Whole figures that more than one analysis draws."""

import numpy as np

from permway_analyses.output.plots import RED, Figure, Panel, stack
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.static.zimmermann import RailProfile
from permway_models.vibration.kelvin import Response


def rail_curves(
    figure: Figure, title: str, profile: RailProfile, wheels: list[float], *more: tuple[str, Kind]
) -> list[Panel]:
    """Deflection, moment and shear along the rail with the wheels marked, above any ``more`` panels."""
    rows = ("Deflection", kinds.DEFLECTION), ("Moment", kinds.MOMENT), ("Shear", kinds.FORCE)
    panels = stack(figure, title, ("Position", kinds.LENGTH), *rows, *more)
    for panel, values in zip(panels, (profile.deflection, profile.moment, profile.shear), strict=False):
        panel.level(0, linestyle="-", linewidth=0.6)
        panel.line(profile.x, values)
    panels[0].dots(
        np.array(wheels), np.interp(wheels, profile.x, profile.deflection), "v", color=RED, label="Wheel"
    )
    panels[0].legend()
    return panels


def bode(figure: Figure, title: str, response: Response, *more: tuple[str, Kind]) -> list[Panel]:
    """Magnitude and phase against frequency, above any ``more`` panels."""
    from matplotlib.ticker import LogFormatter

    rows = ("Receptance", kinds.RECEPTANCE), ("Phase", kinds.ANGLE)
    panels = stack(figure, title, ("Frequency", kinds.FREQUENCY), *rows, *more)
    order = np.argsort(response.frequency)
    hertz = response.frequency[order]
    panels[0].line(hertz, response.magnitude[order])
    panels[0].axes.set_yscale("log")
    panels[1].line(hertz, response.phase_deg[order])
    lag = 180 if response.phase_deg.min() >= -180 else 360
    panels[1].axes.set(ylim=(-lag - 10, 10), yticks=range(-lag, 1, lag // 4))
    if hertz[-1] > 20 * hertz[hertz > 0].min(initial=np.inf) and hertz[-1] > 200:
        panels[0].axes.set_xscale("log", nonpositive="mask")
        panels[-1].axes.xaxis.set_major_formatter("{x:g}")
        panels[-1].axes.xaxis.set_minor_formatter(LogFormatter())
    return panels
