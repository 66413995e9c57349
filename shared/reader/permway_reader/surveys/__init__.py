"""A survey: readings along a line, with a row for each chainage."""
