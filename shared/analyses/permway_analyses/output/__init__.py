"""The parts from which an analysis makes its tables, plots and summary."""
