"""Surveys and tables, and how their files are read."""
