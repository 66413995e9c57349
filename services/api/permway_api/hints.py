"""What a form needs besides a plain schema. Quantities bring their own ``x-shown``: a unit and its size, by system."""

import json
from typing import Any

from permway_analyses.output.words import words
from permway_analyses.registry import ANALYSES, SWEEPABLE
from permway_models.catalogue import NAMED_BY

# A label for a field whose name is short, and a field of the same object that shows which one is meant.
_CLEARER = {
    "load": ("Wheel load", "axle_load"),
    "count": ("Number of sleepers", "changes"),
    "index": ("Sleeper numbers", "condition"),
}


def add_hints(spec: dict[str, Any]) -> None:
    for schema in spec["components"]["schemas"].values():
        for name, field in schema.get("properties", {}).items():
            label, beside = _CLEARER.get(name, ("", ""))
            field["x-label"] = label if beside in schema["properties"] else words(name)
            if name in NAMED_BY and _takes_text(field):
                field["x-catalogue"] = list(NAMED_BY[name])
    for name, analysis in ANALYSES.items():
        spec["paths"][f"/v1/{name}"]["post"]["x-analysis"] = {
            "question": analysis.question,
            "featured": analysis.featured,
            "result": analysis.result.__name__,
            "tables": list(analysis.tables),
            "sweepable": name in SWEEPABLE,
            "upload": analysis.upload
            and {
                "schema": analysis.upload.options.__name__,
                "example": json.loads(analysis.example("upload")),
            },
        }


def _takes_text(field: dict[str, Any]) -> bool:
    return (field.get("type") == "string" and "enum" not in field) or any(
        map(_takes_text, field.get("anyOf", ()))
    )
