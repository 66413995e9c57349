"""The dotted paths of requests and results, in the words that people read."""

import re

from permway_models import paths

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
    "youngs_modulus": "Young's modulus",
    "start_as_written": "From",
    "end_as_written": "To",
    "chainage_as_written": "At",
    "severity_of": "Judged by",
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
_ITEMS = {"irregularities": "irregularity", "axes": "axis", "boundaries": "boundary"}
_SILENT = ("methods",)


def words(path: str) -> str:
    """Such as "Wheel 1, load" for wheels.0.load. People count from one."""
    if path in _WHOLE:
        return _WHOLE[path]
    parts: list[str] = []
    for step in re.sub(r"^track\.(?=rail|support)", "", path).replace("_position", ".position").split("."):
        if paths.is_index(step) and parts:
            parts[-1] = f"{_ITEMS.get(parts[-1], parts[-1].removesuffix('s'))} {int(step) + 1}"
        elif step in _WHOLE:
            parts.append(_WHOLE[step])
        elif step not in _SILENT:
            parts.append(" ".join(filter(None, (_WORDS.get(word, word) for word in step.split("_")))))
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Without control characters, which break an SVG and command a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 or not amount else f"{amount:.3g}"
