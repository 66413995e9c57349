"""What a caller asks for, as the text and the files that a service would get."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from permway_analyses.analysis import AnyAnalysis
from permway_analyses.registry import ANALYSES
from permway_models import paths
from permway_models.problems import Refusal
from permway_reader.archives import is_clutter, may_be_table
from permway_reader.files import File

Place = str | os.PathLike[str]
Request = Mapping[str, Any] | bytes | Place | None
"""A dictionary, JSON text, or the path of a JSON file. The path of a line's folder needs none."""
Surveys = Place | Sequence[Place] | None
_TABLES = (".zip", ".gz", ".csv", ".xlsx")


@dataclass(frozen=True)
class Task:
    analysis: AnyAnalysis
    request: bytes
    files: list[File]

    @classmethod
    def of(cls, name: str, request: Request, survey: Surveys) -> "Task":
        if name not in ANALYSES:
            raise Refusal.of(
                "analysis", f"there is no analysis {name!r}. {paths.did_you_mean(name, ANALYSES)}"
            )
        if survey is None and isinstance(request, str | os.PathLike) and holds_readings(request):
            survey, request = Path(request), None
        if survey is not None and not ANALYSES[name].upload:
            raise Refusal.of("survey", f"{name} takes no survey file")
        given = [] if survey is None else [survey] if isinstance(survey, str | os.PathLike) else survey
        files = [file for place in given for file in _files(Path(place), named=len(given) > 1)]
        return cls(ANALYSES[name], _text({} if request is None else request), files)


def holds_readings(place: Place) -> bool:
    """Whether a path in the place of a request is that of a folder, an archive or a table."""
    if str(place).lstrip().startswith("{"):
        return False
    return Path(place).suffix.lower() in _TABLES or os.path.isdir(place)  # noqa: PTH112 - Path raises for a long name


def _text(request: Request) -> bytes:
    if isinstance(request, bytes):
        return request
    if isinstance(request, str) and request.lstrip().startswith("{"):
        return request.encode()
    if isinstance(request, str | os.PathLike):
        return _read(Path(request), "request")
    try:
        return orjson.dumps(request, default=_plain, option=orjson.OPT_NON_STR_KEYS)
    except TypeError as cause:
        raise Refusal.of(
            "request", f"holds something that is not a number, text, date, list or array. {cause}"
        ) from None


def _plain(value: Any) -> Any:
    """NumPy's and pandas's arrays, numbers and dates. NaN becomes null, which is no reading."""
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        return np.asarray(value).astype("M8[D]").astype(str).tolist()
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if isinstance(value, Mapping | range):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise TypeError


def _files(path: Path, named: bool) -> list[File]:
    """A folder stands for all the files below it, whose names begin with its own if it is ``named``."""
    if not path.is_dir():
        return [_file(path, path.name)]
    below = {one.relative_to(path).as_posix(): one for one in sorted(path.rglob("*")) if one.is_file()}
    if not any(map(may_be_table, below)):
        raise Refusal.of("survey", f"there are no files in {path}")
    # Of a picture or a document only the name is wanted.
    return [
        _file(one, whole) if may_be_table(name) else File.of(b"", whole)
        for name, one in below.items()
        if not is_clutter(name)
        for whole in [f"{path.resolve().name}/{name}" if named else name]
    ]


def _file(path: Path, name: str) -> File:
    if not path.is_file():
        return File.of(_read(path, "survey"), name)
    _read(path, "survey", 0)
    return File.of(path, name)


def _read(path: Path, field: str, size: int = -1) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(size)
    except OSError as cause:
        raise Refusal.of(field, f"cannot read {path}: {cause.strerror}") from None
