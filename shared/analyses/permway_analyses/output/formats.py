"""A result in the format that was asked for."""

from collections.abc import Callable, Iterator
from typing import Literal

from permway_analyses.analysis import AnyAnalysis, Document
from permway_analyses.output import plots, tables
from permway_models import json_text
from permway_models.base import Input

Format = Literal["json", "csv", "png", "svg"]
MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "png": "image/png",
    "svg": "image/svg+xml",
}


def export(
    analysis: AnyAnalysis, document: Document, wanted: Format, request: Callable[[], Input]
) -> Iterator[bytes]:
    """The result in chunks. A plot is drawn before this returns; text is made as it is read."""
    if wanted == "json":
        return json_text.chunks(document)
    result = analysis.result.model_validate(document)
    if wanted == "csv":
        return tables.csv_chunks(analysis.table(result))
    solved = request()
    return iter([plots.render(lambda figure: analysis.plot(figure, solved, result), wanted)])
