"""The request and the result of each analysis."""
