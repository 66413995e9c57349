"""Requests and results, quantities as people type them, and the catalogue."""
