"""What every result along a line shares: its words, its axes, and the cut of a range."""
