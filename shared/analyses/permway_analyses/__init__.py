"""Each analysis from request to result, with its table and its plot. registry.py lists them."""
