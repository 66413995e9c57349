"""A file as it was sent, and the files in it if it is an archive. Nothing is held in memory whole."""

import gzip
import hashlib
import io
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from permway_models.limits import Limits
from permway_models.problems import Refusal

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_MOST_MEMBERS = 1000
_BEST_PACKING = 1100  # deflate makes nothing smaller than this share of itself
_DEEPEST = 2  # archives within archives
_NOT_TABLES = re.compile(r"(?i)\.(pdf|png|jpe?g|gif|docx?|html?|xml|json|md)$")


@dataclass(frozen=True)
class File:
    """``open`` gives a new stream from its start. ``within`` says what it was unpacked from."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    within: str = ""

    @classmethod
    def of(cls, content: bytes | Path | IO[bytes], name: str = "") -> "File":
        """A stream must be able to seek, and is never closed."""
        if isinstance(content, Path):
            return cls(name or content.name, content.stat().st_size, lambda: content.open("rb"))
        stream = io.BytesIO(content) if isinstance(content, bytes) else content
        return cls(name, stream.seek(0, io.SEEK_END), lambda: io.BufferedReader(_Cursor(stream)))

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def account(self, name: str = "") -> dict[str, str | None]:
        """The fields by which a result names it."""
        stream: Any
        with self.open() as stream:
            digest = hashlib.file_digest(stream, "sha256")
        return {"name": (name or self.name)[-300:] or None, "sha256": digest.hexdigest()}


class _Cursor(io.RawIOBase):
    """Reads a stream that others read too, from a place of its own."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._place = stream, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._stream.seek(self._place)
        self._place = self._stream.seek(offset, whence)
        return self._place

    def readinto(self, buffer: Any) -> int:
        self._stream.seek(self._place)
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


class _Unpacking(io.RawIOBase):
    """Holds a packed stream to the limit, whatever size it declared, and turns damage into a refusal."""

    def __init__(self, packed: File, unpack: Callable[[IO[bytes]], Any], limits: Limits) -> None:
        self._packed, self._unpack, self._limits = packed.open(), unpack, limits
        self._stream: Any = None
        self._count = 0

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        self._packed.close()
        super().close()

    def readinto(self, buffer: Any) -> int:
        try:
            self._stream = self._stream or self._unpack(self._packed)
            data = self._stream.read(len(buffer))
        except Refusal:
            raise
        except Exception:  # A damaged archive fails with errors of many kinds.
            raise Refusal.of(
                "file", "is an archive that is damaged, is cut short or has a password. Pack it again"
            ) from None
        self._count += len(data)
        self._limits.check("max_unpacked_bytes", "file", self._count)
        buffer[: len(data)] = data
        return len(data)


def members_of(file: File, limits: Limits) -> list[zipfile.ZipInfo]:
    """Of a zip file, which a workbook is too."""
    try:
        with file.open() as stream:
            members = zipfile.ZipFile(stream).infolist()
    except Exception:
        raise Refusal.of(
            "file", "is not a readable xlsx workbook or zip archive. It is damaged or cut short"
        ) from None
    limits.check("max_unpacked_bytes", "file", sum(member.file_size for member in members))
    return members


def unpacked(file: File, limits: Limits, depth: int = 0) -> list[File]:
    """The file itself, or those in it that may hold a table."""
    start = file.head(4)
    if depth >= _DEEPEST or (depth and start == ZIP):
        return [file]
    if start.startswith(_GZIP):
        inner = [_gunzipped(file, limits)]
    elif start == ZIP and not _is_workbook(members := members_of(file, limits)):
        members = [member for member in members if member.file_size and may_be_table(member.filename)]
        if not 0 < len(members) <= _MOST_MEMBERS:
            raise Refusal.of(
                "file",
                f"is an archive with {len(members):,} tables. Send one with 1 to {_MOST_MEMBERS:,} CSV "
                "files or workbooks",
            )
        inner = [_unzipped(file, member, limits) for member in members]
    else:
        return [file]
    return [found for one in inner for found in unpacked(one, limits, depth + 1)]


def _is_workbook(members: list[zipfile.ZipInfo]) -> bool:
    return any(
        m.filename.startswith(("xl/", "[Content_Types]")) or m.filename == "content.xml" for m in members
    )


def may_be_table(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith(("__MACOSX", "~$")) for part in path.parts) or path.name.startswith(".")
    return not hidden and not _NOT_TABLES.match(path.suffix)


def _unzipped(file: File, member: zipfile.ZipInfo, limits: Limits) -> File:
    def unpack(stream: IO[bytes]) -> IO[bytes]:
        return zipfile.ZipFile(stream).open(member)

    return File(
        member.filename, member.file_size, lambda: io.BufferedReader(_Unpacking(file, unpack, limits)), "zip"
    )


def _gunzipped(file: File, limits: Limits) -> File:
    size = file.size
    if not file.within and size >= 4:
        with file.open() as stream:
            stream.seek(-4, io.SEEK_END)
            declared = int.from_bytes(stream.read(4), "little")
        # A larger figure is no size, but the end of a file that is cut short.
        size = declared if declared <= _BEST_PACKING * size else size
        limits.check("max_unpacked_bytes", "file", size)
    name = file.name[:-3] if file.name.lower().endswith(".gz") else file.name
    return File(name, size, lambda: io.BufferedReader(_Unpacking(file, gzip.open, limits)), "gzip")


def unpacked_size(file: File) -> int:
    """What an archive says that it becomes. Its reader holds it to that, or to the limit."""
    start = file.head(4)
    with (
        suppress(Exception),
        file.open() as stream,
    ):  # Whatever is wrong with it is for the reader to explain.
        if start == ZIP:
            return max(file.size, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
    return _BEST_PACKING * file.size if start.startswith(_GZIP) else file.size
