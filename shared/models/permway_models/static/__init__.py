"""Requests and results for standing wheels."""
