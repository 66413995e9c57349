"""What the headings of a table of measurements mean for one analysis."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from permway.vibration.third_octaves import centres
from permway_analyses.output.words import listed, words
from permway_analyses.studies.curves import ABSCISSAE, along, is_curve
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.subject import WHEEL_LOAD, Subject
from permway_models import paths
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.kinds import Kind
from permway_models.recording.preview import SurveyPreview
from permway_models.studies.calibration import ObservedReading
from permway_reader.files import File
from permway_reader.header import is_unit
from permway_reader.headings import KNOWN, Column, match_heading
from permway_reader.layout import rivals
from permway_reader.observed import read_observed

_BANDS = "third_octaves."
_FEWEST_BANDS = 3
_MOST_LISTED = 12


def read(
    subject: Subject,
    options: ObservedReading | None,
    files: Sequence[File],
    limits: Limits,
    seen: SurveyPreview,
) -> Document:
    known = _Known(subject)
    found = read_observed(known.meanings, known.hint(), options or ObservedReading(), files, limits, seen)
    observed, file = found["observed"], found["observed_file"]
    hertz = np.unique(observed.get("frequency", ()))
    if len(hertz) >= _FEWEST_BANDS and np.isin(hertz, centres(0, np.inf)).all():
        for name in [name for name in observed if name != "frequency" and _BANDS + name in known.outputs]:
            observed[_BANDS + name] = observed.pop(name)
            file["columns"] = file["columns"].replace(f" as {name}", f" as {_BANDS}{name}")
            file["notes"].append(
                f"The {words(name).lower()} is at the centres of third octaves, and was taken as that of the bands."
            )
    return found


def described(fields: Document) -> Iterator[tuple[str, str]]:
    file = fields["observed_file"]
    yield "Table", f"{file['rows_read']:,} rows, with {file['columns']}"
    yield from (("Note", note) for note in file["notes"])


def _whole_names(path: str) -> list[str]:
    """The last is such as "wheel 1 load"."""
    counted = re.sub(r"s?\.(\d+)", lambda found: f" {int(found[1]) + 1}", path)
    return [path, words(path), re.sub("[._]", " ", counted)]


def _short_names(path: str) -> list[str]:
    last = path.rpartition(".")[2]
    return [last, last.removeprefix("max_"), words(last), *KNOWN["observed"].get(last, ())]


class _Known:
    def __init__(self, subject: Subject) -> None:
        self._result, self._labels = subject.analysis.result, Labels(subject.analysis, subject.document)
        self.outputs = [
            path
            for path, node in paths.root(self._result).walk()
            if (node.is_curve or float in node.types)
            and not path.endswith(".0")
            and not (node.is_curve and path.rpartition(".")[2] in ABSCISSAE)
        ]
        self._kinds = {path: self._labels.output(path)[1] for path in self.outputs}
        self._kinds |= {
            path: self._labels.parameter(path)[1]
            for path, node in subject.parameters.items()
            if float in node.types
        }
        # Of a result's nested numbers, the last word says too little.
        self._brief = [
            path
            for path in self._kinds
            if "." not in path or path in subject.parameters or is_curve(self._result, path)
        ]

    def hint(self) -> str:
        first = sorted(self.outputs, key=lambda path: (not is_curve(self._result, path), path.count(".")))
        headings = [self._kinds[path].label(path) for path in first[:_MOST_LISTED]]
        return f"Head a column with one such as {listed(map(repr, headings))}, or say so in reading.columns"

    def _matches(self, at: int, heading: str, names: Iterable[str], kind: Kind) -> Column | None:
        if re.search(r"[)\]].*[,;\t|]", heading):  # several headings, as the file has another separator
            return None
        return match_heading(at, heading, heading, tuple(names), partial(is_unit, kind=kind))

    def _candidates(self, at: int, headings: list[str]) -> dict[str, Column]:
        """By its whole path or label, or else by the last word of one."""
        for names, known in ((_whole_names, self._kinds), (_short_names, self._brief)):
            found = {path: self._matches(at, headings[at], names(path), self._kinds[path]) for path in known}
            if matched := {path: column for path, column in found.items() if column}:
                return self._likeliest(matched, headings)
        # An item of a list other than its first is known only by its path.
        path = headings[at].partition(" ")[0]
        node = paths.node_at(self._result, path)
        column = (
            node and node.numeric and self._matches(at, headings[at], [path], self._labels.output(path)[1])
        )
        return {path: column} if column else {}

    def _likeliest(self, matched: dict[str, Column], headings: list[str]) -> dict[str, Column]:
        """A load is that of the wheels. A curve is meant if its places are there, and a single number if not."""
        curves = [path for path in matched if is_curve(self._result, path)]
        placed = [path for path in curves if self._places(path, headings)]
        kept = (
            list(filter(WHEEL_LOAD.fullmatch, matched))
            or placed
            or [path for path in matched if path not in curves]
            or curves
        )
        return {path: matched[path] for path in [path for path in kept if "." not in path] or kept}

    def _places(self, curve: str, headings: list[str]) -> list[tuple[str, Column]]:
        """The columns of what it lies along."""
        if not (path := along(self._result, curve)):
            return []
        names, kind = [path, words(path), *_short_names(path)], self._labels.output(path)[1]
        return [
            (path, one)
            for at, heading in enumerate(headings)
            if (one := self._matches(at, heading, names, kind))
        ]

    def meanings(self, headings: list[str]) -> dict[str, tuple[Column, Kind]]:
        options = [
            self._candidates(at, headings) if heading[:1].isalpha() else {}
            for at, heading in enumerate(headings)
        ]
        settled = [path for found in options if len(found) == 1 for path in found]
        # Beside a curve, a word such as "position" means what that lies along.
        for curve in (one for one in settled if is_curve(self._result, one)):
            for path, column in self._places(curve, headings):
                options[column.index] = {path: column}
        if not any(paths.node_at(self._result, path) for found in options for path in found):
            return {}
        known: dict[str, tuple[Column, Kind]] = {}
        for found in filter(None, options):
            if len(found) > 1 and not all(map(WHEEL_LOAD.fullmatch, found)):
                heading = next(iter(found.values())).heading
                raise Refusal.of("file", f"{heading!r} could be {listed(found)}; head it with one of those")
            for path, column in found.items():
                if path in known:
                    raise Refusal.of(
                        "file", rivals([known[path][0], column], "put their rows below each other")
                    )
                known[path] = column, self._kinds.get(path) or self._labels.output(path)[1]
        return known
