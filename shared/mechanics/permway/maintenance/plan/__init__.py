"""The cheapest plan of works that keeps a line within its limits."""
