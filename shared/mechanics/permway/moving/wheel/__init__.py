"""One wheel on uniform track, by harmonics."""
