"""Markov renewal processes: waiting times, their fits, and state probabilities."""
