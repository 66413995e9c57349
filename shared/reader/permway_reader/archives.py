"""The files in an archive, unpacked as they are read. Nothing is held in memory whole."""

import gzip
import io
import re
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from permway_models.limits import Limits
from permway_models.line.folder import MOST_FILES
from permway_models.problems import Refusal
from permway_reader.files import Cursor, File, plain_name

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_BEST_PACKING = 1100  # deflate makes nothing smaller than this share of itself
_DEEPEST = 3  # archives within archives
_NOT_TABLES = re.compile(r"(?i)\.(pdf|png|jpe?g|gif|svg|tiff?|mp4|dwg|docx?|pptx?|html?|xml|json|md)$")
_WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_OF_WINDOWS = re.compile(r"(?i)(eh)?thumbs(_vista)?\.db|desktop\.ini|.*\.lnk|.*:Zone\.Identifier")
_ENCRYPTED, _NAMED_IN_UTF8 = 0x1, 0x800  # flags of a member of a zip file
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_OTHER_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "XZ", 98: "PPMd"}
_CHUNK = 2**20


class _Unpacking(io.RawIOBase):
    """Holds a packed stream to the limit, whatever size it declared, and turns damage into a refusal."""

    def __init__(self, unpack: Callable[[ExitStack], Any], limits: Limits) -> None:
        self._unpack, self._limits, self._opened = unpack, limits, ExitStack()
        self._stream: Any = None
        self._count = 0

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        self._opened.close()
        super().close()

    def readinto(self, buffer: Any) -> int:
        try:
            self._stream = self._stream or self._opened.enter_context(self._unpack(self._opened))
            data = self._stream.read(len(buffer))
        except Refusal:
            raise
        except Exception:  # A damaged archive fails with errors of many kinds.
            raise Refusal.of("file", "is an archive that is damaged or cut short. Pack it again") from None
        self._count += len(data)
        self._limits.check("max_unpacked_bytes", "file", self._count)
        buffer[: len(data)] = data
        return len(data)


def _archive(file: File) -> zipfile.ZipFile:
    """It stays open for as long as any of its members may be read, so that its list is read only once."""
    stream = file.open()
    try:
        archive = zipfile.ZipFile(stream)
    except Exception:
        stream.close()
        which = f"holds {file.name[-120:]!r}, which " * bool(file.within)
        raise Refusal.of(
            "file", f"{which}is not a readable xlsx workbook or zip archive. It is damaged or cut short"
        ) from None
    weakref.finalize(archive, stream.close)
    return archive


def members_of(file: File, limits: Limits) -> list[zipfile.ZipInfo]:
    """Of a zip file, which a workbook is too."""
    members = _archive(file).infolist()
    limits.check("max_unpacked_bytes", "file", sum(member.file_size for member in members))
    return members


def unpacked(sent: Sequence[File], limits: Limits) -> list[File]:
    """The files themselves, or those in them that may hold a table."""
    return contents(sent, limits)[0]


def contents(sent: Sequence[File], limits: Limits) -> tuple[list[File], list[str]]:
    """The same, and the names of the pictures and documents beside them."""
    opener = _Opener(limits)
    wanted = [file for file in sent if may_be_table(file.name)] or sent
    opener.note_documents(file.name for file in sent if file not in wanted)
    return [found for file in wanted for found in opener.files_in(file)], opener.documents


class _Opener:
    """Opens the archives of one upload. The limits hold for all of them together, however they are nested."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._bytes, self._members = limits, 0, 0
        self._scratch: _Scratch | None = None
        self.documents: list[str] = []

    def note_documents(self, names: Iterable[str]) -> None:
        self.documents += [name for name in names if not (is_clutter(name) or may_be_table(name))]

    def files_in(self, file: File, depth: int = 0) -> Iterator[File]:
        start = file.head(4)
        if start == ZIP:
            try:
                archive = _archive(self._on_disk(file) if file.within else file)
            except Refusal:
                if not file.name.lower().endswith(_WORKBOOKS):
                    raise
                # It is one file among others, and is refused when it is read.
                yield file
                return
            self._count(sum(member.file_size for member in archive.infolist()))
            inner = None if _is_workbook(archive.infolist()) else self._tables(archive, file)
        elif start.startswith(_GZIP):
            inner = [self._measured(_gunzipped(file, self._limits), exactly=bool(file.within))]
        else:
            inner = None
        if inner is None:
            yield file
            return
        if depth >= _DEEPEST:
            message = (
                f"has archives within archives, more than {_DEEPEST} deep. Unpack {file.name[-120:]!r} first"
            )
            raise Refusal.of("file", message)
        for one in inner:
            yield from self.files_in(one, depth + 1)

    def _count(self, size: int) -> None:
        self._bytes += size
        self._limits.check("max_unpacked_bytes", "file", self._bytes)

    def _measured(self, file: File, exactly: bool) -> File:
        """A gzip file within an archive cannot be asked for its size, so it is read through."""
        if not exactly:
            self._count(file.size)
            return file
        before = self._bytes
        with file.open() as stream:
            while chunk := stream.read(_CHUNK):
                self._count(len(chunk))
        return replace(file, size=self._bytes - before)

    def _on_disk(self, file: File) -> File:
        self._scratch = self._scratch or _Scratch()
        return self._scratch.copy_of(file)

    def _tables(self, archive: zipfile.ZipFile, file: File) -> list[File]:
        """An archive within another counts as a folder, whose name may hold a date."""
        folder = f"{file.name}/" * (file.within == "zip")
        named = [(_name_of(member), member) for member in archive.infolist() if not member.is_dir()]
        self.note_documents(folder + name for name, _ in named)
        named = [(name, member) for name, member in named if may_be_table(name)]
        self._members += len(named)
        if self._members > MOST_FILES or not (named or folder):
            raise Refusal.of(
                "file",
                f"is an archive with {self._members if named else 0:,} tables. Send one with 1 to "
                f"{MOST_FILES:,} CSV files or workbooks",
            )
        return [_unzipped(archive, folder + name, member, self._limits) for name, member in named]


class _Scratch(io.BufferedRandom):
    """One temporary file for all the zip files within archives, since a zip file is read from its end."""

    def __init__(self) -> None:
        super().__init__(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115 - it lives as long as the files in it

    def __del__(self) -> None:
        self.close()

    def copy_of(self, file: File) -> File:
        start = self.seek(0, io.SEEK_END)
        with file.open() as stream:
            shutil.copyfileobj(stream, self)
        size = self.tell() - start
        return replace(file, open=lambda: io.BufferedReader(Cursor(self, start, size)))


def _is_workbook(members: list[zipfile.ZipInfo]) -> bool:
    return any(
        m.filename.startswith(("xl/", "[Content_Types]")) or m.filename == "content.xml" for m in members
    )


def is_clutter(name: str) -> bool:
    """What an operating system or an office program leaves in a folder."""
    path = PurePosixPath(name)
    hidden = any(
        part.startswith(("__MACOSX", "~$", "$RECYCLE.BIN", ".")) for part in path.parts if part != ".."
    )
    return hidden or _OF_WINDOWS.fullmatch(path.name) is not None


def may_be_table(name: str) -> bool:
    return not is_clutter(name) and not _NOT_TABLES.match(PurePosixPath(name).suffix)


def _name_of(member: zipfile.ZipInfo) -> str:
    """Without a flag a name is in cp437 by the standard, but a Mac writes UTF-8, and Windows its own code page."""
    if not member.flag_bits & _NAMED_IN_UTF8:
        written = member.filename.encode("cp437", "replace")
        for encoding in ("utf-8", "gb18030", "cp932"):
            with suppress(UnicodeError):
                name = written.decode(encoding)
                if encoding == "utf-8" or re.search("[0-9]年[0-9]+月", name):
                    return plain_name(name)
    return plain_name(member.filename)


def _unzipped(archive: zipfile.ZipFile, name: str, member: zipfile.ZipInfo, limits: Limits) -> File:
    if member.flag_bits & _ENCRYPTED:
        raise Refusal.of("file", f"holds {name[-120:]!r}, which has a password. Pack it again without one")
    if member.compress_type not in _METHODS:
        method = _OTHER_METHODS.get(member.compress_type, f"method {member.compress_type}")
        raise Refusal.of(
            "file",
            f"holds {name[-120:]!r}, which is packed with {method}, and that cannot be read. "
            "Pack it again with plain Deflate, or send the files themselves",
        )
    return File(
        name,
        member.file_size,
        lambda: io.BufferedReader(_Unpacking(lambda _: archive.open(member), limits)),
        "zip",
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

    def unpack(opened: ExitStack) -> gzip.GzipFile:
        return gzip.open(opened.enter_context(file.open()))

    return File(name, size, lambda: io.BufferedReader(_Unpacking(unpack, limits)), "gzip")


def unpacked_size(file: File) -> int:
    """What an archive says that it becomes. Its reader holds it to that, or to the limit."""
    start = file.head(4)
    with (
        suppress(Exception),
        file.open() as stream,
    ):  # Whatever is wrong with it is for the reader to explain.
        if start == ZIP:
            sizes = (
                one.file_size * (_BEST_PACKING if one.filename.lower().endswith((".zip", ".gz")) else 1)
                for one in zipfile.ZipFile(stream).infolist()
            )
            return max(file.size, sum(sizes))
    return _BEST_PACKING * file.size if start.startswith(_GZIP) else file.size
