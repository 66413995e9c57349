"""Solving one analysis at many points: sweep and sensitivity."""
