"""Readers of users' files: records, hazard curves, matrices, inspections and trusses."""
