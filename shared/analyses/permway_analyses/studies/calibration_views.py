"""The result of a calibration in words, in tables and as a picture."""

import math
from typing import Any

import numpy as np

from permway_analyses.output import plots, tables
from permway_analyses.output.words import counted
from permway_analyses.studies.curves import is_curve
from permway_analyses.studies.labels import Labels
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.studies.calibration import CalibrationResult, FittedParameter, FittedSeries

_MOST_DRAWN = 4
_NONE = 1e-5  # a misfit below this is only where the search stopped
POOR = 0.2  # the misfit from which a fit is poor, and a factor says it better than a percentage
_MARGIN = 0.1  # of the measurements' span, by which the fitted curve is drawn beyond them


def misfit_in_words(misfit: float, fits: list[FittedSeries]) -> str:
    if misfit < _NONE:
        return f"under {_NONE:.3%}"
    if misfit > POOR and all(one.relative and (one.observed * one.fitted > 0).all() for one in fits):
        return f"a factor of {math.exp(misfit):.3g}"
    return f"{float(f'{100 * misfit:.2g}'):g}%" if misfit < 1 else "more than the values themselves"


def _value(labels: Labels, one: FittedParameter) -> str:
    kind = labels.parameter(one.parameter)[1]
    if not one.determined:
        return f"not determined (the fit has {kind.show(one.value)})"
    if one.standard_error is None:
        return f"{kind.show(one.value)}, with an unknown error"
    return (
        f"{kind.number(one.value)} ± {float(f'{one.standard_error / kind.scale:.2g}'):g} {kind.shown}".strip()
    )


def headline(labels: Labels, result: CalibrationResult) -> list[tuple[str, str]]:
    rows = []
    for one in result.parameters:
        kind, text = labels.parameter(one.parameter)[1], _value(labels, one)
        if one.determined and one.low is not None and one.high is not None:
            text += f" (95% range: {kind.number(one.low)} to {kind.number(one.high)})"
        rows.append((one.name, text))
    for fit in result.fits:
        title, kind = labels.output(fit.output)
        sizes = [
            misfit_in_words(fit.misfit, [fit]),
            kind.show(float(f"{fit.error / kind.scale:.2g}") * kind.scale),
        ]
        size = (
            sizes[0]
            if fit.misfit < _NONE
            else sizes[1]
            if kind in (kinds.ANGLE, kinds.LOSS)
            else " or ".join(sizes)
        )
        over = f"as the root mean square over {counted(len(fit.observed), 'value')}"
        rows.append((f"Misfit: {title.lower()}", f"{size}, {over}"))
    return [
        *rows,
        ("Search", f"{result.starts_agreeing} of {counted(result.starts, 'start')} led to as good a fit"),
    ]


def note(labels: Labels, result: CalibrationResult) -> str:
    """For the title block of a question that takes the fitted values."""
    values = "; ".join(f"{one.name.lower()} {_value(labels, one)}" for one in result.parameters)
    misfit = misfit_in_words(result.misfit, result.fits)
    text = f"Fitted to measurements by {result.analysis}, and off by {misfit}: {values}."
    return text + " A track is stiffer in vibration than under a slow wheel." * labels.analysis.vibrates


def _along(labels: Labels, fit: FittedSeries) -> tuple[str, Kind]:
    if fit.along and not is_curve(labels.analysis.result, fit.output):
        return labels.parameter(fit.along)
    return labels.abscissa(fit.along)


def fits(labels: Labels, result: CalibrationResult) -> tables.Table:
    """One row a measurement. Each output has columns of its own, as their units differ."""
    columns: list[tuple[str, Kind]] = []
    cells: list[Any] = []
    longest = max(len(fit.at) for fit in result.fits)
    for fit in result.fits:
        kind = labels.output(fit.output)[1]
        columns += [(fit.along or "number", _along(labels, fit)[1])]
        columns += [(f"{fit.output}.{which}", kind) for which in ("observed", "fitted")]
        cells += [
            np.pad(v, (0, longest - len(v)), constant_values=np.nan)
            for v in (fit.at, fit.observed, fit.fitted)
        ]
    names = [name for name, _ in columns]
    columns = [
        (f"{result.fits[at // 3].output}.{name}" if name in names[:at] else name, kind)
        for at, (name, kind) in enumerate(columns)
    ]
    return tables.Table(columns, [cells])


def parameters(labels: Labels, result: CalibrationResult) -> tables.Table:
    """Each has a unit of its own, so that is a column."""
    figures, rows = ("value", "standard_error", "low", "high"), []
    for one in result.parameters:
        kind = labels.parameter(one.parameter)[1]
        sized = tables.scaled([getattr(one, figure) for figure in figures], kind.scale)
        rows.append([one.name, kind.shown, *sized, one.determined])
    columns = [(name, kinds.RATIO) for name in ("name", "unit", *figures, "determined")]
    return tables.Table(columns, [list(zip(*rows, strict=True))], printed=False)


def plot(figure: plots.Figure, labels: Labels, result: CalibrationResult) -> None:
    drawn = result.fits[:_MOST_DRAWN]
    left_out = f" ({len(drawn)} of {len(result.fits)} outputs shown)" * (len(drawn) < len(result.fits))
    figure.suptitle(
        f"The fit over the measurements: off by {misfit_in_words(result.misfit, result.fits)}{left_out}"
    )
    figure.set_size_inches(9, 2 + 3 * len(drawn))
    for axes, fit in zip(figure.subplots(len(drawn), squeeze=False)[:, 0], drawn, strict=True):
        panel = plots.Panel(axes, _along(labels, fit), labels.output(fit.output), "deflection" in fit.output)
        panel.dots(
            fit.at, fit.observed, color=plots.RED, markersize=5 if len(fit.at) < 200 else 2, label="Measured"
        )
        at, values = fit.at, fit.fitted
        if fit.curve:
            # The base's own curve fills in between the measurements, and a little beyond them.
            scaled: Any = np.log if plots.is_logarithmic(at) else np.asarray
            ends = scaled([at.min(), at.max()])
            near = np.abs(scaled(fit.curve.at) - ends.mean()) <= (0.5 + _MARGIN) * np.ptp(ends)
            at, values = np.append(at, fit.curve.at[near]), np.append(values, fit.curve.values[near])
        order = np.argsort(at, kind="stable")
        # Under several conditions, one place may have several fitted values, which no line can join.
        is_single = np.allclose(
            np.diff(values[order])[np.diff(at[order]) == 0], 0, atol=1e-6 * np.abs(fit.fitted).max()
        )
        if fit.curve or (fit.along and is_single):
            panel.line(at[order], values[order], color=plots.BLUE, label="Fitted")
        else:
            panel.dots(at, values, "_", color=plots.BLUE, markersize=12, markeredgewidth=2, label="Fitted")
        if fit.along:
            panel.scale_for(fit.at, fit.observed)
        else:
            axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        panel.legend()
