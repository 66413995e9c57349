"""Damping and frequency response of the track."""
