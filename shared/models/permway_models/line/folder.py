"""A line's folder: what its files may be taken for, and what they were."""

from typing import Annotated, Literal

from pydantic import Field

from permway_models.base import ANY_CASE, Document, Input
from permway_models.dates import Day, WrittenDay
from permway_models.line.names import Name

FileKind = Literal[
    "recording",
    "history",
    "sections",
    "speeds",
    "assets",
    "limits",
    "works",
    "windows",
    "prices",
    "committed",
    "none",
]
MOST_FILES = 2000
MOST_FILE_NOTES, LONGEST_FILE_NOTE = 10, 400
_FileName = Annotated[str, Field(max_length=600)]


class FolderOptions(Input):
    """Each goes by the name of a file, as the result's `files` has it."""

    dates: dict[_FileName, WrittenDay] | None = Field(
        None,
        max_length=MOST_FILES,
        description="The date of a run by its file's name, where the file does not say it, or is wrong.",
    )
    file_kinds: dict[_FileName, Annotated[FileKind, ANY_CASE]] | None = Field(
        None,
        max_length=MOST_FILES,
        description="What to take a file for, by its name, whatever its headings. `none` sets it aside.",
    )
    file_tracks: dict[_FileName, Name] | None = Field(
        None,
        max_length=MOST_FILES,
        description="The track of a file by its name, where the file does not say it, or is wrong.",
    )


TERMS = ("windows", "prices", "committed")
"""The tables that only a plan uses."""
FACTS = ("limits", "works", "assets", "speeds", *TERMS)


class FileRead(Input):
    """One file of an upload, or one sheet of it."""

    name: str = Field(max_length=300, description="With the folders that it is in.")
    kind: FileKind = Field(description="What it was taken for; `none` if it is of no known kind.")
    used: bool = Field(True, description="False if it was set aside.")
    remark: str | None = Field(None, max_length=LONGEST_FILE_NOTE, description="Why, or which part was used.")
    track_id: str | None = Field(None, max_length=300, description="The track or tracks of its readings.")
    date: Day | None = Field(None, description="Of its readings, where that is known.")
    rows_read: int | None = Field(None, ge=0, le=10**9, description="Rows that were used.")
    rows_unread: int = Field(
        0, ge=0, le=10**9, description="Rows of a table of facts that could not be read."
    )
    not_judged: bool = Field(
        False,
        description="Whether it may hold readings that the verdict has not seen, or facts that a plan needs.",
    )
    notes: list[Annotated[str, Field(max_length=LONGEST_FILE_NOTE)]] = Field(
        default_factory=list,
        max_length=MOST_FILE_NOTES,
        description="What was assumed or left out. Each is a warning too.",
    )
    sha256: str | None = Field(None, max_length=64, description="The checksum of a table of facts.")


def of_readings(files: list[Document]) -> list[Document]:
    """For a request that takes another's readings, and has facts of its own."""
    return [one for one in files if one["kind"] not in FACTS]
