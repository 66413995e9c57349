"""Dotted paths into requests and results, such as track.support.ballast_stiffness."""

import difflib
import types
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Annotated, Any, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from permway_models.quantities.fields import Measure, marker_of
from permway_models.quantities.kinds import RATIO, Kind


@dataclass(frozen=True)
class Node:
    """What a model declares at a path: the types that it may hold, and its unit."""

    types: tuple[Any, ...]
    marker: Measure | None = None

    def children(self) -> dict[str, "Node"]:
        """The fields below this one. The items of a list are under "0"."""
        return {name: node for member in self.types for name, node in _children(member, self.marker).items()}

    def at(self, path: Sequence[str | int]) -> "Node | None":
        node: Node | None = self
        for before, step in pairwise(["", *map(str, path)]):
            # A layer also goes by its name.
            node = (
                node.children().get("0" if is_index(step) or before == "layers" else step) if node else None
            )
        return node

    def walk(self, prefix: str = "") -> Iterator[tuple[str, "Node"]]:
        for name, child in self.children().items():
            yield prefix + name, child
            yield from child.walk(f"{prefix}{name}.")

    @property
    def kind(self) -> Kind:
        return self.marker.kind if self.marker else RATIO

    @property
    def numeric(self) -> bool:
        return any(member in (float, int, bool) for member in self.types)

    @property
    def is_curve(self) -> bool:
        return any(map(_is_array, self.types))


def root(model: type[BaseModel]) -> Node:
    return Node((model,))


def node_at(model: type[BaseModel], path: str) -> Node | None:
    return _node_at(root(model), path)


@lru_cache(maxsize=4096)
def _node_at(start: Node, path: str) -> Node | None:
    """A search asks for the same few paths at each of its trials."""
    return start.at(path.split("."))


def is_index(step: str) -> bool:
    return step.isascii() and step.isdigit() and len(step) < 10


def value_at(source: Any, steps: Sequence[str]) -> Any:
    """The value at a path in models, dicts, lists and arrays. Raises LookupError where the path ends."""
    for step in steps:
        if isinstance(source, BaseModel):
            source = vars(source)[step]
        elif isinstance(source, dict):
            source = source[step]
        elif isinstance(source, list | np.ndarray) and is_index(step):
            source = source[int(step)]
        elif isinstance(source, list) and (named := [one for one in source if _name_of(one) == step]):
            source = named[0]
        else:
            raise LookupError(step)
    return source


def _name_of(item: Any) -> Any:
    """A layer also goes by its name."""
    return item.get("name") if isinstance(item, dict) else getattr(item, "name", None)


def replaced(source: Any, steps: Sequence[str], value: Any) -> Any:
    """A copy with ``value`` at a path through models, lists and dicts, which it makes as needed. Nothing is checked."""
    if not steps:
        return value
    if isinstance(source, list):
        index = int(steps[0])
        return [*source[:index], replaced(source[index], steps[1:], value), *source[index + 1 :]]
    if isinstance(source, dict):
        return source | {steps[0]: replaced(source.get(steps[0], {}), steps[1:], value)}
    return source.model_copy(update={steps[0]: replaced(vars(source)[steps[0]], steps[1:], value)})


def nearest(word: str, known: Iterable[str], count: int = 3) -> list[str]:
    return difflib.get_close_matches(word[:80], list(known), count, cutoff=0.5)


def did_you_mean(word: str, known: Iterable[str], most: int = 60) -> str:
    """A sentence or two that lead from an unknown name to the known ones."""
    names = list(known)
    guess = "".join(f"Did you mean '{name}'? " for name in nearest(word, names, 1))
    return f"{guess}Known: {', '.join(names[:most])}{f', and {len(names) - most} more' * (len(names) > most)}"


def _is_array(member: Any) -> bool:
    origin = get_origin(member)
    return origin is np.ndarray or getattr(origin, "__name__", "") == "NDArray"


@cache
def _children(member: Any, marker: Measure | None) -> dict[str, Node]:
    origin = get_origin(member)
    if origin is list:
        return {"0": _node(get_args(member)[0], marker)}
    if _is_array(member):
        return {"0": Node((float,), marker)}
    if isinstance(member, type) and issubclass(member, BaseModel):
        return {
            name: _node(field.annotation, marker_of(field)) for name, field in member.model_fields.items()
        }
    return {}


def _node(annotation: Any, marker: Measure | None) -> Node:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _node(arguments[0], next((m for m in arguments[1:] if isinstance(m, Measure)), marker))
    if origin in (Union, types.UnionType):
        members = [_node(argument, marker) for argument in arguments if argument is not type(None)]
        return Node(tuple(t for m in members for t in m.types), next((m.marker for m in members), marker))
    return Node((annotation,), marker)
