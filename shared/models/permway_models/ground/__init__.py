"""Requests and results for a track on layered ground."""
