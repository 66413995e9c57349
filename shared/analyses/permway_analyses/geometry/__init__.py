"""The analysis of a recording's geometry, and what other analyses of a recording share with it."""
