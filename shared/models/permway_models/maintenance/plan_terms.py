"""The terms of a plan that a line's folder may hold: its windows, prices, budget and ordered works."""

from typing import Annotated, Any, get_args

from pydantic import Discriminator, Field, PlainValidator, WithJsonSchema

from permway_models.base import OTHER, Input, branch, with_fields
from permway_models.dates import dates_in, read_date
from permway_models.line.assets import AssetType
from permway_models.line.chainage import GivenEnds
from permway_models.line.names import MOST_TRACKS, Name, track_id
from permway_models.quantities import Quantity, Whole, kinds
from permway_models.quantities.fields import Measure, marked
from permway_models.quantities.kinds import DAY, YEAR

MOST_WINDOWS, MOST_ORDERS, MOST_SHIFTS, MOST_YEARS = 60, 2000, 10**6, 100
FROM_NOW = Quantity(kinds.DURATION, sign="not negative", most=MOST_YEARS * YEAR)
PRICE = Quantity(kinds.MONEY, sign="not negative", most=1e12)
SHIFT_LENGTH = Quantity(kinds.LENGTH, usual=(50, 2e4), least=1, most=1e7)
USUAL_SHIFT = 1500.0
"""m: what a plan starts from, until the user gives their own."""
PRICED_ASSETS = tuple(name for name in get_args(AssetType) if name != "slab")
_PLAIN = branch("plain")


def _when(value: Any) -> float | str:
    if isinstance(value, str) and dates_in(value):
        return read_date(value)
    time = FROM_NOW.read(value)
    if 0 < time < DAY / 24:
        raise ValueError(
            f"is {time:g} s from now, as a bare number is SI. Give a date, or a time such as '6 months'"
        )
    return time


def _which_window(value: Any) -> int | float | str:
    """A small whole number is a place, as no window is so few seconds away."""
    text = str(value).strip().removesuffix(".0")
    if text.removeprefix("-").isdecimal() and abs(int(text[:12])) < DAY / 24:
        return int(text)
    return _when(value)


_NUMBER_OR_TEXT = WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})
When = Annotated[float | str, PlainValidator(_when), _NUMBER_OR_TEXT]


def when(description: str, **options: Any) -> Any:
    return marked(Measure(kinds.DURATION), description, **options)


def max_shifts(description: str) -> Any:
    return Field(None, ge=0, le=MOST_SHIFTS, description=description)


class Window(Input):
    when: When = when("A date, or a time from now.")
    max_shifts: Whole | None = max_shifts("In this window. If left out: the plan's.")
    track_ids: Annotated[list[Name], Field(min_length=1, max_length=MOST_TRACKS)] | None = Field(
        None, description="The tracks that the machine may work in it. If left out: all."
    )


Windows = Annotated[
    list[
        Annotated[
            Annotated[When, _PLAIN] | Annotated[Window, OTHER],
            Discriminator(lambda value: OTHER.tag if isinstance(value, dict | Window) else _PLAIN.tag),
        ]
    ],
    Field(min_length=1, max_length=MOST_WINDOWS),
]
Amounts = Annotated[
    Annotated[float, PRICE, _PLAIN]
    | Annotated[list[Annotated[float, PRICE]], Field(min_length=1, max_length=MOST_YEARS + 1), OTHER],
    Discriminator(lambda value: OTHER.tag if isinstance(value, list) else _PLAIN.tag),
]


class OrderedWork(GivenEnds):
    """It may be written from either end."""

    window: Annotated[int | float | str, PlainValidator(_which_window), _NUMBER_OR_TEXT] = marked(
        Measure(kinds.DURATION),
        "The date or the time of its window, or that window's place among them, from 0.",
    )
    track_id: Name | None = track_id()


Orders = Annotated[list[OrderedWork], Field(max_length=MOST_ORDERS, fail_fast=True)]


@with_fields(
    {name: (float | None, PRICE.field(f"Of a {name.replace('_', ' ')}.", None)) for name in PRICED_ASSETS}
)
class AssetPrices(Input):
    """Each is paid, beside its metres, whenever the section in which such an asset starts is worked."""


class SomePrices(Input):
    """As far as a table gave them."""

    per_length: float | None = PRICE.field("Of tamping one metre.", None)
    per_setup: float | None = PRICE.field("Of each unbroken length, for getting the machine to it.", None)
    per_shift: float | None = PRICE.field("Of each shift, with its possession.", None)
    currency: str | None = Field(None, max_length=12, description="Only a label, such as `EUR`.")
    per_spot: float | None = PRICE.field(
        "Of mending one defect by hand. If left out, defects are tamped.", None
    )
    per_asset: AssetPrices | None = Field(None, description="Of working through a switch or the like.")


class Prices(SomePrices):
    """Your own, as plain numbers in any one currency."""

    per_length: float = PRICE.field("Of tamping one metre.")
    per_setup: float = PRICE.field("Of each unbroken length, for getting the machine to it.")
    per_shift: float = PRICE.field("Of each shift, with its possession.")


class PlanTerms(Input):
    """A forecast only hands them on to its plan."""

    windows: Windows | None = when("When work can be done.", default=None)
    costs: SomePrices | None = Field(None, description="Your own prices.")
    shift_length: float | None = SHIFT_LENGTH.field("What the machine does in one shift.", None)
    budget: Amounts | None = marked(Measure(kinds.MONEY), "For each year.", default=None)
    budget_year_start: When | None = when("Of the budget's first year.", default=None)
    committed: Orders | None = Field(None, description="Works that are already ordered.")
