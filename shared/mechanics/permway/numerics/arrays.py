"""Names for the array types in signatures."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Values = float | Array
"""One number, or an array of them that broadcasts against the other arguments."""
