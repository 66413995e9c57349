"""One file of a folder, or one sheet of it, and what becomes of it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import TypeVar

from permway_models import paths
from permway_models.base import Document
from permway_models.line.folder import LONGEST_FILE_NOTE, MOST_FILE_NOTES
from permway_models.problems import FieldError, Refusal
from permway_reader.files import plain_name
from permway_reader.layout import Layout
from permway_reader.sections.rows import first_few

Told = TypeVar("Told")
TYPED_FIRST = "it has {}, but those of the request hold"


class Unread(Exception):
    """Why a row is left out."""


@dataclass(eq=False)
class Source:
    """Its fields are those of a FileRead. Its own ``track`` holds for all of it, and ``tracks`` are those read."""

    name: str
    kind: str = "none"
    found: Layout | None = None
    used: bool = True
    remark: str | None = None
    date: str | None = None
    date_from: str | None = None
    track: str | None = None
    tracks: list[str] = field(default_factory=list)
    rows_read: int | None = None
    rows_unread: int = 0
    not_judged: bool = False
    notes: list[str] = field(default_factory=list)
    sha256: str | None = None

    @property
    def layout(self) -> Layout:
        assert self.found
        return self.found

    def set_aside(self, reason: str, warn: bool = False, not_judged: bool = False) -> "Source":
        self.used, self.remark, self.not_judged, self.rows_read = False, reason, not_judged, None
        self.notes += [f"It was set aside: {reason}."] * (warn or not_judged)
        return self

    def left_out(self, unread: Mapping[int, str]) -> None:
        """Each row by its number, with the cause."""
        self.rows_unread, by_cause = len(unread), dict[str, list[int]]()
        for number, cause in unread.items():
            by_cause.setdefault(cause, []).append(number)
        told = "; ".join(f"row {first_few(rows)}: {cause}" for cause, rows in list(by_cause.items())[:5])
        self.notes += [f"Rows that were left out: {len(unread):,} ({told})."] * bool(unread)

    def account(self) -> Document:
        own = {
            name: getattr(self, name)
            for name in ("kind", "used", "date", "rows_read", "rows_unread", "sha256")
        }
        return own | {
            "name": self.name[-300:],
            "remark": self.remark and self.remark[:LONGEST_FILE_NOTE],
            "track_id": ", ".join(self.tracks)[:300] or self.track,
            "not_judged": self.not_judged,
            "notes": [note[:LONGEST_FILE_NOTE] for note in self.notes[:MOST_FILE_NOTES]],
        }


@contextmanager
def naming(name: str, several: bool = True) -> Iterator[None]:
    """A refusal says which file it is about."""
    try:
        yield
    except Refusal as refusal:
        if not several:
            raise
        errors = (
            FieldError(field=e.field, message=f"{e.message} (in {name[-120:]!r})") for e in refusal.errors
        )
        raise Refusal(errors) from None


def by_name(option: str, told: Mapping[str, Told] | None, names: Sequence[str], what: str) -> dict[str, Told]:
    """What an ``option`` says, under the whole ``names``. It may leave out their folders."""
    known: dict[str, list[str]] = {}
    for name in names:
        known.setdefault(PurePosixPath(name).name, []).append(name)
    known |= {name: [name] for name in names}
    found: dict[str, Told] = {}
    for name, value in (told or {}).items():
        name = plain_name(name)
        if not (own := known.get(name) or known.get(name.removesuffix(".gz"))):
            raise Refusal.of(option, f"{name[:120]!r} is no {what}. {paths.did_you_mean(name, known)}")
        found |= dict.fromkeys(own, value)
    return found
