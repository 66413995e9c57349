"""A train over a surveyed line, and years of them."""
