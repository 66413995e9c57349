"""The few results that a person reads first, in engineering units."""

import re

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.line.renumbering import by_distance
from permway_analyses.output.words import local, money, printable, wheel_name, words
from permway_models import paths
from permway_models.base import Document
from permway_models.quantities import kinds

_ALONG = ("chainage", "position", "start", "end")
_CHOICES = ("governing", "verdict", "quantity", "condition", "surface", "cause", "type")


def summarise(analysis: AnyAnalysis, document: Document) -> list[tuple[str, str]]:
    """Pairs of a name and a value with its unit. Results that the request left null are left out.

    Any verdict comes first.
    """
    if callable(analysis.headline):
        result = analysis.result.model_validate(by_distance(document))
        rows = [("Verdict", verdict_text(result))] * hasattr(result, "verdict") + analysis.headline(result)
        return _printable([(local(name), local(text)) for name, text in rows])
    rows = []
    for path in analysis.headline:
        try:
            value = paths.value_at(document, path.split("."))
        except LookupError:
            continue
        if value is not None:
            rows.append((words(path), shown(path, value, kind_of(paths.root(analysis.result), path))))
    return rows


def verdict_text(result: object) -> str:
    if not hasattr(result, "verdict"):
        return ""
    return result.verdict.text if result.verdict else "None, as an earlier permway solved this. Run it again."


def shown(path: str, value: object, kind: kinds.Kind) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and re.search(r"(force_|flats\.\d+\.)wheel$", path):
        return wheel_name(value).lower()
    if isinstance(value, float) and kind is kinds.MONEY:
        return money(value)
    if isinstance(value, float) and (kind is kinds.CHAINAGE or path.rpartition(".")[2] in _ALONG):
        # Four digits would not tell one sleeper of a line from the next.
        return f"{round(value / kind.scale, 4 if kind.scale > 1 else 3):.10g} {kind.shown}".strip()
    if isinstance(value, float):
        return f"{100 * value:.2g}%" if path.endswith("error_estimate") else kind.show(value)
    return str(value).replace("_", " ") if path.endswith(_CHOICES) else str(value)


def notice_rows(document: Document) -> list[tuple[str, str]]:
    """Each warning with the field that it concerns, and the first point of a study that failed."""
    rows = [
        (
            notice["field"],
            notice["message"] + f" (at {notice.get('count')} of the points)" * ("count" in notice),
        )
        for notice in document["warnings"]
    ]
    for failure in document.get("failed", [])[:1]:
        message = f"{document['failed_count']} points failed, and the JSON lists them. The first: {failure['message']}"
        rows.append(("axes", message))
    return _printable(rows)


def _printable(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    return [(printable(name), printable(text)) for name, text in rows]


def kind_of(root: paths.Node, path: str) -> kinds.Kind:
    node = root.at(path.split("."))
    return node.kind if node else kinds.RATIO
