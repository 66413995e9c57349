"""Constant loads on uneven supports, by frequency."""
