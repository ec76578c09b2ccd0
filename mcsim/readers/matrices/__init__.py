"""Transition matrices in tables."""

from mcsim.readers.matrices.file import MatrixFile, read_matrices

__all__ = ["MatrixFile", "read_matrices"]
