"""A result in the format that was asked for."""
