"""Numbers with units: reading them, checking them, and declaring fields that hold them."""

from permway_models.quantities import kinds
from permway_models.quantities.fields import Column, GappyColumn, Quantity, Whole, column, measure, quantity

__all__ = ["Column", "GappyColumn", "Quantity", "Whole", "column", "kinds", "measure", "quantity"]
