"""What a report holds, whatever it is written as."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial

import orjson

from permway_analyses.output.steps import Step
from permway_analyses.output.tables import Table
from permway_analyses.output.words import local, printable, words
from permway_analyses.report import listing, warning_words
from permway_analyses.report.calculation import Asked, Calculation
from permway_analyses.report.picture import caption
from permway_analyses.summary import shown, summarise
from permway_models import json_text
from permway_models.quantities import kinds

_LONGEST_REQUEST = 2_000_000  # bytes: a survey of about 50 km
_OUTLINED = re.compile(rb'"[0-9,]+ values"')


@dataclass(frozen=True)
class Report:
    """``tables`` are made when they are needed, the main one last. ``rerun`` says how to run ``request`` again.

    ``verdict`` is empty if the analysis gives none, and ``answer`` is what follows it. ``worded`` puts the names of
    fields in a text into words.
    """

    title: str
    question: str
    caption: str
    about: list[tuple[str, str]]
    author: str
    checker: str
    steps: list[Step]
    state: str
    verdict: str
    answer: list[tuple[str, str]]
    warnings: list[tuple[str, str]]
    inputs: list[listing.Line]
    tables: dict[str, Callable[[], Table]]
    figures: list[listing.Line]
    method: list[str]
    made: str
    rerun: str
    request: str
    worded: Callable[[str], str]

    @classmethod
    def of(cls, calculation: Calculation, scope: str) -> "Report":
        """``scope`` says which part of a line is shown."""
        analysis, studied = calculation.analysis, calculation.subject[0]
        request, whole = _request(calculation.asked)
        rerun = f"Save it as request.json and run: permway run {analysis.name} request.json"
        if not whole:
            rerun = (
                "Long lists are left out. To run it again, fetch the job's request or use the survey file."
            )
        tables = dict(analysis.tables)
        if analysis.table not in tables.values():
            tables["results"] = analysis.table
        method = [
            analysis.method,
            *[studied.method] * (studied is not analysis),
            studied.signs,
            *_accuracy(calculation),
        ]
        version = calculation.asked.version
        solver = f"permway {version}" if version else "a permway before 0.2.0, which stored no version"
        question = studied.question if studied is analysis else f"{analysis.question} {studied.summary}"
        about, answer = calculation.about, summarise(analysis, calculation.document)
        worded = partial(warning_words.in_words, analysis if analysis.upload else studied)
        answer = [(name, worded(text)) for name, text in answer]
        verdict = answer.pop(0)[1] if "verdict" in analysis.result.model_fields else ""
        steps = analysis.steps(calculation.asked.request, calculation.result) if analysis.steps else []
        block = [(words(name), getattr(about, name)) for name in ("project", "location", "notes")]
        return cls(
            title=printable(about.title or question),
            question=question,
            caption=f"{caption(calculation)} {scope}".strip(),
            about=[(name, text) for name, text in block if text] + listing.files(calculation),
            author=about.author or "",
            checker=about.checker or "",
            steps=[replace(step, what=local(step.what), source=local(step.source)) for step in steps],
            state=(calculation.document.get("verdict") or {}).get("state", ""),
            verdict=verdict,
            answer=answer,
            warnings=warning_words.listed(calculation),
            inputs=[_worded(line, worded) for line in listing.inputs(calculation)],
            tables={name: partial(table, calculation.result) for name, table in tables.items()},
            figures=listing.figures(calculation),
            method=list(map(local, method)),
            made=f"{analysis.name}, solved by {solver}. This report was drawn {datetime.now(UTC):%Y-%m-%d %H:%M} UTC.",
            rerun=rerun,
            worded=worded,
            request=request,
        )

    @property
    def other_figures(self) -> list[listing.Line]:
        """Those that are not in the answer. A calculation in steps has all that a checker needs."""
        told = " ".join(text for _, text in self.answer)
        named = {name for name, _ in self.answer}

        def is_told(line: listing.Line) -> bool:
            text = shown(line.path, line.value, line.kind)
            return line.label in named or (
                len(text) > 4 and bool(re.search(rf"(?<![\d.]){re.escape(text)}(?![\d/²])", told))
            )

        return [] if self.steps else [line for line in self.figures if not is_told(line)]


def _worded(line: listing.Line, worded: Callable[[str], str]) -> listing.Line:
    """What the reader says of a file may name its options."""
    if not line.path.endswith(("file.ignored", "file.notes", "file.columns")):
        return line
    return replace(line, value=worded(line.value), typed="")


def _accuracy(calculation: Calculation) -> list[str]:
    tolerance = getattr(calculation.subject[1].request, "tolerance", None)
    if calculation.subject[0].upload and "solver" not in calculation.subject[0].result.model_fields:
        return []
    if tolerance is None:
        return ["The equations are solved directly, with no mesh to refine, so there is no error estimate."]
    asked = f"a tolerance of {100 * tolerance:.3g}%"
    if calculation.study:
        return [
            f"Each point has an error estimate and is refined to {asked}. A warning says if any misses it."
        ]
    error = shown("error_estimate", calculation.result.solver.error_estimate, kinds.RATIO)
    return [f"The error estimate is {error}, against {asked}. It covers the solving, and not the model."]


def _request(asked: Asked) -> tuple[str, bool]:
    """As it was typed if that is whole, or else as it was solved; and whether nothing is left out."""
    document = asked.typed
    if document is None or _OUTLINED.search(json_text.write(document)):
        document = asked.request.document()
    whole = len(json_text.write(document)) <= _LONGEST_REQUEST
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_INDENT_2
    text = orjson.dumps(document if whole else json_text.outline(document), option=options).decode()
    # Numbers in a list share their lines. JSON has no line break inside a string.
    return re.sub(
        r"((?:\n +(?:[-0-9.e+]+|null),?){1,8})", lambda run: "\n    " + " ".join(run[1].split()), text
    ), whole
