"""Ground-motion records, recognised by their content."""

from mcsim.readers.records.record import MAX_POINTS, Record, read_record

__all__ = ["MAX_POINTS", "Record", "read_record"]
