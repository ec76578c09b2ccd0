"""Oscillators and shear buildings under ground motions."""
