"""A train over a surveyed line: where it hits hardest, and how the track settles."""
