"""The timetable in force: paths with dates, and the change from one period to the next."""

from collections.abc import Sequence
from dataclasses import replace

from railmarket.clock import MINUTES_PER_DAY
from railmarket.network import Timetable, TrainPath, find_conflicts

from .base import Setting


class PublishedTimetable(Timetable):
    """Periods are planned as if they ran for ever, so the last night of one can clash with the start of the next."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting.railway)
        self._records = setting.records

    def first_clear_day(self, paths: Sequence[TrainPath], first_day: int) -> tuple[int, list[TrainPath]]:
        """The day from which undated paths can run daily, and the earlier trains that hold them back till then."""
        longest = max((path.end for path in self.paths), default=0)
        for day in reversed(range(first_day, first_day + longest // MINUTES_PER_DAY + 2)):
            others = [x for path in paths for x in self.in_the_way(replace(path, first_day=day, last_day=day))]
            if others:
                return day + 1, list(dict.fromkeys(others))
        return first_day, []

    def publish(self, path: TrainPath) -> None:
        self.add(path)
        for station, arrival, departure in path.calls():
            self._records.add(
                "paths",
                train=path.train,
                operator=path.operator,
                kind=path.route.train_type.kind,
                first_day=path.first_day,
                last_day=path.last_day,
                station=station,
                arrival_minute=arrival,
                departure_minute=departure,
            )

    def verify(self, today: int) -> None:
        """Have the checker judge every path, then forget those whose last train arrived more than a day ago."""
        if conflicts := find_conflicts(self.railway, self.paths):
            raise RuntimeError(f"The timetable has {len(conflicts)} conflicts, so the run is void: {conflicts[0]}")
        for path in self.paths:
            if path.last_day + path.end // MINUTES_PER_DAY + 1 < today:
                self.remove(path)
