"""Design formulas for dynamic loads."""
