"""A track on layered ground."""
