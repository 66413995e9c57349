"""The ways in which a calculation can refuse to answer."""


class InputError(ValueError):
    """An input that the model cannot use. ``field`` names it, as a dotted path."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class ConvergenceError(ArithmeticError):
    """A solver that did not reach an answer."""
