"""The few results that a person reads first, in engineering units."""

from permway_analyses.analysis import AnyAnalysis, Document
from permway_models import paths
from permway_models.quantities import kinds


def summarise(analysis: AnyAnalysis, document: Document) -> list[tuple[str, str]]:
    """Pairs of a name and a value with its unit. Results that the request left null are left out."""
    if callable(analysis.headline):
        return analysis.headline(analysis.result.model_validate(document))
    rows = []
    for path in analysis.headline:
        try:
            value = paths.value_at(document, path.split("."))
        except LookupError:
            continue
        if isinstance(value, bool):
            rows.append((path, "yes" if value else "no"))
        elif isinstance(value, float):
            rows.append((path, kind_of(paths.root(analysis.result), path).show(value)))
        elif value is not None:
            rows.append((path, str(value)))
    return rows


def kind_of(root: paths.Node, path: str) -> kinds.Kind:
    node = root.at(path.split("."))
    return node.marker.kind if node and node.marker else kinds.RATIO
