"""Requests and results of the studies, which solve another analysis many times."""
