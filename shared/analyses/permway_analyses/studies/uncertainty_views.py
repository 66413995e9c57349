"""The result of an uncertainty study in words, in tables and as a picture."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from permway_analyses.output import plots, tables
from permway_analyses.output.words import listed
from permway_analyses.studies.labels import Labels
from permway_models.quantities import kinds
from permway_models.studies.uncertainty import Chance, Spread, UncertaintyResult

_MOST_DRAWN, _MOST_SHARES = 4, 8
_SLIGHT = 0.05  # of the variance: an input with less is not named in the summary
_FIGURES = ("mean", "deviation", "p5", "p50", "p95", "limit")


def percent(share: float) -> str:
    """Never rounded to all or to none, unless it is."""
    least = 100 * min(share, 1 - share)
    near = round(least, 1) if least >= 1 else float(f"{least:.2g}")
    return f"{near if share <= 0.5 else 100 - near:.8g}%"


def _chance(share: float | None, within: Chance) -> str:
    if (within.low, within.high) == (0, 1):
        return "not known, as too few samples could be judged"
    between = f"between {percent(within.low)} and {percent(within.high)}"
    if share == 0:
        return f"under {percent(within.high)}, since it happened in no sample"
    if share == 1:
        return f"over {percent(within.low)}, since it happened in every sample"
    return between if share is None else f"{percent(share)}, which the samples place {between}"


def _risk(labels: Labels, output: str, one: Spread) -> float | None:
    """Where more is better, it is falling short that matters."""
    return 1 - one.exceedance if one.exceedance is not None and labels.better(output) > 0 else one.exceedance


def _against_limit(labels: Labels, output: str, one: Spread) -> tuple[str, str] | None:
    if one.limit is None or not (within := one.exceedance_range):
        return None
    side = "below" if labels.better(output) > 0 else "above"
    within = Chance(low=1 - within.high, high=1 - within.low) if side == "below" else within
    return f"chance {side} {labels.output(output)[1].show(one.limit)}", _chance(
        _risk(labels, output, one), within
    )


def _spread(labels: Labels, output: str, one: Spread) -> str:
    if one.p5 is None:
        return f"{labels.beyond(output)} in 19 samples of 20 or more" if one.count else "no value"
    kind = labels.output(output)[1]
    middle, high = (
        labels.beyond(output) if value is None else kind.show(value) for value in (one.p50, one.p95)
    )
    return f"median {middle}; 9 samples in 10 are from {kind.show(one.p5)} to {high}"


def headline(labels: Labels, result: UncertaintyResult) -> list[tuple[str, str]]:
    rows, names = [], {one.parameter: one.name.lower() for one in result.inputs}
    if result.failing is not None and result.failing_range:
        rows.append(("Chance that it fails any of its limits", _chance(result.failing, result.failing_range)))
    for output, one in result.outputs.items():
        some = f" (of the {one.count:,} samples that have one)" * (0 < one.count < result.samples)
        title, lines = labels.output(output)[0], [_spread(labels, output, one) + some]
        if against := _against_limit(labels, output, one):
            lines.append(f"{against[0]}: {against[1]}")
        if len(names) > 1 and one.shares:
            main = [
                path for path, share in one.shares.items() if share >= _SLIGHT or path == one.matters_most
            ]
            lines.append(
                f"what matters most: {listed(f'{names[path]} ({one.shares[path]:.0%})' for path in main)}"
            )
        rows += [
            (title if number == 0 else "", line[0].upper() + line[1:]) for number, line in enumerate(lines)
        ]
    return [*rows, ("Samples", f"{result.samples:,}, of which {result.failed_count:,} could not be solved")]


def samples(labels: Labels, result: UncertaintyResult) -> tables.Table:
    columns = [(one.parameter, labels.parameter(one.parameter)[1]) for one in result.inputs]
    columns += [(name, labels.output(name)[1]) for name in result.outputs]
    values = [*(one.values for one in result.inputs), *(one.values for one in result.outputs.values())]
    starts = range(0, result.samples, tables.ROWS_AT_ONCE)
    return tables.Table(
        columns, ([v[at : at + tables.ROWS_AT_ONCE] for v in values] for at in starts), printed=False
    )


def statistics(labels: Labels, result: UncertaintyResult) -> tables.Table:
    """Each output has a unit of its own, so that is a column. Its sampling errors are in the row below it."""

    def rows() -> Iterator[list[Any]]:
        for output, one in result.outputs.items():
            title, kind = labels.output(output)
            for name, figures in ((title, one), (f"{title}, sampling error", one.sampling_error)):
                sized = tables.scaled([getattr(figures, figure, None) for figure in _FIGURES], kind.scale)
                yield [name, kind.shown, *sized, figures.exceedance]

    columns = [(name, kinds.RATIO) for name in ("output", "unit", *_FIGURES, "exceedance")]
    return tables.Table(columns, [list(zip(*rows(), strict=True))], whole=True)


def plot(figure: plots.Figure, labels: Labels, result: UncertaintyResult) -> None:
    """Those that are likeliest to pass a limit are drawn, in the order of the request."""
    first, *others = result.outputs
    drawn = [first, *sorted(others, key=lambda name: -(_risk(labels, name, result.outputs[name]) or 0))][
        :_MOST_DRAWN
    ]
    left_out = f" ({len(drawn)} of {len(result.outputs)} outputs shown)" * (len(drawn) < len(result.outputs))
    figure.suptitle(f"{labels.analysis.summary.rstrip('?')}, over {result.samples:,} samples{left_out}")
    figure.set_size_inches(10, 1.6 + 2.3 * len(drawn))
    several = len(result.inputs) > 1
    grid = figure.subplots(len(drawn), 1 + several, squeeze=False, width_ratios=[2.4, 1][: 1 + several])
    for row, output in zip(grid, [name for name in result.outputs if name in drawn], strict=True):
        _histogram(row[0], labels, output, result.outputs[output], result.samples)
        if several:
            _shares(row[1], {one.parameter: one.name for one in result.inputs}, result.outputs[output])


def _histogram(axes: Any, labels: Labels, output: str, one: Spread, count: int) -> None:
    panel = plots.Panel(axes, labels.output(output), ("Samples (%)", kinds.RATIO))
    known = one.values[np.isfinite(one.values)] / panel.x.scale
    if len(known):
        # A far tail would squeeze all the rest into a few bars, so the outermost bars take it in.
        low, high = np.quantile(known, [0.001, 0.999])
        low, high = (
            (low, high)
            if high - low > 1e-9 * abs(high)
            else (low - abs(low) / 20 - 1e-12, high + abs(high) / 20 + 1e-12)
        )
        bins = int(np.clip(np.sqrt(len(known)), 5, 40))
        axes.hist(
            known.clip(low, high),
            bins,
            (low, high),
            weights=np.full(len(known), 100 / count),
            color=plots.SKY,
        )
    for value, style in ((one.p5, ":"), (one.p50, "-"), (one.p95, ":")):
        if value is not None:
            panel.mark(
                value, color=plots.BLUE, linestyle=style, label="Median" if style == "-" else "5% and 95%"
            )
    if (against := _against_limit(labels, output, one)) and one.limit is not None:
        label = f"Limit; {against[0]}: {against[1].partition(', ')[0]}"
        panel.mark(one.limit, color=plots.RED, linestyle="--", linewidth=1.6, label=label)
    if len(known) < count:
        why = labels.beyond(output) if len(known) < one.count else "without a value"
        axes.set_xlabel(f"{axes.get_xlabel()}; not drawn: {percent(1 - len(known) / count)} {why}")
    panel.legend()


def _shares(axes: Any, names: dict[str, str], one: Spread) -> None:
    shares = {names[path]: share for path, share in list(one.shares.items())[:_MOST_SHARES]}
    if shares and (rest := 1 - sum(shares.values())) >= _SLIGHT:
        shares["The rest, and together"] = rest
    bars = axes.barh(range(len(shares)), [100 * share for share in shares.values()], 0.6, color=plots.BLUE)
    axes.bar_label(bars, fmt="%.0f", padding=2)
    axes.set_yticks(range(len(shares)), list(shares))
    axes.set(xlim=(0, 115), ylim=(max(len(shares), 1) - 0.5, -0.5), xlabel="Share of the variance (%)")
    axes.grid(False, axis="y")
