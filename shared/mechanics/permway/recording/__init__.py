"""A run of a recording car: its channels, its faults, its filters, and its place beside other runs."""
