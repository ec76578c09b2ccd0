"""Stresses and lives of corroding trusses."""
