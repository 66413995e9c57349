"""A next question in the user's own spelling: with their catalogue names and units, where it has the same values."""

from contextlib import suppress
from typing import Annotated, Any

import orjson
from pydantic import TypeAdapter, ValidationError

from permway_analyses.registry import ANALYSES
from permway_analyses.report.calculation import Calculation
from permway_analyses.studies.settings import NAME_FIELDS
from permway_models import catalogue, json_text, paths
from permway_models.base import Document, Input
from permway_models.wheels import as_vehicle


def next_as_typed(calculation: Calculation) -> list[Document]:
    """Each keeps the title of the calculation too."""
    analysis, asked = calculation.subject
    left_out = {"about", *(analysis.upload.fills if analysis.upload else ())}
    solved = orjson.loads(json_text.write(asked.request.model_dump(exclude=left_out, exclude_none=True)))
    typed = json_text.restored(
        {
            name: value
            for name, value in (asked.typed or {}).items()
            if name not in left_out and value is not None
        },
        solved,
    )
    title = {"title": calculation.about.title} if calculation.about.title else {}

    def respelt(question: Document) -> Document:
        model, given = ANALYSES[question["analysis"]].request, dict(question["request"])
        about = given.pop("about", {})
        request = {name: _field(model, name, value, solved, typed) for name, value in given.items()}
        if model is analysis.request and _mean_the_same(
            model, whole := _changed(given, solved, typed), given
        ):
            request = whole
        idle = _drop_masses(request, question.get("placeholders", []))
        marks, placeholders = (
            [_mark(path, typed, request) for path in listed if path not in idle]
            for listed in (about.get("example_values", []), question.get("placeholders", []))
        )
        request["about"] = about | title | {"example_values": marks}
        return question | {"request": request, "placeholders": placeholders}

    return list(map(respelt, calculation.document.get("next", ())))


def _field(model: type[Input], name: str, value: Any, solved: Document, typed: Document) -> Any:
    if name not in typed or name not in solved:
        return _moved(value, solved, typed) if name == "traffic" else value
    changed, field = _changed(value, solved[name], typed[name], name), model.model_fields[name]
    if value == solved[name] or _mean_the_same(Annotated[field.annotation, field], changed, value):
        return changed
    return _in_parts(value, solved[name], typed[name], name)


def _moved(trains: list[Document], solved: Document, typed: Document) -> list[Document]:
    """One train's wheels and speed become an item of a traffic."""
    return [
        {
            name: typed.get(name, value) if value == solved.get(name) else value
            for name, value in train.items()
        }
        for train in trains
    ]


def _changed(value: Any, solved: Any, typed: Any, name: str = "") -> Any:
    """What was ``typed``, with the changes that lead from how that was ``solved`` to the ``value``."""
    if typed is None or value == solved:
        return value if typed is None else typed
    if all(isinstance(one, list) and len(one) == len(value) for one in (value, solved, typed)):
        return list(map(_changed, value, solved, typed))
    if isinstance(typed, str) and name in NAME_FIELDS:
        typed = {NAME_FIELDS[name]: typed}
    if not all(isinstance(one, dict) for one in (value, solved, typed)):
        return value
    return typed | {
        key: _changed(item, solved.get(key), typed.get(key, {} if isinstance(item, dict) else None), key)
        for key, item in value.items()
        if item != solved.get(key)
    }


def _in_parts(value: Any, solved: Any, typed: Any, name: str) -> Any:
    """For a value that has lost some of its parts, as a track that goes on with another support."""
    if not (typed and isinstance(value, dict) and isinstance(solved, dict)):
        return typed if typed is not None and value == solved else value
    # A rail may go on without the figures for which the next question has no use.
    if value == solved or (name == "rail" and value.items() <= solved.items()):
        return typed
    preset = name == "track" and catalogue.name_in(typed)
    parts = (catalogue.figures("tracks", preset) if preset else {}) | (
        typed if isinstance(typed, dict) else {}
    )
    return {key: _in_parts(item, solved.get(key), parts.get(key), key) for key, item in value.items()}


def _mean_the_same(annotation: Any, one: Any, other: Any) -> bool:
    adapter = TypeAdapter(annotation)
    with suppress(ValidationError):
        first, second = (
            json_text.write(adapter.dump_python(adapter.validate_python(x))) for x in (one, other)
        )
        return first == second
    return False


def _drop_masses(request: Document, placeholders: list[str]) -> list[str]:
    """Wheels that were constant loads are their vehicle again by its name, and need no made-up mass."""
    dropped = []
    for path in placeholders:
        *above, name = path.split(".")
        holder = paths.value_at(request, above) if name == "unsprung_mass" else {}
        if as_vehicle(holder.get("wheels")) is not holder.get("wheels") and holder.pop(name, None):
            dropped.append(path)
    return dropped


def _mark(path: str, typed: Document, request: Document) -> str:
    """An example's name stays marked, and not the values that now stand beside it."""
    is_widened = isinstance(typed.get(path), str) and isinstance(request.get(path), dict)
    return f"{path}.{NAME_FIELDS[path]}" if is_widened and NAME_FIELDS.get(path) in request[path] else path
