"""What can go wrong with the embedded Redis's files: a disk that takes no more, and a damaged last write."""

import logging
import mmap
import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

log = logging.getLogger("permway.serve")

_ROOM = 2**20  # bytes without which Redis would stop again at once
_COMMAND, _WORD = re.compile(rb"\*(\d{1,9})\r\n"), re.compile(rb"\$(\d{1,10})\r\n")


def obstacle(folder: Path) -> str | None:
    """Why nothing can be stored in the folder, if that is so."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            for _ in range(2):  # A short write is no error; the next one is.
                probe.write(bytes(_ROOM // 2))
            probe.write(b"\0")
            os.fsync(probe.fileno())
    except OSError as cause:
        return f"cannot write to the data folder {folder}: {cause.strerror}"
    return None


def last_words(folder: Path) -> str:
    """The last line of Redis's log."""
    with suppress(OSError, IndexError), (folder / "redis.log").open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 2000, 0))
        return file.read().decode(errors="replace").strip().splitlines()[-1].partition(" # ")[2]
    return ""


def ends_in_zeros(folder: Path) -> bool:
    """As after a power cut. Redis may take the zeros for data, so this cannot wait for it to complain."""
    newest = _newest(folder)
    if newest is None or not newest.stat().st_size:
        return False
    with newest.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() == b"\0"


def mend(folder: Path) -> bool:
    """Cut the newest append-only file after its last whole command, keeping a copy. False if it was whole."""
    newest = _newest(folder)
    if newest is None or not (size := newest.stat().st_size):
        return False
    with newest.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        whole = 0
        while end := _end_of_command(content, whole):
            whole = end
    if whole == size:
        return False
    copy = folder / f"damaged-{time.time_ns() // 10**6}-{newest.name}"
    shutil.copyfile(newest, copy)
    with copy.open("rb") as file:
        os.fsync(file.fileno())
    os.truncate(newest, whole)
    log.warning(
        "the last %d of the %d bytes of %s are damaged, as after a power cut. Going on with what was stored "
        "before them; the damaged file is kept as %s",
        size - whole,
        size,
        newest.name,
        copy,
    )
    return True


def _newest(folder: Path) -> Path | None:
    files = (folder / "appendonlydir").glob("appendonly.aof.[0-9]*.incr.aof")
    return max(files, key=lambda file: int(file.name.split(".")[2]), default=None)


def _end_of_command(content: mmap.mmap, start: int) -> int | None:
    if not (command := _COMMAND.match(content, start)):
        return None
    end = command.end()
    for _ in range(int(command[1])):
        if not (word := _WORD.match(content, end)):
            return None
        end = word.end() + int(word[1]) + 2
        if content[end - 2 : end] != b"\r\n":
            return None
    return end
