"""Requests and results for recordings of track geometry."""
