"""Requests and results for forecasts and plans."""
