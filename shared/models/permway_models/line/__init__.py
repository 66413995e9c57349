"""What every request and result about a line shares."""
