"""Requests and results for where and when to mend."""
