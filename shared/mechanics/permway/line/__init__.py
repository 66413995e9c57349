"""Places along a line: stretches, gaps and sections."""
