"""The mechanics of corroding trusses: their equations, and their lives under a plan of repairs."""
