"""A line's folder: each file is known by its headings, and together they fill a request."""
