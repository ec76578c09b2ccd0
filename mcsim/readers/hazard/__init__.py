"""Seismic hazard curves from OpenQuake, the USGS and plain tables."""

from mcsim.readers.hazard.curve import HazardCurve, is_hazard_curve, read_hazard_curve
from mcsim.readers.hazard.measures import same_measure

__all__ = ["HazardCurve", "is_hazard_curve", "read_hazard_curve", "same_measure"]
