"""Requests and results for moving wheels."""
