"""A calculation as a checker follows it: each step as a formula, with its numbers, and its result."""

import re
from dataclasses import dataclass, field, replace

from permway_models.quantities.kinds import RATIO, Kind

_SYMBOL = re.compile(r"\{([^{}]+)\}")


@dataclass(frozen=True)
class Step:
    what: str
    symbol: str
    formula: str
    numbers: str
    result: str
    source: str


@dataclass
class Sheet:
    """Takes formulas with their symbols in braces. A result is the solver's own, and never worked out from the text."""

    steps: list[Step] = field(default_factory=list)
    _shown: dict[str, str] = field(default_factory=dict)
    _source: str = ""

    def citing(self, source: str) -> "Sheet":
        """The same sheet, for the steps from this source."""
        return replace(self, _source=source)

    def given(self, symbol: str, value: float, kind: Kind = RATIO) -> None:
        self._shown[symbol] = kind.show(value)

    def stated(self, what: str, symbol: str, value: float, kind: Kind = RATIO) -> None:
        """A value that has no formula."""
        self.step(what, symbol, "", value, kind)

    def step(self, what: str, symbol: str, formula: str, value: float, kind: Kind = RATIO) -> None:
        def number(found: re.Match[str]) -> str:
            text, before, after = self._shown[found[1]], formula[: found.start()], formula[found.end() :]
            # A number with a unit is one factor.
            held = " " in text and (before.endswith("/ ") or after.startswith("^"))
            return f"({text})" if held or text.startswith("-") else text

        numbers = _SYMBOL.sub(number, formula)
        self.given(symbol, value, kind)
        self.steps.append(
            Step(what, symbol, _SYMBOL.sub(r"\1", formula), numbers, self._shown[symbol], self._source)
        )


def numbered(symbol: str, *numbers: int) -> str:
    """Such as P₁."""
    return symbol + ",".join(map(str, numbers)).translate(str.maketrans("0123456789-", "₀₁₂₃₄₅₆₇₈₉₋"))
