"""What a form needs besides a plain schema. Quantities bring their own ``x-shown``: a unit and its size, by system."""

import json
from typing import Any

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.output.words import item_of, label
from permway_analyses.registry import ANALYSES, SWEEPABLE
from permway_analyses.studies.curves import along
from permway_models import paths
from permway_models.catalogue import NAMED_BY
from permway_models.wheels import Vehicles, Wheel

# What holds only for the readings that it came with, and must not stay when a form gets other files.
_OF_ONE_LINE = (
    *("speeds", "assets", "works", "committed", "line_id", "track_id"),
    *("date", "readings_date", "tamping", "plan_terms"),
)


def add_hints(spec: dict[str, Any]) -> None:
    for schema in spec["components"]["schemas"].values():
        if schema.get("title") in (Wheel.__name__, Vehicles.__name__):
            schema["x-item"] = item_of("wheels")
        for name, field in schema.get("properties", {}).items():
            field["x-label"] = label(name, schema["properties"])
            if name in NAMED_BY and _takes_text(field):
                field["x-catalogue"] = list(NAMED_BY[name])
    for name, analysis in ANALYSES.items():
        spec["paths"][f"/v1/{name}"]["post"]["x-analysis"] = {
            "question": analysis.question,
            "featured": analysis.featured,
            "starts_from": analysis.starts_from,
            "leads_on": "next" in analysis.result.model_fields,
            "result": analysis.result.__name__,
            "tables": list(analysis.tables),
            "sweepable": name in SWEEPABLE,
            "curves": _curves(analysis) if name in SWEEPABLE else {},
            "upload": analysis.upload
            and {
                "schema": analysis.upload.options.__name__,
                "example": json.loads(analysis.example("upload")),
                "several": analysis.upload.several,
                "takes_folder": analysis.upload.takes_folder,
                "fills": analysis.upload.fills,
                "replaces": analysis.upload.replaces,
                "of_one_line": [name for name in _OF_ONE_LINE if name in analysis.request.model_fields],
            },
        }


def _curves(analysis: AnyAnalysis) -> dict[str, str]:
    """Each output that is one, with what it lies along."""
    found = (path for path, node in paths.root(analysis.result).walk() if node.is_curve and ".0" not in path)
    return {path: abscissa for path in found if (abscissa := along(analysis.result, path))}


def _takes_text(field: dict[str, Any]) -> bool:
    return (field.get("type") == "string" and "enum" not in field) or any(
        map(_takes_text, field.get("anyOf", field.get("oneOf", ())))
    )
