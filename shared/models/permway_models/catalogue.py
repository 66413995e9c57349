"""What requests may name. The figures and their sources are in data/."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from itertools import accumulate
from typing import Any, Literal

from permway_models import paths
from permway_models.quantities import kinds
from permway_models.quantities.parse import to_si

Section = Literal["rails", "tracks", "trains", "vehicles", "sleepers", "spectra", "limits"]

NAMED_BY: dict[str, tuple[Section, ...]] = {
    "track": ("tracks",),
    "reference": ("tracks",),
    "rail": ("rails",),
    "wheels": ("trains", "vehicles"),
    "vehicle": ("vehicles",),
    "sleeper": ("sleepers",),
    "spectrum": ("spectra",),
    "limits": ("limits",),
}
"""The fields of requests that take a name, and where it is looked up."""
_ABOUT = ("source", "recalled", "aliases")
_BY_WEIGHT = re.compile(r"([0-9]{2,3}(?:\.[0-9]+)?)(kg(?:/m)?|lbs?(?:/yd)?|#)?")
_ALIKE = 0.04  # how near a rail's weight must be to the one that was named


@cache
def entries(section: Section) -> dict[str, dict[str, Any]]:
    return tomllib.loads((files("permway_models") / "data" / f"{section}.toml").read_text("utf-8"))


def rail(name: object) -> dict[str, Any]:
    """The fields of a request's rail."""
    names = "second_moment youngs_modulus mass_per_length area section_modulus head_section_modulus"
    return {key: value for key, value in _find("rails", name).items() if key in names.split()}


def figures(section: Section, name: object) -> dict[str, Any]:
    """An entry without its source: the fields of a request's track or vehicle, or of a spectrum."""
    return {key: value for key, value in _find(section, name).items() if key not in _ABOUT}


def train(name: object) -> list[dict[str, Any]]:
    """The wheels of a request, by rising position."""
    entry = _find("trains", name, also="vehicles")
    if "coaches" in entry:
        positions = _high_speed_axles(**entry["coaches"])
    elif "gaps" in entry:
        positions = [0.0, *accumulate(to_si(gap, kinds.LENGTH) for gap in reversed(entry["gaps"]))]
    else:
        positions = entry["positions"]
    loads = entry.get("loads") or [entry["load"]] * len(positions)
    return [
        {"position": round(x, 9), "load": load} for x, load in zip(positions, reversed(loads), strict=True)
    ]


def _high_speed_axles(count: int, length: float, wheelbase: float) -> list[float]:
    """A power car and an end coach at each end, and bogies shared between the coaches (EN 1991-2, figure 6.12)."""
    end = [0, 3, 14, 17, 20.525, 20.525 + wheelbase]
    shared = [18.7625 + k * length + side * wheelbase / 2 for k in range(1, count + 2) for side in (-1, 1)]
    return [*end, *shared, *(37.525 + (count + 2) * length - x for x in reversed(end))]


def has(section: Section, name: str) -> bool:
    return _fold(name[:80]) in _names(section)


def proper_name(section: Section, name: object, also: Section | None = None) -> str:
    """The name as the catalogue spells it.

    An unknown one is refused with the known ones, ``also`` another section's.
    """
    text = str(name)[:80]
    if isinstance(name, str) and has(section, text):
        return _names(section)[_fold(text)]
    if section == "rails" and (alike := _rails_weighing(text)):
        raise ValueError(f"{text!r} gives only a weight, and not the section; name one of {', '.join(alike)}")
    names = _names(section) | (_names(also) if also else {})
    near = paths.nearest(_fold(text), names)
    if section == "rails":
        # Another section is no guess at a rail. Only a slip in the letters after its weight is.
        weight = re.match(r"\D*\d+", _fold(text))
        near = [key for key in near if weight and re.match(rf"{re.escape(weight[0])}(?!\d)", key)]
    guesses = " or ".join(f"'{names[key]}'" for key in near)
    hint = f" Did you mean {guesses}?" if guesses else ""
    raise ValueError(
        f"{text!r} is not among the catalogue's {section}.{hint} Known: {', '.join(dict.fromkeys(names.values()))}"
    )


def _find(section: Section, name: object, also: Section | None = None) -> dict[str, Any]:
    return entries(section)[proper_name(section, name, also)]


@cache
def _names(section: Section) -> dict[str, str]:
    return {
        _fold(other): name
        for name, entry in entries(section).items()
        for other in (name, *entry.get("aliases", ()))
    }


def _rails_weighing(text: str) -> list[str]:
    weight = _BY_WEIGHT.fullmatch(_fold(text))
    if weight is None:
        return []
    metric = weight[2].startswith("kg") if weight[2] else float(weight[1]) < 80
    mass = to_si(f"{weight[1]} {'kg/m' if metric else 'lb/yd'}", kinds.MASS_PER_LENGTH)
    masses = {
        name: to_si(entry["mass_per_length"], kinds.MASS_PER_LENGTH)
        for name, entry in entries("rails").items()
    }
    return [name for name in masses if abs(masses[name] / mass - 1) < _ALIKE]


def _fold(name: str) -> str:
    return re.sub(r"[\s\-_‐-―]", "", name).casefold()


def name_in(typed: Any) -> str | None:
    """The name that a field was given, alone or beside values that override it."""
    name = typed.get("preset") or typed.get("profile") if isinstance(typed, dict) else typed
    return name if isinstance(name, str) else None
