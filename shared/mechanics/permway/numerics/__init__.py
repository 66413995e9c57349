"""Numerical tools that know nothing about railways."""
