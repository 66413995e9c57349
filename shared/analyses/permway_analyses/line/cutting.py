"""Cuts any result down to a range of chainage.

A table of rows is a list of stretches, and a table of columns names the one that it runs ``ALONG``. The other figures
stay those of the whole line, and so does the verdict.
"""

import math
from itertools import compress
from typing import Any

from permway.line.stretches import Stretches
from permway.numerics.arrays import Array
from permway_analyses.analysis import Along
from permway_models.base import Notice
from permway_models.line.chainage import Stretch
from permway_models.line.writing import from_to, written
from permway_models.problems import Refusal


def cut(result: Any, along: Along, start: float, end: float) -> Any:
    kept = {name: _rows_within(table, start, end, along.touches) for name, table in vars(result).items()}
    kept |= {name: len(kept[table]) for name, table in along.counts.items()}
    # The next questions are about the whole line.
    kept |= {"next": []} if "next" in kept else {}
    if isinstance(result, Stretch):
        kept |= {"start": max(start, result.start), "end": min(end, result.end)}
    form = kept.get("survey_file") or kept.get("chainage_format")
    form = form and form.model_copy(update={"equations": None})
    tracks = [one.figures for one in kept.get("tracks") or ()]
    is_between = bool(tracks) and all(
        one.get("end", math.inf) <= start or one.get("start", -math.inf) >= end for one in tracks
    )
    if is_between or not (_places(kept[along.main]) if along.main else kept["start"] < kept["end"]):
        whole = _places(getattr(result, along.main) if along.main else [result])
        if not whole:
            raise Refusal.of("start", f"cannot cut this result, which has no {along.main}")
        message = f"leaves nothing in the range; the line runs from {from_to(min(whole), max(whole), form)}"
        raise Refusal.of("start", message)
    ends = [
        f"{word} {written(end, form)}" for word, end in (("from", start), ("to", end)) if math.isfinite(end)
    ]
    message = (
        f"The tables and the plot have only the stretch {' '.join(ends)}. The rest is about the whole line."
    )
    notice = Notice(code="cut", field="start" if math.isfinite(start) else "end", message=message)
    return result.model_copy(update=kept | {"warnings": [notice, *result.warnings]})


def _rows_within(table: Any, start: float, end: float, touches: bool) -> Any:
    """Anything but a table along the line stays as it is."""
    if hasattr(table, "ALONG"):
        x = getattr(table, table.ALONG)
        inside = (x >= start) & (x <= end)
        return table.model_copy(update={name: _kept(cells, inside) for name, cells in table if len(cells)})
    if isinstance(table, list) and table and isinstance(table[0], Stretch):
        rows = Stretches.under(table)
        return rows.touching(start, end) if touches else rows.where(rows.enter(start, end))
    return table


def _kept(cells: Any, inside: Array) -> Any:
    return list(compress(cells, inside)) if isinstance(cells, list) else cells[inside]


def _places(table: Any) -> list[float]:
    if hasattr(table, "ALONG"):
        return list(getattr(table, table.ALONG))
    return [place for row in table for place in (row.start, row.end)]
