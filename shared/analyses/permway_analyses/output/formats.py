"""A result in the form that was asked for."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from permway_analyses.analysis import AnyAnalysis, Document
from permway_analyses.output import plots, tables
from permway_analyses.surveys import chainages
from permway_models import json_text, paths
from permway_models.base import Input
from permway_models.problems import Refusal
from permway_models.quantities.kinds import System, shown_in

Format = Literal["json", "csv", "png", "svg"]
MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "png": "image/png",
    "svg": "image/svg+xml",
}


@dataclass(frozen=True)
class View:
    """``table`` names one besides the main one. ``start`` and ``end`` are chainages as a user types them."""

    format: Format = "json"
    units: System | None = None
    table: str | None = None
    start: str | None = None
    end: str | None = None

    def checked(self, analysis: AnyAnalysis) -> "View":
        """Raises Refusal for what this analysis cannot give, before any time is spent on solving."""
        if self.table and self.table not in analysis.tables:
            known = paths.did_you_mean(self.table, analysis.tables) if analysis.tables else "Leave it out."
            raise Refusal.of("table", f"is not one of the other tables of {analysis.name}. {known}")
        if self.table and self.format != "csv":
            raise Refusal.of("table", "picks the table of a CSV file; ask for that format")
        if self.span and not analysis.crop:
            raise Refusal.of(
                "start" if self.start else "end", f"{analysis.name} has no chainage to cut; leave it out"
            )
        return self

    @property
    def span(self) -> tuple[float, float] | None:
        ends = {"start": -math.inf, "end": math.inf}
        for name, text in (("start", self.start), ("end", self.end)):
            try:
                ends |= {name: chainages.typed(text)} if text else {}
            except ValueError as cause:
                raise Refusal.of(name, str(cause)) from None
        if ends["start"] >= ends["end"]:
            raise Refusal.of("end", "must be above start")
        return (ends["start"], ends["end"]) if self.start or self.end else None


def cropped(analysis: AnyAnalysis, document: Document, view: View) -> Document:
    if analysis.crop and (span := view.span):
        return dict(analysis.crop(analysis.result.model_validate(document), *span).model_dump())
    return document


def export(
    analysis: AnyAnalysis, document: Document, view: View, request: Callable[[], Input]
) -> Iterator[bytes]:
    """The result in chunks. A plot is drawn before this returns; text is made as it is read."""
    document = cropped(analysis, document, view)
    if view.format == "json":
        return json_text.chunks(document)
    result = analysis.result.model_validate(document)
    if view.format == "csv":
        with shown_in(view.units or "si"):
            table = (analysis.tables[view.table] if view.table else analysis.table)(result)
        return tables.csv_chunks(table, view.units or "si")
    solved = request()
    with shown_in(view.units):
        return iter([plots.render(lambda figure: analysis.plot(figure, solved, result), view.format)])
