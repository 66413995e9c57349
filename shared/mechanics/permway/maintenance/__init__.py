"""When a line will need work, and the cheapest plan for it."""
