"""From a GTFS feed to a scenario."""

from .importing import ImportedCorridor, import_gtfs

__all__ = ["ImportedCorridor", "import_gtfs"]
