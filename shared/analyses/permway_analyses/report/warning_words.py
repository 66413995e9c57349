"""Warnings for a reader who has seen a form, and not JSON."""

import re
from functools import cache
from typing import Any

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.output.words import label, local, words
from permway_analyses.report.calculation import Calculation
from permway_analyses.summary import kind_of, notice_rows
from permway_models import paths
from permway_models.base import Document
from permway_models.quantities.kinds import system_shown
from permway_models.quantities.parse import to_si

_USUAL_RANGE = r"(?<=usual railway practice \()([^()]+?) to ([^()]+)(?=\))"
# What happened, in a few words. Any other warning goes by its code.
_HAPPENED = {
    "unused_input": "{field} has no effect",
    "no_value": "some results need the {field}",
    "unusual_value": "{field} is unusual",
    "outside_range": "{field} is beyond what the method holds for",
    "accuracy_not_reached": "the tolerance was not reached",
    "example_values": "some values are the example's",
    "recalled_figures": "some figures are recalled",
    "soil_waves": "the ground may be near its critical speed",
    "support_in_tension": "a sleeper would lift",
    "contact_lost": "a wheel leaves the rail",
    "uplift": "the track lifts off",
    "uncalibrated_law": "the law is not calibrated",
    "assumed_damping": "damping was assumed",
    "assumed_ballast": "a layer was taken as the ballast",
    "loss_as_damper": "loss factors became dampers",
    "one_stiffness": "a curve was read at one load",
    "centre_sags": "the sleeper sags at its centre",
    "factors_differ": "the two stresses have different factors",
    "no_track_mass": "the track has no masses",
    "assumed_length": "a joint's length was assumed",
    "assumed_shift": "a shift's length was assumed",
    "indicators_disagree": "the indicators disagree",
    "short_horizon": "the plans are short for a yearly cost",
    "few_works": "the cost moves in large steps",
    "short_period": "the period is short",
    "short_history": "the history is short",
    "short_waves": "short waves were left out",
    "level_loaded": "voids may be counted twice",
    "level_alone": "a level alone settles too slowly",
    "not_judged": "some limits were not judged",
    "no_cant": "no curve has any cant",
    "high_deficiency": "a curve is too fast for its cant",
    "other_grade": "the dates go by another limit",
    "overlapping_speeds": "the lower of two speeds was taken",
    "long_kilometre": "a kilometre is too long",
    "short_kilometre": "a kilometre is too short",
    "no_speed": "a stretch has no speed",
    "file_set_aside": "a file was set aside",
    "fitted_tamping": "a tamping's effect was fitted",
    "stray_chainage": "the last run is out of place",
    "fall_all_along": "the whole line fell alike",
    "cut": "only a stretch is shown",
    "one_speed": "the train ran at one speed",
    "recording_fault": "the recorder had faults",
    "survey_gap": "the survey has gaps",
    "blind_wavelengths": "the chord cannot see some waves",
    "run_not_used": "a run was set aside",
    "table_reading": "something was assumed in reading the table",
    "cannot_hold": "some places pass their limit",
    "order_changed": "an ordered work was fitted to the line",
    "asset_in_doubt": "something was assumed of an asset",
    "negative_rate": "a rate below zero was taken as zero",
    "lasting_rise": "a deviation rose abruptly",
    "sudden_rise": "a last reading rose suddenly",
    "no_solution": "no value meets the target",
    "several_solutions": "several values meet the target",
    "jump": "the output jumps over the target",
    "past_limits": "the result fails its own limits",
    "not_solved": "some values could not be solved",
    "one_wheel": "only one wheel's load is varied",
    "unlike_durations": "the points run for different times",
    "beyond_reach": "a limit lies beyond what was solved",
    "few_samples": "the samples are few",
    "on_bound": "a parameter ends on its bound",
    "not_determined": "a parameter is not determined",
    "cannot_tell_apart": "some parameters cannot be told apart",
    "several_fits": "another fit is as good",
    "no_scatter": "the errors are unknown",
    "search_in_doubt": "a better fit may be hidden",
    "systematic_misfit": "the misfit follows a pattern",
}


def field_label(analysis: AnyAnalysis, path: str) -> str:
    """As the form labels it."""
    *above, name = path.split(".")
    parent = paths.root(analysis.request).at(above)
    own = label(name, parent.children() if parent else ())
    if own == words(name):
        return words(path)
    return f"{words('.'.join(above))}, {own.lower()}" if above else own


@cache
def _names(*models: Any) -> frozenset[str]:
    return frozenset(
        step for model in models for path, _ in paths.root(model).walk() for step in path.split(".")
    )


def in_words(analysis: AnyAnalysis, message: str) -> str:
    """Only the names of fields are changed, so that those of a user's files stay as they are."""
    models: list[Any] = [analysis.request, analysis.result, analysis.upload and analysis.upload.options]
    known = _names(*filter(None, models))

    def spelt(found: re.Match[str]) -> str:
        steps = found[0].split(".")
        if not known.issuperset(steps) or not re.search("[_.]", found[0]):
            return found[0]
        text = words(steps[-1])
        return text if re.search(r"(^|\. )$", message[: found.start()]) else text[0].lower() + text[1:]

    return local(re.sub(r"(?<![\w.'-])[a-z_0-9]+(\.[a-z_0-9]+)*(?![\w-])", spelt, message)).replace(
        " null ", " empty "
    )


def _in_units(analysis: AnyAnalysis, field: str, message: str) -> str:
    """The range of usual values was written before the report's units were chosen."""
    kind = kind_of(paths.root(analysis.request), field)

    def shown(found: re.Match[str]) -> str:
        low, high = (kind.show(to_si(end.replace(",", ""), kind)) for end in found.groups())
        return f"{low} to {high}"

    return message if system_shown() == "metric" else re.sub(_USUAL_RANGE, shown, message)


def listed(calculation: Calculation) -> list[tuple[str, str]]:
    analysis = calculation.subject[0]
    rows = [(field.removeprefix("base."), message) for field, message in notice_rows(calculation.document)]
    return [
        (field and field_label(analysis, field), in_words(analysis, _in_units(analysis, field, message)))
        for field, message in rows
    ]


def in_brief(calculation: Calculation) -> str:
    """For under a plot."""

    def happened(notice: Document) -> str:
        field = (
            field_label(calculation.subject[0], notice["field"].removeprefix("base."))
            .rpartition(", ")[2]
            .lower()
        )
        if notice["code"] == "no_value" and notice["field"].startswith("limits."):
            return "no speed passes"
        if notice["code"] == "no_value" and notice["field"] in calculation.document.get("outputs", ()):
            return f"some points have no {field}"
        return _HAPPENED.get(notice["code"], notice["code"].replace("_", " ")).format(field=field)

    document = calculation.document
    found = [
        *map(happened, document["warnings"]),
        *["some points failed"] * bool(document.get("failed_count")),
    ]
    return (
        f"Warning{'s' * (len(found) > 1)}: {'; '.join(dict.fromkeys(found))}. See the report."
        if found
        else ""
    )
