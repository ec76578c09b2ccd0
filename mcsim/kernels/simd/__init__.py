"""Arithmetic on 32 samples at once."""
