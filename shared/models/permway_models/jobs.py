"""A job as clients see it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
State = Literal["fails", "incomplete", "clear"]
"""Of a verdict."""


class Progress(BaseModel):
    done: int = Field(description="Pieces solved and stored.")
    total: int = Field(
        description="Pieces in the job. One long solve counts in hundredths once it is under way."
    )


class Links(BaseModel):
    self: str = Field(description="This job.")
    result: str = Field(description="Its result, once it has succeeded.")
    request: str = Field(description="Its request as solved.")
    cancel: str = Field(description="POST here to stop it.")


class JobVerdict(BaseModel):
    state: State = Field(description="As in the result's `verdict`.")
    text: str = Field(description="The same for people, with its reasons.")


class Job(BaseModel):
    """A queued calculation. It ends as succeeded, failed with a reason, or cancelled."""

    id: str = Field(description="Names the job in its routes.")
    analysis: str = Field(description="The analysis that it runs.")
    title: str | None = Field(None, description="From its request's `about`.")
    file: str | None = Field(
        None, description="The name of the file that it read, or of the last of several."
    )
    subject: str | None = Field(None, description="For a study: the analysis that it solves.")
    status: Status = Field(description="Where it stands.")
    verdict: JobVerdict | None = Field(
        None, description="Of its result, if that has one. Null in a job that was solved before 0.3.0."
    )
    progress: Progress = Field(description="How much is solved.")
    note: str | None = Field(None, description="What it is doing, when that is not solving.")
    created: datetime = Field(description="When it was accepted.")
    started: datetime | None = Field(description="When a worker first took it up.")
    finished: datetime | None = Field(description="When it ended.")
    expires: datetime | None = Field(description="When it will be forgotten; set once it has ended.")
    error: str | None = Field(description="Why it failed.")
    version: str | None = Field(
        None, description="Of the permway that solved it, or that accepted it until then. Null before 0.2.0."
    )
    links: Links = Field(description="Its routes.")

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    def under(self, prefix: str) -> "Job":
        """With its links behind a proxy's path prefix."""
        links = Links(**{name: prefix + link for name, link in vars(self.links).items()})
        return self.model_copy(update={"links": links})


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: str | None = Field(description="The address of the next page, if there is one.")


class JobForm(BaseModel):
    """What it takes to change a job and run it again."""

    request: dict[str, Any] = Field(
        description="As it was typed, but without readings that are too long to send."
    )
    left_out: bool = Field(
        description="Whether there were such. Submit with `survey_from` to use them again."
    )
