"""Wheels that move over discrete supports."""
