"""Validates a request, and says in users' terms what is wrong or doubtful about it."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from permway import InputError
from permway_models import paths
from permway_models.base import BRANCHES, Input, Notice
from permway_models.problems import FieldError, Refusal
from permway_models.quantities import Quantity, kinds
from permway_models.quantities.parse import accepted

Model = TypeVar("Model", bound=BaseModel)

_MOST_ERRORS, _MOST_NAMED = 20, 6
_PLAIN = dict.fromkeys(("int_parsing", "int_type", "int_from_float"), "must be a whole number") | {
    "string_type": "must be text",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "list_type": "must be a list",
}
_MOST_ITEMS = 2000
_LIGHTEST_WHEEL = 18.5e3  # N: the heaviest axle in tonnes, taken for kN. An empty tram is heavier
_HEAVIEST_WHEEL = 180e3  # N: half an axle of 36.7 t, which only a few ore lines exceed


def validate(model: type[Model], data: Any) -> Model:
    """``data`` as a ``model``, or a Refusal that names each field at fault."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        details = failure.errors(include_url=False, include_input=False)[:_MOST_ERRORS]
        raise Refusal(_explain(model, detail) for detail in details) from None


def part_of(model: type[Model], data: dict[str, Any]) -> Model:
    """Those fields of ``data`` that the ``model`` has, as that model."""
    return validate(model, {name: data[name] for name in model.model_fields if data.get(name)})


def unusual_values(request: Input, typed: Any = None, prefix: str = "") -> Iterator[Notice]:
    """A warning for each input that is far from railway practice. A list gives one for each field.

    With the request as it was ``typed``, the advice fits that.
    """
    values, typed = vars(request), typed if isinstance(typed, dict) else {}
    for name, quantity in _checks(type(request)):
        value, written = values[name], typed.get(name)
        if value is None:
            continue
        if isinstance(value, float):
            query = quantity and quantity.query(value, written, request.terms_in(name))
            if name == "body_mass" and values["axle_load"]:
                query = None
                if written is not None and quantity and not math.isclose(quantity.read(written), value):
                    yield Notice(
                        code="unused_input",
                        field=prefix + name,
                        message="It has no effect: axle_load sets it.",
                    )
            if name == "load" and "axle_load" in values:
                query = None if values["axle_load"] else query or _axle_query(value)
            if (
                name in ("load", "axle_load")
                and "axle_load" in values
                and (name == "axle_load" or not values["axle_load"])
            ):
                query = query or _tonnes_query(value, name, written)
            if query:
                yield Notice(code="unusual_value", field=prefix + name, message=query)
        elif isinstance(value, Input):
            yield from unusual_values(value, written, f"{prefix}{name}.")
        elif isinstance(value, list) and any(isinstance(item, Input) for item in value[:_MOST_ITEMS]):
            first: dict[str, Notice] = {}
            items = written if isinstance(written, list) and len(written) == len(value) else None
            for index, item in enumerate(value[:_MOST_ITEMS]):
                if not isinstance(item, Input):
                    continue
                for notice in unusual_values(item, items and items[index], f"{prefix}{name}.{index}."):
                    first.setdefault(notice.field.rpartition(".")[2], notice)
            yield from first.values()


def _axle_query(load: float) -> str | None:
    if load <= _HEAVIEST_WHEEL:
        return None
    return (
        f"A wheel load of {kinds.FORCE.show(load)} means an axle of {2 * load / 9806.65:.0f} t, and looks like an "
        "axle load. If it is one, give it as axle_load."
    )


def _tonnes_query(load: float, name: str, typed: Any) -> str | None:
    wheel = load / 2 if name == "axle_load" else load
    if wheel > _LIGHTEST_WHEEL or (isinstance(typed, str) and not typed.strip().lower().endswith("kn")):
        return None
    return (
        f"{load / 1e3:g} kN is only {load / 9806.65:.2g} t, lighter than any train, and looks like a load in tonnes. "
        f"Did you mean '{load / 1e3:g} t'?"
    )


@cache
def _checks(model: type[Input]) -> list[tuple[str, Quantity | None]]:
    return [
        (name, node.marker if isinstance(node.marker, Quantity) else None)
        for name, node in paths.root(model).children().items()
    ]


def _explain(model: type[BaseModel], detail: ErrorDetails) -> FieldError:
    steps = [str(step)[:80] for step in detail["loc"] if step not in BRANCHES]
    cause = detail.get("ctx", {}).get("error")
    node = paths.root(model).at(steps)
    message = detail["msg"]
    if isinstance(cause, InputError):
        steps, message = [*steps, cause.field], cause.message
    elif cause is not None:
        message = str(cause)
    elif detail["type"] == "extra_forbidden":
        parent = paths.root(model).at(steps[:-1])
        known = [name for name in parent.children() if name != "0"] if parent else []
        if steps[-1] in known:
            message = "is not a known field of this kind of item; leave it out"
        else:
            message = f"is not a known field. {paths.did_you_mean(steps[-1], known)}"
    elif detail["type"] == "missing":
        message = f"is required; {_wanted(node)}"
    elif detail["type"] in ("model_type", "model_attributes_type"):
        message = f"has the wrong form; {_wanted(node)}"
    else:
        message = _PLAIN.get(detail["type"]) or re.sub(r"^(?:Input|String|List) should", "must", message)
    return FieldError(field=".".join(filter(None, steps)), message=message)


def _wanted(node: paths.Node | None) -> str:
    if node and node.marker:
        return accepted(node.marker.kind)
    fields = list(node.children()) if node else []
    if "0" in fields:
        return "give a list"
    if fields and node:
        model = next(member for member in node.types if hasattr(member, "model_fields"))
        required = [name for name, field in model.model_fields.items() if field.is_required()]
        named = fields if len(fields) <= _MOST_NAMED else required or [*fields[:_MOST_NAMED], "and others"]
        return getattr(model, "WANTED", f"give an object with the fields {', '.join(named)}")
    choices = [
        choice for member in (node.types if node else ()) for choice in getattr(member, "__args__", ())
    ]
    names = [choice for choice in choices if isinstance(choice, str)]
    return f"give one of {', '.join(names)}" if names else "see its description in /docs"
