"""Wheels moving over discrete supports, solved in the frequency domain."""
