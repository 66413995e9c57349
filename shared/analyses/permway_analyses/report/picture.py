"""The plot of a calculation, with a caption that says what it was computed from."""

import textwrap
from typing import Any

from permway_analyses.line.renumbering import by_distance
from permway_analyses.output import plots
from permway_analyses.output.words import local, printable
from permway_analyses.report.calculation import Calculation
from permway_analyses.report.warning_words import in_brief
from permway_analyses.summary import verdict_text
from permway_models import catalogue
from permway_models.line.limits import OwnLimits
from permway_models.quantities import kinds
from permway_models.track import Track
from permway_models.wheels import build_wheels

_LINE = 0.17  # inches: the height of a line of the caption
_LETTER = 0.066  # inches: the width of an average letter
_TITLE_LETTER = 0.105  # and of one in a title
_MOST_NAMED = 3  # kinds of train
_VARIED = " (before it is varied)"


def picture(calculation: Calculation, image_format: str) -> bytes:
    return plots.render(lambda figure: draw(figure, calculation), image_format)


def draw(figure: plots.Figure, calculation: Calculation) -> None:
    analysis, document = calculation.analysis, by_distance(calculation.document)
    result = (
        calculation.result if document is calculation.document else analysis.result.model_validate(document)
    )
    analysis.plot(figure, calculation.asked.request, result)
    width, height = figure.get_size_inches()
    if verdict := verdict_text(result):
        first = printable(local(verdict)).split(". ")[0].removesuffix(".")
        title = textwrap.wrap(first, int(width / _TITLE_LETTER), max_lines=2, placeholder=" …")
        figure.suptitle("\n".join(filter(None, [*title, figure.get_suptitle()])))
    letters = int(width / _LETTER) - 4
    lines = [(line, plots.GREY) for line in textwrap.wrap(printable(caption(calculation)), letters)]
    lines += [(line, plots.RED) for line in textwrap.wrap(in_brief(calculation), letters)]
    strip = _LINE * (len(lines) + 0.8) * bool(lines)
    figure.set_size_inches(width, height + strip)
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, strip / (height + strip), 1, height / (height + strip)))
    for number, (line, colour) in enumerate(lines):
        figure.text(
            0.01, (strip - _LINE * (number + 1.3)) / (height + strip), line, color=colour, fontsize=8.5
        )


def caption(calculation: Calculation) -> str:
    """The track, the load and the speed."""
    _, asked = calculation.subject
    given, typed = vars(asked.request), asked.typed or {}
    trains = [vars(one) for one in given.get("traffic", ())] or [given]
    written = typed.get("traffic", [typed])
    track = f", track {given['track_id']}" if given.get("track_id") else ""
    parts = {
        "Line": f"{given['line_id']}{track}" if given.get("line_id") else track.removeprefix(", "),
        "Track": _track(given["track"], typed.get("track")) if given.get("track") else "",
        "Load": "; ".join(
            filter(
                None,
                (
                    _load(one, written[n] if n < len(written) else {})
                    for n, one in enumerate(trains[:_MOST_NAMED])
                ),
            )
        )
        + f"; and {len(trains) - _MOST_NAMED} more" * (len(trains) > _MOST_NAMED),
        "Speed": ", ".join(
            dict.fromkeys(kinds.SPEED.show(one["speed"]) for one in trains if one.get("speed"))
        ),
    }
    if given.get("limit") and "track" not in given:
        parts["Limit on the deviation"] = kinds.DEFLECTION.show(given["limit"])
    if given.get("windows"):
        parts["Sections"], parts["Windows"] = (
            f"{len(given['sections']):,}" * bool(given["sections"]),
            str(len(given["windows"])),
        )
        parts["Rates"] = "the cautious end of each" * given["cautious"]
    if isinstance(given.get("limits"), str | OwnLimits):
        parts["Limits"] = (
            given["limits"]
            if isinstance(given["limits"], str)
            else plots.plain(given["limits"].name or "as given")
        )
        parts["Limits"] += f", class {given['track_class']}" if given.get("track_class") else ""
    if (survey := given.get("survey")) and survey.file and survey.file.name and not given.get("other_tracks"):
        parts["Survey"] = " ".join(survey.file.name.split())[-60:]
    if stiffness := given.get("track_stiffness"):
        parts["Track"] = f"stiffness {kinds.STIFFNESS.show(stiffness)}"
    for path in calculation.study.changed if calculation.study else ():
        if (name := _part(path)) and parts[name] != "varied":
            is_whole = name == "Speed" and len(trains) == 1 and path in calculation.set_aside
            parts[name] = "varied" if is_whole else parts[name].removesuffix(_VARIED) + _VARIED
    before = "Before the change. " * ("proposed" in given)
    return local(before + " ".join(f"{name}: {text}." for name, text in parts.items() if text))


def _part(path: str) -> str | None:
    if path.partition(".")[0] in ("track", "track_stiffness"):
        return "Track"
    return (
        "Speed" if path.endswith("speed") else "Load" if "wheels" in path or path.endswith("load") else None
    )


def _name(typed: Any) -> str:
    name = catalogue.name_in(typed)
    changed = isinstance(typed, dict) and sum(value is not None for value in typed.values()) > 1
    return " ".join(name.split())[:40] + " with changes" * changed if name else ""


def _track(track: Track, typed: Any) -> str:
    rail = _name(typed.get("rail")) if isinstance(typed, dict) else ""
    parts = [_name(typed), f"rail {rail or 'EI ' + kinds.BENDING.show(track.rail.bending_stiffness)}"]
    if track.sleeper_spacing:
        parts.append(f"sleepers at {kinds.SPACING.show(track.sleeper_spacing)}")
    if track.support.track_modulus:
        parts.append(f"modulus {kinds.MODULUS.show(track.support.track_modulus)}")
    elif track.support.curve_loads:
        parts.append("a support that depends on its load")
    else:
        parts.append(f"support {kinds.STIFFNESS.show(float(track.build().support.static_stiffness))}")
    return ", ".join(filter(None, [*parts, "on a slab" * bool(track.slab)]))


def _load(given: dict[str, Any], typed: Any) -> str:
    if given.get("wheels") is None:
        load = given.get("load") or getattr(given.get("wheel"), "load", None)
        return f"a wheel of {kinds.FORCE.show(load)}" if load else ""
    loads, written = [wheel.load for wheel in build_wheels(given["wheels"])], typed.get("wheels")
    first = written[0] if isinstance(written, list) and len(written) == 1 else written
    name = _name(
        first.get("vehicle") if isinstance(first, dict) else None if isinstance(written, list) else first
    )
    count = "a wheel" if len(loads) == 1 else f"{len(loads)} wheels"
    return (
        f"{name}, " * bool(name)
        + f"{count} of {'up to ' * (min(loads) < max(loads))}{kinds.FORCE.show(max(loads))}"
    )
