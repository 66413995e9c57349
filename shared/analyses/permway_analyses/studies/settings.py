"""Sets values into a request by their dotted paths."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from permway_models import paths
from permway_models.base import Document
from permway_models.problems import Refusal
from permway_models.rail import changed_rail

NAME_FIELDS = {"track": "preset", "rail": "profile", "vehicle": "preset", "sleeper": "preset"}
_REPLACES = {
    "axle_load": "load",
    "body_mass": "axle_load",
    "unsprung_mass": "moving_mass",
    "moving_mass": "unsprung_mass",
}


def with_settings(document: Document, settings: Iterable[tuple[str, Any]]) -> Document:
    asked = list(settings)
    followers = [
        (copy, value)
        for path, value in asked
        if (copy := _copy_of(document, path)) and copy not in dict(asked)
    ]
    # A whole rail is set before any of its fields.
    for path, value in sorted([*followers, *asked], key=lambda setting: len(setting[0])):
        try:
            document = _with(document, path.split("."), value)
        except (LookupError, TypeError, ValueError, AttributeError):
            raise Refusal.of(path, "is not in the request once the other axes have changed it") from None
    return document


def _copy_of(document: Document, path: str) -> str | None:
    """Where a proposal only repeats today's value. That must vary too, or the study would make up a change."""
    steps = path.split(".")
    if steps[0] not in (proposed := document.get("proposed") or {}):
        return None
    for depth in range(len(steps), 0, -1):
        own, copied = (present_value(one, ".".join(steps[:depth])) for one in (document, proposed))
        # A value that neither gives is the same if all around it is.
        if own is not None or copied is not None:
            return f"proposed.{path}" if own == copied else None
    return None


def present_value(request: Any, path: str) -> Any:
    """What a setting at this path would take the place of; None if nothing."""
    for steps in (path, re.sub(r"support\.(\w+)_stiffness$", r"support.layers.\1.stiffness", path)):
        with suppress(LookupError):
            if (value := paths.value_at(request, steps.split("."))) is not None:
                return value
    wheel = (
        present_value(request, path.removesuffix("axle_load") + "load")
        if path.endswith("axle_load")
        else None
    )
    return wheel and 2 * wheel


def _with(container: Any, steps: list[str], value: Any, name: str = "") -> Any:
    """A copy of ``container`` with ``value`` at a path. Only what lies along the path is copied."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(container, list):
        index = int(step) if paths.is_index(step) else [item.get("name") for item in container].index(step)
        return [*container[:index], _with(container[index], rest, value), *container[index + 1 :]]
    if isinstance(container, str):
        container = {NAME_FIELDS.get(name, name): container}
    if name == "rail":
        return changed_rail(container, {step: value})
    if name == "support" and "layers" in container and step.endswith("_stiffness"):
        return _with(container, ["layers", step.removesuffix("_stiffness"), "stiffness"], value)
    kept = {key: old for key, old in container.items() if key != _REPLACES.get(step)}
    return kept | {step: _with(container.get(step, {}), rest, value, step)}
