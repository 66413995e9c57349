"""The parts of a track, written once and used by every solver."""
