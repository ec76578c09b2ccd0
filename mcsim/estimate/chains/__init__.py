"""Markov chains: first passage, state probabilities, and fits to inspections."""
