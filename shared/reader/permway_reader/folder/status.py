"""What the status of a work or of a window says."""

from permway_reader.headings import has_word


def is_withdrawn(text: str) -> bool:
    return has_word(text, "withdrawn")


def _says(text: str, word: str) -> bool:
    return has_word(text, word) and not (has_word(text, "not_yet") or is_withdrawn(text))


def is_done(text: str) -> bool:
    return _says(text, "done")


def is_ordered(text: str) -> bool:
    return _says(text, "ordered") and not is_done(text)


def is_agreed(text: str) -> bool:
    return any(_says(text, word) for word in ("agreed", "ordered", "done"))
