"""Computes docs/validation.md. Run it with make validation."""
