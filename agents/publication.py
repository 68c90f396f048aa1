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
        self._days = setting.scenario.days

    def first_clear_day(self, paths: Sequence[TrainPath], first_day: int) -> tuple[int, list[TrainPath]]:
        """The day from which undated paths can run daily, and the earlier trains that hold them back till then."""
        longest = max((path.end for path in self.paths), default=0)
        clear: tuple[int, list[TrainPath]] = first_day, []
        trial = []
        for day in range(first_day, first_day + longest // MINUTES_PER_DAY + 2):
            for path in paths:
                run = replace(path, train=f"{path.train} on day {day}", first_day=day, last_day=day)
                if others := [other for other in self.in_the_way(run) if other.first_day < first_day]:
                    clear = day + 1, others
                self.add(run)  # two new trains may fill a station together with an old one
                trial.append(run)
        for run in trial:
            self.remove(run)
        return clear

    def publish(self, path: TrainPath) -> None:
        self.add(path)
        for station, arrival, departure in path.calls():
            self._records.add(
                "paths",
                train=path.train,
                operator=path.operator,
                kind=path.route.train_type.kind,
                first_day=path.first_day,
                last_day=min(path.last_day, self._days - 1),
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
