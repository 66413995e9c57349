"""The rail under standing wheels."""
