"""The rails, tracks and trains that requests may name. The figures and their sources are in data/."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from permway_models import paths
from permway_models.quantities import kinds
from permway_models.quantities.parse import to_si

Section = Literal["rails", "tracks", "trains"]

SECOND_MOMENT = kinds.Kind("second moment of area", "m⁴", "cm⁴", 1e-8)


@cache
def entries(section: Section) -> dict[str, dict[str, Any]]:
    return tomllib.loads((files("permway_models") / "data" / f"{section}.toml").read_text("utf-8"))


def rail(name: object) -> dict[str, Any]:
    """The fields of a request's rail."""
    entry = _find("rails", name)
    fields = {
        key: entry[key]
        for key in ("mass_per_length", "area", "section_modulus", "youngs_modulus")
        if key in entry
    }
    return fields | {"bending_stiffness": to_si(entry["youngs_modulus"], kinds.STRESS) * second_moment(entry)}


def second_moment(entry: dict[str, Any]) -> float:
    return to_si(entry["second_moment"], SECOND_MOMENT)


def track(name: object) -> dict[str, Any]:
    """The fields of a request's track."""
    return {key: value for key, value in _find("tracks", name).items() if key != "source"}


def train(name: object) -> list[dict[str, Any]]:
    """The wheels of a request."""
    entry = _find("trains", name)
    return [{"position": position, "load": entry["load"]} for position in entry["positions"]]


def _find(section: Section, name: object) -> dict[str, Any]:
    text = str(name)[:80]
    names = _names(section)
    if isinstance(name, str) and _fold(text) in names:
        return entries(section)[names[_fold(text)]]
    guesses = " or ".join(f"'{names[key]}'" for key in paths.nearest(_fold(text), names))
    hint = f" Did you mean {guesses}?" if guesses else ""
    raise ValueError(
        f"{text!r} is not among the catalogue's {section}.{hint} Known: {', '.join(names.values())}"
    )


@cache
def _names(section: Section) -> dict[str, str]:
    return {_fold(name): name for name in entries(section)}


def _fold(name: str) -> str:
    return re.sub(r"[\s\-_‐-―]", "", name).casefold()
