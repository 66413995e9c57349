"""The check of a recording, and the words for limits and grades."""
