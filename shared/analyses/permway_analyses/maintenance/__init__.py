"""The analyses of where and when to mend."""
