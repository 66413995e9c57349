"""The permway command."""
