"""What a layer's name says that it is."""

import re
from functools import lru_cache


def _words(name: str) -> set[str]:
    return set(re.findall("[a-z]+", name.casefold()))


@lru_cache(maxsize=256)
def is_ballast(name: str) -> bool:
    """Such as "Ballast, 300 mm", but not "sub-ballast" or "ballast mat"."""
    others = {"sub", "under", "mat", "mats", "pad", "pads", "shielding", "protection"}
    return "ballast" in _words(name) and not _words(name) & others


def is_rail_pad(name: str) -> bool:
    return _words(name) in ({"pad"}, {"rail", "pad"}, {"railpad"})


def is_at_sleeper(name: str) -> bool:
    """The sleeper itself, or a pad under it."""
    return "sleeper" in name.casefold() or bool(_words(name) & {"tie", "ties", "usp", "utp"})


def is_subgrade(name: str) -> bool:
    return name.casefold() in ("subgrade", "formation")


def may_be_soil(name: str) -> bool:
    return not (re.search("(?i)pad|fasten|rail", name) or _words(name) & {"mat", "mats", "usp", "utp", "ubm"})
