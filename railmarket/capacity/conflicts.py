"""Which candidate paths exclude one another, as the conflict groups of a packing problem."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby

import numpy as np

from ..arrays import Bools, Ints
from ..clock import MINUTES_PER_DAY
from ..network import Railway, TrainPath
from .packing import ConflictGroup


def conflict_groups(railway: Railway, reserved: Sequence[TrainPath], paths: Sequence[TrainPath]) -> list[ConflictGroup]:
    """The groups for daily paths that each fit beside the reserved ones.

    Paths with one train name are alternatives, of which at most one runs.
    """
    numbers: dict[Hashable, int] = {}
    train = np.array([numbers.setdefault(path.train, len(numbers)) for path in paths], dtype=np.int64)
    groups = [*_section_groups(railway, paths, train), *_station_groups(railway, reserved, paths)]
    return list(dict.fromkeys(groups))


def _section_groups(railway: Railway, paths: Sequence[TrainPath], train: Ints) -> Iterator[ConflictGroup]:
    """For each pair of trains: those candidates of one that clash with all of some candidates of the other."""
    runs = defaultdict(list)
    for number, path in enumerate(paths):
        for a, b, entry, exit_ in path.runs():
            runs[railway.section(a, b)].append((number, a < b, entry, exit_ - entry))
    clash = np.zeros((len(paths), len(paths)), dtype=np.bool_)
    for section, rows in runs.items():
        numbers, forward, entry, running = np.array(rows).T
        clash[np.ix_(numbers, numbers)] |= _clashes(railway, section.tracks, forward, entry, running)
    clash &= train[:, None] < train[None, :]

    rivals = defaultdict(set)
    for number in range(len(paths)):
        others = sorted(np.flatnonzero(clash[number]).tolist(), key=train.__getitem__)
        for other_train, alternatives in groupby(others, key=train.__getitem__):
            rivals[int(train[number]), int(other_train)].add((number, frozenset(alternatives)))
    for pairs in rivals.values():
        for excluded in sorted({alternatives for _, alternatives in pairs}, key=sorted):
            members = [number for number, alternatives in pairs if alternatives >= excluded]
            yield ConflictGroup(tuple(sorted([*members, *excluded])), 1)


def _clashes(railway: Railway, tracks: int, forward: Ints, entry: Ints, running: Ints) -> Bools:
    """Whether the second train enters the section too soon after the first, or the reverse, on any day."""
    after = (entry[None, :] - entry[:, None]) % MINUTES_PER_DAY
    following = railway.headway_minutes + np.maximum(running[:, None] - running[None, :], 0)
    opposing = running[:, None] + railway.clearance_minutes if tracks == 1 else 0
    too_soon: Bools = after < np.where(forward[:, None] == forward[None, :], following, opposing)
    return too_soon | too_soon.T


def _station_groups(
    railway: Railway, reserved: Sequence[TrainPath], paths: Sequence[TrainPath]
) -> Iterator[ConflictGroup]:
    """For each station and minute of the day at which more trains could be present than it has tracks."""
    taken = Counter(place for path in reserved for place in _places(path))
    present = defaultdict(list)
    for number, path in enumerate(paths):
        for place in _places(path):
            present[place].append(number)
    for place, numbers in present.items():
        room = railway.stations[place[0]].tracks - taken[place]
        if len(numbers) > room and len({paths[number].train for number in numbers}) > room:
            yield ConflictGroup(tuple(numbers), room)


def _places(path: TrainPath) -> Iterator[tuple[str, int]]:
    for station, arrival, departure in path.calls():
        for minute in range(arrival, departure + 1):
            yield station, minute % MINUTES_PER_DAY
