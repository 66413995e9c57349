"""The analyses of damping and resonance."""
