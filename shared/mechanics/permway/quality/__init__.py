"""A recording judged against limits."""
