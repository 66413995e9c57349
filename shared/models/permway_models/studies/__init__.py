"""Requests and results for sweeps and sensitivities."""
