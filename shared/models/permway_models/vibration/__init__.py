"""Requests and results for damping and resonance."""
