"""How fast a line's geometry decays, from its own recordings. Inside this folder time is in years."""
