"""Random streams, probability distributions and Latin hypercubes."""
