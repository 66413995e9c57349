"""The failures and warnings of many points."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from permway_models.base import Document

MOST_FAILURES = 10_000


@dataclass
class Tally:
    """Warnings with one code and field are counted together. Each keeps the message and the ``index`` of its first
    point, and whether the message ``differs`` at another.

    A point that is solved, and fails its own limits, is one of those ``past_limits``.
    """

    failed: list[Document] = field(default_factory=list)
    failed_count: int = 0
    past_limits: list[list[int]] = field(default_factory=list)
    warnings: dict[tuple[str, str], Document] = field(default_factory=dict)

    def warn(self, notice: Document, count: int, **place: Any) -> None:
        key, new = (notice["code"], notice["field"]), {"differs": False} | notice | place | {"count": count}
        if old := self.warnings.get(key):
            differs = old["differs"] or new["differs"] or old["message"] != new["message"]
            first = min(old, new, key=lambda one: one.get("index", []))
            new = first | {"differs": differs, "count": old["count"] + count}
        self.warnings[key] = new

    def fail(self, failures: Iterable[Document], count: int) -> None:
        if len(self.failed) < MOST_FAILURES:
            self.failed.extend(failures)
            del self.failed[MOST_FAILURES:]
        self.failed_count += count

    def absorb(self, part: Document, **extra: Any) -> None:
        self.fail((failure | extra for failure in part["failed"]), part["failed_count"])
        self.past_limits += part.get("past_limits", [])[: MOST_FAILURES - len(self.past_limits)]
        for notice in part["warnings"]:
            self.warn(notice, notice["count"], **extra)

    def document(self) -> Document:
        return {
            "failed": self.failed,
            "failed_count": self.failed_count,
            "past_limits": self.past_limits[:MOST_FAILURES],
            "warnings": list(self.warnings.values()),
        }

    def notices(self, place_of: Callable[[Document], str]) -> list[Document]:
        """A message that holds for one point alone names it. ``place_of`` puts a warning's point into words."""

        def worded(notice: Document) -> str:
            if notice["count"] > 1 and not notice["differs"]:
                return str(notice["message"])
            # The pieces that version 0.2 stored kept no index.
            place = place_of(notice) if "index" in notice else "one of the points"
            return f"At {place}: {notice['message']}" + " The figures differ elsewhere." * bool(
                notice["differs"]
            )

        return [
            {"code": one["code"], "field": one["field"], "message": worded(one), "count": one["count"]}
            for one in self.warnings.values()
        ]
