"""From a GTFS feed to a scenario."""


class ImportedCorridor: ...


def import_gtfs() -> ImportedCorridor:
    raise NotImplementedError
