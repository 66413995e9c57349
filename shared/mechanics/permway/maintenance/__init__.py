"""Where a line needs mending, and when."""
