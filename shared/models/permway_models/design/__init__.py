"""Requests and results for design loads."""
