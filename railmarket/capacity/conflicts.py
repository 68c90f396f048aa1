"""Which candidate paths exclude one another, as the conflict groups of a packing problem."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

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
    """Sets of paths of which any two clash in some section or are alternatives."""
    runs = defaultdict(list)
    for number, path in enumerate(paths):
        for a, b, entry, exit_ in path.runs():
            runs[railway.section(a, b)].append((number, a < b, entry, exit_ - entry))
    clash = np.zeros((len(paths), len(paths)), dtype=np.bool_)
    for section, rows in runs.items():
        numbers, forward, entry, running = np.array(rows).T
        clash[np.ix_(numbers, numbers)] |= _clashes(railway, section.tracks, forward, entry, running)
    alternatives = train[:, None] == train[None, :]
    exclusive = (clash | alternatives) & ~np.eye(len(paths), dtype=np.bool_)
    for clique in _cliques(exclusive, clash & ~alternatives):
        yield ConflictGroup(tuple(sorted(clique)), 1)


def _cliques(linked: Bools, to_cover: Bools) -> Iterator[list[int]]:
    """Maximal cliques that hold every pair ``to_cover``. Large ones tighten the linear relaxation.

    A clique grows by the path that covers most new pairs.
    """
    for first, own in enumerate(to_cover):
        while own.any():
            clique, options = [first], np.flatnonzero(linked[first])
            gains = own[options].astype(np.int64)
            while len(options):
                clique.append(newest := int(options[gains.argmax()]))
                kept = linked[newest, options]
                options = options[kept]
                gains = gains[kept] + to_cover[newest, options]
            to_cover[np.ix_(clique, clique)] = False
            yield clique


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
