"""What every request and result has in common."""

from typing import Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Input(BaseModel):
    """A request, or a part of one. Unknown fields are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def document(self) -> dict[str, Any]:
        """The request as it is solved: SI, with names expanded."""
        return self.model_dump(exclude_none=True)

    def takes(self, name: str) -> bool:
        """Whether the field ``name`` can be set beside the fields that this object has."""
        return True


class Output(BaseModel):
    """A result, or a part of one."""

    model_config = ConfigDict(
        allow_inf_nan=False, from_attributes=True, json_schema_serialization_defaults_required=True
    )

    @classmethod
    def of(cls, source: object, /, **given: Any) -> Self:
        """Take each field that is not ``given`` from the attribute of ``source`` with the same name."""
        values = vars(source)
        return cls(**({name: values[name] for name in cls.__pydantic_fields__ if name in values} | given))


class Notice(Output):
    """Something to know before trusting the numbers."""

    code: str = Field(description="A stable name for this kind of warning, such as `unusual_value`.")
    field: str = Field(description="The dotted path of the input that it concerns.")
    message: str = Field(description="What is wrong, and what to do about it.")


class Result(Output):
    warnings: list[Notice] = Field(default_factory=list, description="Read these before using the numbers.")


def _fold(value: Any) -> Any:
    return value.strip().lower().replace(" ", "_").replace("-", "_") if isinstance(value, str) else value


ANY_CASE = BeforeValidator(_fold)
"""Lets a choice be written as 'Timoshenko' or 'very poor'."""
