"""Recordings of track geometry: their faults, their waves, and the limits on them."""
