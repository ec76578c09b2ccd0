"""Seismic risk: hazard, fragility, capacity, resilience and cost."""
