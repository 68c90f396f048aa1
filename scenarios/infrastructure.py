"""The schema of the railway and its trains."""

from typing import Literal

from railmarket.network import Railway, Section, Station

from .fields import REQUIRED, Name, Spec, key, money


class StationSpec(Spec):
    name: Name = key(REQUIRED, "A station, or any point where the number of tracks changes.")
    tracks: int = key(2, "How many trains can be there at once, standing or passing.", "tracks", ge=1, le=100)


class SectionSpec(Spec):
    from_station: Name = key(REQUIRED, "One end.")
    to_station: Name = key(REQUIRED, "The other end.")
    length_km: float = key(REQUIRED, "The length.", "km", gt=0, le=2000)
    tracks: int = key(REQUIRED, "1 for single track, 2 for one track each way.", "tracks", ge=1, le=2)
    speed_limit_kmh: float | None = key(None, "The speed limit, if any.", "km/h", ge=5, le=600)


class TrackSpec(Spec):
    stations: list[StationSpec] = key(REQUIRED, "The stations.", min_length=2)
    sections: list[SectionSpec] = key(REQUIRED, "The track between neighbouring stations.", min_length=1)
    headway_minutes: int = key(5, "The least time between trains of one direction.", "minutes", ge=1, le=120)
    clearance_minutes: int = key(
        2, "The least time from one train leaving single track to an opposing one entering.", "minutes", ge=0, le=120
    )

    def build(self) -> Railway:
        return Railway(
            (Station(station.name, station.tracks) for station in self.stations),
            (Section(**section.model_dump()) for section in self.sections),
            self.headway_minutes,
            self.clearance_minutes,
        )


class RailwaySpec(TrackSpec):
    wear_cost_per_km: float = money(0.0, "The manager's cost of each train that runs.", "train-km")
    fixed_cost_per_day: float = money(0.0, "The manager's cost whatever runs.", "day")


class TrainTypeSpec(Spec):
    kind: Literal["passenger", "freight"] = key(REQUIRED, "What it carries.")
    speed_kmh: float = key(REQUIRED, "Its mean running speed, braking and starting included.", "km/h", ge=5, le=600)
    capacity: int = key(REQUIRED, "Its seats, or the cargo that it holds.", "seats or tonnes", ge=1, le=100_000)
    external_cost_per_km: float = money(0.0, "Its harm to third parties: emissions, noise and accidents.", "train-km")
