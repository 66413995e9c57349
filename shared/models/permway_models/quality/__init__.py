"""Requests and results for judging a recording."""
