"""The dotted paths of requests and results, in the words that people read."""

import re
from collections.abc import Collection, Iterable, Sequence

from permway_models import paths
from permway_models.quantities.kinds import system_shown

_WHOLE = {
    "track.support.stiffness": "Support stiffness",
    "solver.error_estimate": "Estimated error",
    "reference.max_reaction": "Largest seat load on sound track",
    "max_reaction_ratio": "Largest seat load over that of sound track",
    "continuous.max_sleeper_load": "The same on a continuous foundation",
    "boundaries.0.estimate.max_acceleration": "Hand estimate of the acceleration",
    "max_sleeper_load": "Largest sleeper load per rail",
    "max_speed": "Highest speed",
    "reduce_above_200": "Reduce above 200 km/h",
    "contact_force_deviation": "Standard deviation of the contact force",
    "deflection_index": "At sleeper",
    "force_index": "At sleeper",
    "dynamic_factors": "Factors for single checks",
    "youngs_modulus": "Young's modulus",
    "start_as_written": "From",
    "end_as_written": "To",
    "chainage_as_written": "At",
    "severity_of": "Judged by",
    "poissons_ratio": "Poisson's ratio",
    "level_deviation": "Deviation",
    "tqi": "TQI",
    "density": "Density or unit weight",
    "track_id": "Track",
    "track_ids": "Tracks",
    "line_id": "Line",
    "max_shifts": "Most shifts in a window",
    "min_interval": "Least time between works",
    "min_offset": "Least shift",
    "max_offset": "Most shift",
    "due_earliest": "Earliest",
    "due_latest": "Latest",
    "rate_high": "Cautious rate",
    "setups": "Set-ups",
    "when_due_cost": "Cost of tamping when due",
    "when_due_shifts": "Shifts for tamping when due",
    "committed": "Ordered works",
    "per_spot": "Price of a spot repair",
    "per_asset": "Price of each asset",
    "budget_year_start": "Start of the budget's year",
    "needs_remedy": "Needs a lasting remedy",
    "due_time": "Due in",
    "proposed": "Proposal",
    "new_due": "Due as proposed",
    "new_due_time": "Due in, as proposed",
    "new_due_earliest": "Earliest",
    "new_due_earliest_time": "Earliest in",
    "new_due_latest": "Latest",
    "new_due_latest_time": "Latest in",
    "sha256": "Checksum (SHA-256)",
}
_WORDS = {
    "max": "largest",
    "min": "smallest",
    "reaction": "seat load",
    "deg": "",
    "arema": "AREMA",
    "french": "French",
    "german": "German",
    "giannakos": "Giannakos",
    "rms": "RMS",
}
# A wheel's number is its place in the train, which need not be its place in the list.
_ITEMS = {
    "wheels": "wheels, row",
    "irregularities": "irregularity",
    "axes": "axis",
    "boundaries": "boundary",
    "remedies": "remedy",
}
_SILENT = ("methods",)
_CLEARER = {
    "load": ("Wheel load", "axle_load"),
    "count": ("Number of sleepers", "changes"),
    "index": ("Sleeper numbers", "condition"),
    "mass": ("Mass on top", "bedding_modulus"),
    "per_length": ("Price of a metre", "per_setup"),
    "per_setup": ("Price of a set-up", "per_length"),
    "per_shift": ("Price of a shift", "per_length"),
    "cost_per_length": ("Price of a metre", "rate_factor"),
    "date": ("Today's date", "windows"),
    "budget": ("Budget for each year", "windows"),
    "speed": ("Line speed", "proposed"),
    "speeds": ("Line speeds", "proposed"),
    "about": ("Title block", "about"),
}
_AMERICAN = {"sleeper": "tie", "Sleeper": "Tie", "formation": "subgrade", "Formation": "Subgrade"}


def words(path: str) -> str:
    """Such as "Zone 1, start" for zones.0.start. People count the items of a list from one."""
    if path in _WHOLE:
        return local(_WHOLE[path])
    parts: list[str] = []
    for step in re.sub(r"^track\.(?=rail|support)", "", path).replace("_position", ".position").split("."):
        if paths.is_index(step) and parts:
            parts[-1] = f"{item_of(parts[-1])} {int(step) + 1}"
        elif step in _WHOLE:
            parts.append(re.sub(r"^[A-Z](?=[a-z]+\b(?!'s))", lambda first: first[0].lower(), _WHOLE[step]))
        elif step not in _SILENT:
            parts.append(" ".join(filter(None, (_WORDS.get(word, word) for word in step.split("_")))))
    text = local(", ".join(parts))
    return text[:1].upper() + text[1:]


def item_of(things: str) -> str:
    return _ITEMS.get(things, things.removesuffix("s"))


def label(name: str, beside: Collection[str]) -> str:
    """Of a field on a form. The fields ``beside`` it show what a short name means."""
    clearer, sign = _CLEARER.get(name, ("", ""))
    return local(clearer) if sign in beside else words(name)


def local(text: str) -> str:
    """With US units, in American railroads' words."""
    if system_shown() != "us":
        return text
    return re.sub(r"\b([Ss]leeper|[Ff]ormation)(?=s?\b)", lambda found: _AMERICAN[found[0]], text)


def printable(text: str) -> str:
    """Without control characters, which break an SVG and command a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def wheel_name(number: int, noun: str = "Wheel") -> str:
    """Wheels and bodies are numbered from the front, and from 0 as sleepers are."""
    return f"{noun} {number}" + " (leading)" * (number == 0)


def money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 or not amount else f"{amount:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(things: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = list(things) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def some_of(things: Sequence[str], most: int) -> str:
    """Such as "a, b and 7 more"."""
    return listed([*things[:most], *[f"{len(things) - most:,} more"] * (len(things) > most)])


def are(count: int, noun: str) -> str:
    """Such as "1 defect is"."""
    return f"{counted(count, noun)} {'is' if count == 1 else 'are'}"
