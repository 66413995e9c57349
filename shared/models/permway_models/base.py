"""What every request and result has in common."""

from collections.abc import Callable
from typing import Annotated, Any, Self, TypeVar

import orjson
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    create_model,
)

from permway import InputError

Document = dict[str, Any]
"""Plain JSON values, and arrays."""
PlainDocument = Annotated[
    Document, AfterValidator(lambda one: orjson.loads(orjson.dumps(one, option=orjson.OPT_SERIALIZE_NUMPY)))
]
"""One whose fields no model declares. It holds no arrays, so it is the same whether or not it came through JSON."""


class Input(BaseModel):
    """A request, or a part of one. Unknown fields are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def document(self) -> dict[str, Any]:
        """The request as it is solved: SI, with names expanded."""
        return self.model_dump(exclude_none=True)

    def require_one(self, first: str, second: str) -> None:
        """For a pair of optional fields of which exactly one must be given."""
        if getattr(self, first) is None and getattr(self, second) is None:
            raise InputError(first, f"is required, or else {second}")
        if getattr(self, first) is not None and getattr(self, second) is not None:
            raise InputError(second, f"cannot go with {first}; give one of the two")

    def takes(self, name: str) -> bool:
        """Whether the field ``name`` can be set beside the fields that this object has."""
        return True

    def terms_in(self, name: str) -> int:
        """How many of its usual values the field ``name`` is the sum of."""
        return 1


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


Model = TypeVar("Model", bound=type[BaseModel])
Fields = dict[str, Any]
"""The type and the declaration of each, by name."""


def with_fields(*groups: Fields) -> Callable[[Model], Model]:
    """Gives a model further fields after its own, such as those that follow from the table of parameters."""

    def extended(model: Any) -> Any:
        fields = {name: field for group in groups for name, field in group.items()}
        return create_model(
            model.__name__, __base__=model, __doc__=model.__doc__, __module__=model.__module__, **fields
        )

    return extended


BRANCHES: set[str] = set()
"""The names of the branches of unions. They are in pydantic's paths of errors, but users did not write them."""


def branch(name: str) -> Tag:
    BRANCHES.add(f"<{name}>")
    return Tag(f"<{name}>")


LIST, OTHER = branch("list"), branch("object")
BY_FORM = Discriminator(lambda value: LIST.tag if isinstance(value, list) else OTHER.tag)
"""Picks between a list and its alternative, so that an error speaks only of the form that was given."""


def fold(value: Any) -> Any:
    return value.strip().lower().replace(" ", "_").replace("-", "_") if isinstance(value, str) else value


ANY_CASE = BeforeValidator(fold)
"""Lets a choice be written as 'Timoshenko' or 'very poor'."""
