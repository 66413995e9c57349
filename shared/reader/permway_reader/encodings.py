"""The encodings that a text file may be in, the likeliest first."""

import codecs
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress

from permway_reader.headings import known_words

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_EAST_ASIAN = ("gb18030", "cp932", "cp949", "cp950", "euc_jp")
_CODE_PAGES = ("cp1250", "cp1251", "cp850", "mac_roman", *_EAST_ASIAN, *(f"cp125{n}" for n in range(3, 9)))
_CODE_PAGES += ("cp874", "koi8_r", "cp866", "iso8859_2")
_START = 4096  # bytes that hold a header
_SIGNATURES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"BZh": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
}


def encodings(head: bytes) -> list[str]:
    """``head`` is the start of the file. A heading that is known, or named in the request, picks among them."""
    return list(dict.fromkeys(_candidates(head)))


def _candidates(head: bytes) -> Iterator[str]:
    start = head[:_START]
    if marked := [name for mark, name in _MARKS.items() if head.startswith(mark)]:
        yield marked[0]
    elif start.count(0) > len(start) / 4:
        yield "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    elif _decoded(head, "utf-8") is not None:
        yield from ["iso2022_jp", "utf-8"] if b"\x1b$B" in start else ["utf-8"]
    else:
        yield from _code_pages(start)


def _code_pages(start: bytes) -> Iterator[str]:
    """A table of numbers gives a detector too few letters, so words that are known go first."""
    known = {name: known_words(_decoded(start, name) or "") for name in _EAST_ASIAN}
    if any(known.values()):
        yield max(known, key=lambda name: known[name])
    if not re.search(rb"[\x80-\xff]{3}", start):
        yield "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[@-\xff]*[\x80-\xff][@-\xff]*", start))
    likely = [
        guess.encoding
        for guess in from_bytes(words, cp_isolation=[*_EAST_ASIAN, "cp1251", "cp1252", "cp1253"])
    ]
    # Chinese decodes as Korean too, but then as a mixture of Hangul and old characters that no Korean writes.
    if re.search("[\u4e00-\u9fff\uf900-\ufaff]", _decoded(start, "cp949") or "") and _decoded(
        start, "gb2312"
    ):
        yield "gb18030"
    yield from likely
    yield "cp1252"
    yield from (guess.encoding for guess in itertools.islice(from_bytes(start), 4))
    yield from _CODE_PAGES


def _decoded(head: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError):
        return codecs.getincrementaldecoder(encoding)().decode(head)
    return None


def binary_kind(head: bytes) -> str | None:
    """What a file is, if it is no text."""
    if known := [kind for signature, kind in _SIGNATURES.items() if head.startswith(signature)]:
        return known[0]
    text = head[:_START].decode(encodings(head)[0], "replace")
    odd = len(re.findall("[\x00-\x08\x0e-\x19\x1c-\x1f\ufffd]", text))
    return "a binary file" if odd > len(text) / 50 else None
