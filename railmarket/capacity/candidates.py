"""The pool of candidate paths.

A path found beside the reserved trains alone never waits for another applicant, so on single track such paths would
nearly all clash. Most candidates therefore come from whole trial timetables, each built by inserting the
applications in another order, and the packing problem mixes the trials.
"""

from collections.abc import Iterable, Sequence

from ..network import Blocked, Railway, Timetable, TrainPath, find_path
from ..randomness import Streams
from .applications import AllocationTerms, Application, Valuation


def insert_bundle(timetable: Timetable, application: Application, costs: Valuation) -> list[TrainPath] | Blocked:
    """Add the cheapest paths for all the legs to the timetable, or none and say why."""
    paths: list[TrainPath] = []
    for leg in application.legs:
        found = find_path(timetable, leg, costs.late_per_minute, costs.wait_per_minute)
        if isinstance(found, Blocked):
            remove_bundle(timetable, paths)
            return found
        timetable.add(found)
        paths.append(found)
    return paths


def remove_bundle(timetable: Timetable, paths: Iterable[TrainPath]) -> None:
    for path in paths:
        timetable.remove(path)


class Candidates:
    """Numbered paths. A number, once given, stays."""

    def __init__(self) -> None:
        self.paths: list[TrainPath] = []
        self.of_train: dict[str, dict[TrainPath, int]] = {}

    def add(self, paths: Iterable[TrainPath]) -> tuple[int, ...]:
        """The numbers of these paths, which join the pool if they are new."""
        numbers = []
        for path in paths:
            number = self.of_train.setdefault(path.train, {}).setdefault(path, len(self.paths))
            if number == len(self.paths):
                self.paths.append(path)
            numbers.append(number)
        return tuple(numbers)


def trial_candidates(
    railway: Railway,
    reserved: Sequence[TrainPath],
    applications: Sequence[Application],
    terms: AllocationTerms,
    streams: Streams,
) -> Candidates:
    """Candidates that depend on no bid and no rule.

    They come from each application alone, the filing order, other orders drawn by lot, and one order without each
    operator, which shows what its rivals could have had.
    """
    orders = [applications]
    for trial in range(1, terms.candidate_passes):
        orders.append(streams.shuffled(applications, lambda application: application.legs[0].train, trial))
    for operator in sorted({application.operator for application in applications}):
        orders.append([application for application in applications if application.operator != operator])

    pool = Candidates()
    for order in orders:
        timetable = Timetable(railway, reserved)
        for application in order:
            if isinstance(paths := insert_bundle(timetable, application, terms.published_value(application)), list):
                pool.add(paths)
    timetable = Timetable(railway, reserved)
    for application in applications:
        if isinstance(paths := insert_bundle(timetable, application, terms.published_value(application)), list):
            pool.add(paths)
            remove_bundle(timetable, paths)
    return pool
