"""The analyses of standing wheels."""
