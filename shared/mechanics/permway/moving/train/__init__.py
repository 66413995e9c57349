"""Vehicles, contact and irregularities, stepped in time."""
