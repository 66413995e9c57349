"""Layered soil, and a track on it."""
