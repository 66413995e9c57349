"""Lists a request's inputs, as typed and as solved, and a result's single figures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from permway_analyses.output.tables import kind_in
from permway_analyses.output.words import words
from permway_analyses.report.calculation import Calculation
from permway_analyses.studies.axes import values_of
from permway_analyses.studies.labels import Labels
from permway_analyses.summary import kind_of
from permway_models import catalogue, json_text, paths
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.wheels import Vehicles

_MOST_ITEMS = 12  # of a list
_DEFAULT = "default"
_LISTED_ELSEWHERE = (
    "warnings",
    "skipped",
    "judged",
    "gaps",
    "next",
    "dates",
    "faults",
    "poor_sections",
    "tracks",
    "equations",
    "changed",
)
_NO_INPUTS = ("preset", "profile", "faults", "about", "chainage_format", "sha256", "date_from", "files_read")
_NO_FIGURES = (
    "verdict.",
    "checks.",
    "survey_file.",
    "history_file.",
    "chainage_format.",
    "note",
    "limits_",
    "backtest.",
)
_IN_TABLES = ("runs", "sections", "assets")
MADE_UP = "The example's made-up value"
_GIVEN_BY = {
    "load": ("axle_load",),
    "bending_stiffness": ("second_moment", "youngs_modulus"),
    "body_mass": ("axle_load",),
}


@dataclass(frozen=True)
class Line:
    """``value`` is in SI if it is a number."""

    path: str
    value: Any
    kind: Kind = kinds.RATIO
    typed: str = ""
    source: str = ""

    @property
    def label(self) -> str:
        return words(self.path)


def inputs(calculation: Calculation) -> list[Line]:
    analysis, asked = calculation.subject
    labels, typed = Labels(analysis), (calculation.asked.typed or {}).get("axes")
    varied = calculation.set_aside
    lines = [
        replace(line, value="varied") if line.path in varied else line
        for line in _walk(asked.request, asked.typed, "", kinds.RATIO, _DEFAULT if asked.typed else "")
    ]
    # A table's numbers reach the request in SI, and nobody typed them so.
    read = tuple(f"{one.kind}." for one in vars(asked.request).get("files_read") or () if one.used)
    lines = [
        replace(line, typed="", source="as read")
        if line.path.startswith(read) and isinstance(line.value, float) and line.typed == _text(line.value)
        else line
        for line in lines
    ]
    examples = tuple(f"{path}." for path in calculation.about.example_values or ())
    lines = [
        replace(line, source=f"{MADE_UP}. {line.source}".strip())
        if f"{line.path}.".startswith(examples) and line.typed and line.value != "varied"
        else line
        for line in lines
    ]
    for number, axis in enumerate(calculation.axes):
        name, kind = labels.parameter(axis.parameter)
        written = (
            {k: v for k, v in typed[number].items() if k != "parameter" and v is not None} if typed else ""
        )
        lines.append(Line(f"axes.{number}", f"{name}: {_span(values_of(axis), kind)}", typed=_text(written)))
    return lines + list(_terms(calculation, examples))


def _terms(calculation: Calculation, examples: tuple[str, ...]) -> Iterator[Line]:
    for path, text in calculation.analysis.terms(calculation.asked.request):
        try:
            typed = paths.value_at(calculation.asked.typed, path.split("."))
        except LookupError:
            typed = None
        if isinstance(typed, dict):
            typed = {name: value for name, value in typed.items() if name != "parameter"}
        is_example = any(one.startswith(f"{path}.") for one in examples)
        yield Line(
            path, text, typed=_text(typed), source=MADE_UP if is_example else _DEFAULT * (typed is None)
        )


def files(calculation: Calculation) -> list[tuple[str, str]]:
    """The name and checksum of each that was read."""
    given = vars(calculation.asked.request) | vars(calculation.subject[1].request)
    holders = [given.get("survey"), given.get("history"), *(run.survey for run in given.get("runs") or ())]
    holders += given.get("other_tracks") or ()
    found = [
        one
        for one in (
            *(one and one.file for one in holders),
            given.get("sections_file"),
            given.get("observed_file"),
        )
        if one and one.name
    ]
    found += [one for one in given.get("files_read") or () if one.sha256 and one.used]
    rows = list(
        dict.fromkeys(("File", one.name + f", SHA-256 {one.sha256}" * bool(one.sha256)) for one in found)
    )
    more = len(rows) - _MOST_ITEMS
    return rows[:_MOST_ITEMS] + [
        ("More files", f"{more:,}; the workbook's tables of runs and of files have their checksums")
    ] * (more > 0)


def figures(calculation: Calculation) -> list[Line]:
    """Every single value of the result. Its curves and lists are in the tables."""
    root, document = paths.root(calculation.analysis.result), calculation.document

    def walk(value: Any, path: str) -> Iterator[Line]:
        if isinstance(value, BaseModel):
            for name, item in vars(value).items():
                yield from walk(item, f"{path}.{name}".lstrip("."))
        elif isinstance(value, list) and not path.endswith(
            _LISTED_ELSEWHERE + tuple(calculation.analysis.tables)
        ):
            for index, item in enumerate(value[:_MOST_ITEMS]):
                yield from walk(item, f"{path}.{index}")
            yield from _rest(value, path)
        elif isinstance(value, float | int | str):
            yield Line(path, value, kind_of(root, path))

    if not calculation.study:
        return [line for line in walk(calculation.result, "") if not line.path.startswith(_NO_FIGURES)]
    if not calculation.axes:
        return []
    labels = Labels(calculation.subject[0])
    if "baseline" in document:
        return [
            Line(
                f"{document['output']}.baseline",
                labels.absent(document["output"]) if document["baseline"] is None else document["baseline"],
                labels.output(document["output"])[1],
            )
        ]
    return [
        Line(f"{name}.{word}", ends[end], labels.output(name)[1])
        for name, ends in document["extremes"].items()
        for end, word in (("min", "lowest"), ("max", "highest"))
        if ends[end] is not None
    ]


def _walk(value: Any, typed: Any, path: str, kind: Kind, source: str) -> Iterator[Line]:
    """``source`` is where a value comes from if it was not typed."""
    field = path.rpartition(".")[2]
    if named := _entry("vehicle" if field.isdecimal() or isinstance(value, Vehicles) else field, typed):
        source = named[0]
        yield Line(path, named[0], typed=catalogue.name_in(typed) or "", source=named[1])
        typed = typed if isinstance(typed, dict) else None
    if isinstance(value, BaseModel):
        given = typed if isinstance(typed, dict) else {}
        if field == "rail" and typed is None and catalogue.has("tracks", source):
            inner = _entry("rail", catalogue.figures("tracks", source)["rail"])
            yield from [Line(path, inner[0], source=inner[1])] if inner else []
        for name in type(value).model_fields:
            item = getattr(value, name)
            # What was typed in one form, such as an axle load, gives another.
            origin = next(
                (f"from {words(o).lower()}" for o in _GIVEN_BY.get(name, ()) if given.get(o)), source
            )
            if item is not None and name not in _NO_INPUTS:
                yield from _walk(
                    item, given.get(name), f"{path}.{name}".lstrip("."), kind_in(type(value), name), origin
                )
    elif field == "layers" and isinstance(value, dict):
        yield Line(path, _text(value), typed=_text(typed))
    elif field in _IN_TABLES and isinstance(value, list):
        if value:
            yield Line(
                path, f"{len(value):,}, which are in the table of {field}", typed=f"{len(value):,} {field}"
            )
    elif isinstance(value, list) and value and isinstance(value[0], BaseModel):
        for index, item in enumerate(value[:_MOST_ITEMS]):
            yield from _walk(
                item,
                _item(typed, index, item),
                f"{path}.{index}",
                kind,
                "" if isinstance(typed, str) else source,
            )
        yield from _rest(value, path)
    elif isinstance(value, list | np.ndarray):
        if len(value):
            typed = (
                typed
                if len(value) <= _MOST_ITEMS or not isinstance(typed, list)
                else f"{len(value):,} values"
            )
            yield Line(path, _span(value, kind), typed=_text(typed))
    elif "file." in path:
        # The title block names the file.
        yield from [Line(path.replace(".file", "_file"), value, kind, source="as read")] * (field != "name")
    elif not named:
        yield Line(path, value, kind, _text(typed), source if typed is None else "")


def _item(typed: Any, index: int, item: BaseModel) -> Any:
    if isinstance(typed, dict):  # layers by name
        law = next(
            (v for k, v in typed.items() if k.casefold() == getattr(item, "name", "").casefold()), None
        )
        return law if isinstance(law, dict) else {"stiffness": law}
    return typed[index] if isinstance(typed, list) and index < len(typed) else None


def _rest(items: list[Any], path: str) -> list[Line]:
    more = len(items) - _MOST_ITEMS
    return [Line(path, f"and {more:,} more, which the JSON lists")] * (more > 0)


def _entry(field: str, typed: Any) -> tuple[str, str] | None:
    """The name and the source of the catalogue's entry that a field names."""
    name = catalogue.name_in(typed) or ""
    found = [
        (proper := catalogue.proper_name(section, name), catalogue.entries(section)[proper]["source"])
        for section in catalogue.NAMED_BY.get(field, ())
        if catalogue.has(section, name)
    ]
    return found[0] if found else None


def _span(values: Any, kind: Kind) -> str:
    if kind is kinds.DURATION and isinstance(values, list):
        return ", ".join(value if isinstance(value, str) else kind.show(value) for value in values)
    if len(values) > _MOST_ITEMS and re.fullmatch(r"\d{4}-\d\d-\d\d", str(values[0])):
        return f"{len(values):,} values from {min(values)} to {max(values)}"
    if len(values) <= _MOST_ITEMS or isinstance(values[0], str):
        listed = ", ".join(kind.number(v) if isinstance(v, float) else str(v) for v in values[:_MOST_ITEMS])
        more = f", and {len(values) - _MOST_ITEMS:,} more" * (len(values) > _MOST_ITEMS)
        return f"{listed}{more} {kind.shown}".strip()
    return f"{len(values):,} values from {kind.number(np.nanmin(values))} to {kind.show(np.nanmax(values))}"


def _key(name: str) -> str:
    """That of a field in words. A case's or a layer's own name stays."""
    return words(name).lower() if re.fullmatch(r"[a-z]+([._][a-z0-9]+)+", name) else name


def _text(typed: Any) -> str:
    if isinstance(typed, dict):
        return "; ".join(f"{_key(name)}: {_text(value) or 'no change'}" for name, value in typed.items())
    if isinstance(typed, list):
        return ", ".join(map(_text, typed))
    return "" if typed is None else typed if isinstance(typed, str) else json_text.write(typed).decode()
