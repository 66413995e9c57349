"""The report as one HTML file that needs nothing else, and runs nothing."""

import base64
import hashlib
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from permway_analyses.output.tables import Table
from permway_analyses.output.words import words
from permway_analyses.report.contents import Report
from permway_analyses.report.listing import MADE_UP
from permway_analyses.summary import shown
from permway_models.quantities import kinds

STYLE = (files("permway_analyses") / "report" / "report.css").read_text("utf-8")
STYLE_HASH = f"'sha256-{base64.b64encode(hashlib.sha256(STYLE.encode()).digest()).decode()}'"
POLICY = f"default-src 'none'; style-src {STYLE_HASH}; img-src data:; base-uri 'none'; form-action 'none'"
_REMARKS = ("remark", "notes", "reason")  # the columns that may name a field
_MOST_ROWS = 70  # about a page and a half


@dataclass(frozen=True)
class _Printed:
    """Each row comes with its first and last chainage in metres, if it has any."""

    name: str
    header: list[str]
    rows: list[tuple[list[str], tuple[float, float] | None]]
    note: str


def html(report: Report, svg: bytes) -> bytes:
    text: str = _template().render(
        report=report,
        style=STYLE,
        policy=POLICY,
        picture=base64.b64encode(svg).decode(),
        tables=[
            printed
            for name, table in report.tables.items()
            if not report.steps
            and (made := table()).printed
            and (printed := _printed(name, made, report.worded)).rows
        ],
        made_up=MADE_UP,
        shown=shown,
    )
    return text.encode(errors="replace")


@cache
def _template() -> Any:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.from_string((files("permway_analyses") / "report" / "report.html").read_text("utf-8"))


def _printed(name: str, table: Table, worded: Callable[[str], str]) -> _Printed:
    names = [column for column, _ in table.columns]
    kept = [names.index(column) for column in table.brief or names if column in names]
    header = [table.columns[at][1].label(words(names[at])) for at in kept]
    head: list[tuple[Any, ...]] = []
    count, lows, highs = 0, np.full(len(names), np.nan), np.full(len(names), np.nan)
    for block in table.blocks:
        head += itertools.islice(zip(*block, strict=True), None if table.whole else _MOST_ROWS - len(head))
        count += len(block[0])
        for at, cells in enumerate(block):
            if isinstance(cells, np.ndarray) and cells.dtype.kind in "fi" and len(cells):
                lows[at] = np.fmin(lows[at], np.fmin.reduce(cells))
                highs[at] = np.fmax(highs[at], np.fmax.reduce(cells))

    def cells_of(row: Any) -> list[str]:
        cells = ((names[at], _cell(row[at], names[at], table.columns[at][1])) for at in kept)
        return [worded(text) if column in _REMARKS else text for column, text in cells]

    if count > _MOST_ROWS and not table.brief and np.isfinite(lows).any():
        # The first rows of a curve say nothing, so it is listed downward with its range.
        ranges = zip(header, cells_of(lows), cells_of(highs), strict=True)
        note = f"These are the ranges of {count:,} rows. The workbook and the CSV file have every row."
        return _Printed(
            words(name), ["Column", "Lowest", "Highest"], [(list(r), None) for r in ranges if r[1]], note
        )
    ends = [names.index(end) for end in ("start", "end") if end in names]
    rows = [(cells_of(row), (row[ends[0]], row[ends[1]]) if len(ends) == 2 else None) for row in head]
    note = f"{count - len(head):,} more rows are in the workbook and the CSV file." * (count > len(head))
    return _Printed(words(name), header, rows, note)


def _cell(value: Any, name: str, kind: kinds.Kind) -> str:
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    if name in ("check", "parameter"):
        return words(value)
    text = shown(name, value.item() if isinstance(value, np.generic) else value, kind)
    return text.removesuffix(f" {kind.shown}") if isinstance(value, float) else text
