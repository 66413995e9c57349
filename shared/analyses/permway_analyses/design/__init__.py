"""The analyses of design loads."""
