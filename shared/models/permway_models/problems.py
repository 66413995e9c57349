"""Errors as users see them: RFC 9457 problem details, with the fields at fault."""

from collections.abc import Iterable

from pydantic import BaseModel, Field


class FieldError(BaseModel):
    """One thing wrong with a request."""

    field: str = Field(description="Dotted path of the input, as written in the request.")
    message: str = Field(description="What is wrong, and what would be accepted.")

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class Problem(BaseModel):
    """RFC 9457 problem details."""

    type: str = Field(description="A stable name for this kind of problem, such as `urn:permway:invalid`.")
    title: str = Field(description="The HTTP status in words.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="What went wrong.")
    errors: list[FieldError] = Field(default_factory=list, description="The inputs at fault.")


class Refusal(Exception):
    """A request that cannot be answered as it stands."""

    def __init__(self, errors: Iterable[FieldError]) -> None:
        self.errors = list(errors)
        super().__init__("; ".join(map(str, self.errors)))

    @classmethod
    def of(cls, field: str, message: str) -> "Refusal":
        return cls([FieldError(field=field, message=message)])

    def within(self, prefix: str) -> "Refusal":
        """The same errors, for a request that sits at ``prefix`` inside another."""
        return Refusal(
            FieldError(field=f"{prefix}.{e.field}".strip("."), message=e.message) for e in self.errors
        )
