"""The one answer to "is it all right?". Every analysis that gives one makes it here, from what it looked at."""

from collections.abc import Iterable
from typing import Any, Self

from pydantic import Field

from permway_models.base import Output
from permway_models.jobs import State

MOST_UNREAD = 0.05  # of a rail's length may go unread on a line that is clear
_MOST_TOLD = 5  # of the things that were not judged are in its text


class Verdict(Output):
    """What was not looked at is not passed.

    A CSV file or a plot has the `state` in its HTTP header `X-Permway-Verdict`.
    """

    state: State = Field(
        description="`fails` if anything is past a limit of any grade, `incomplete` if nothing is but something was "
        "not judged, and else `clear`."
    )
    text: str = Field(description="The same for people, with its reasons.")
    as_of: str | None = Field(description="The date of the latest reading, where that is known. [YYYY-MM-DD]")
    not_judged: list[str] = Field(description="All that it did not look at.")
    failures: list[str] = Field(
        default_factory=list, description="What is past a limit, as the text says it."
    )
    remarks: list[str] = Field(default_factory=list, description="What else the text says.")

    @classmethod
    def reached(
        cls,
        failures: Iterable[str],
        not_judged: Iterable[str],
        passed: str,
        remarks: Iterable[str] = (),
        as_of: str | None = None,
    ) -> Self:
        """``failures`` and ``passed`` are clauses, and the last is told if there are none of the first.

        ``not_judged`` names things, and ``remarks`` are sentences without their stops. Any may be empty.
        """
        failures, remarks = list(filter(None, failures)), list(filter(None, remarks))
        failed, unseen = "; ".join(failures), list(dict.fromkeys(filter(None, not_judged)))
        more = f"; and {len(unseen) - _MOST_TOLD:,} more" * (len(unseen) > _MOST_TOLD)
        told = "; ".join(unseen[:_MOST_TOLD]) + more
        state: State
        if failed:
            state, sentences = "fails", [f"Fails: {failed}", told and f"It did not judge {told}"]
        elif unseen:
            state, sentences = (
                "incomplete",
                [f"Incomplete: it did not judge {told}", passed and f"Otherwise, {passed}"],
            )
        else:
            state, sentences = "clear", [f"Clear: {passed}"]
        sentences += [*remarks, f"The latest reading is of {as_of}" if as_of else ""]
        text = " ".join(f"{sentence}." for sentence in sentences if sentence)
        return cls(state=state, text=text, as_of=as_of, not_judged=unseen, failures=failures, remarks=remarks)


def verdict_field() -> Any:
    return Field(
        None, description="Read this first. Null only in a result that version 0.2 or earlier stored."
    )
