"""The analyses of moving wheels."""
