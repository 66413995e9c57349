"""Requests and results for a train over a surveyed line."""
