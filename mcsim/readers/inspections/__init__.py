"""Inspection records: states seen at visits, or whole stays in a state. Times come out in years."""

from mcsim.readers.inspections.ratings import MAX_STATES, UNRATED, Scale, state_key
from mcsim.readers.inspections.records import InspectionRecords, read_stays, read_visits

__all__ = ["MAX_STATES", "UNRATED", "InspectionRecords", "Scale", "read_stays", "read_visits", "state_key"]
