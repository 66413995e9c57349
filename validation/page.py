"""Fills the tables and the figures of template.md."""

from pathlib import Path
from types import SimpleNamespace

from validation import comparisons, defects, differences, forecasts, ground, recorded, sadri, trains

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"


def table(rows):
    """Rows of a name, the other value and ours. A difference is taken before rounding."""
    lines = ["| | Theirs | permway | Difference |", "|---|--:|--:|--:|"]
    for name, theirs, ours in rows:
        difference = round(100 * (ours / theirs - 1), 2) + 0.0
        lines.append(f"| {name} | {theirs:.5g} | {ours:.5g} | {difference:+.2f}% |")
    return "\n".join(lines)


def page():
    template = Path(__file__).with_name("template.md").read_text("utf-8")
    modules = comparisons, trains, ground
    return template.format(
        planted_defects=defects.table(),
        seeded_forecasts=forecasts.table(),
        decay=ground.decay_rates(),
        sadri_table=sadri.table(),
        seat_loads=differences.seat_loads(),
        planted_level=defects.level_table(),
        planted_geometry=defects.geometry_table(),
        planted_curves=defects.curve_table(),
        **recorded.tables(),
        **{name: SimpleNamespace(**dict(figures())) for name, figures in differences.FIGURES.items()},
        **{name: table(getattr(module, name)()) for module in modules for name in module.__all__},
    )
