"""Track segments, and the fast count of the paths that a request could have on each."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...network import PathRequest, Timetable
from ...network.timetable import Window


class Passage(NamedTuple):
    """A request in one section. It can enter from ``earliest`` until ``slack`` minutes later."""

    ends: tuple[str, str]
    earliest: int
    running: int
    slack: int


def passages(request: PathRequest) -> list[Passage]:
    route = request.route
    times = zip(
        pairwise(route.stations), route.unhindered_departures(request.earliest), route.running_minutes, strict=False
    )
    return [Passage(ends, earliest, running, request.max_delay_minutes) for ends, earliest, running in times]


def by_segment(request: PathRequest, segment_ends: Collection[str]) -> list[list[Passage]]:
    """A request's sections, grouped by track segment. Each segment has the whole slack, as in figure 7.19."""
    segments: list[list[Passage]] = []
    for passage in passages(request):
        if not segments or passage.ends[0] in segment_ends:
            segments.append([])
        segments[-1].append(passage)
    return segments


def supply_of(width: float | None, headway: int) -> int:
    """Equation 7.8 in whole paths, and one more: a corridor without width still holds a train."""
    return 0 if width is None else 1 + math.floor(width / headway + 1e-6)


def free_width(timetable: Timetable, segment: list[Passage], days: tuple[int, int]) -> int | None:
    """The total width in minutes of the capacity corridors, if no planned train moves. None if there is no path.

    Each minute is a thin corridor that may wait in stations for the next free one, so the widths add up as a queue.
    """
    slack = segment[0].slack
    stages: list[np.ndarray] = []
    for ends, earliest, running, _ in segment:
        free = np.ones(slack + 1, dtype=np.bool_)
        for low, high, _ in timetable.closed_entries(*ends, running, Window(earliest, earliest + slack, *days)):
            free[low - earliest : high - earliest + 1] = False
        if stages and timetable.railway.stations[ends[0]].tracks == 1:
            stages[-1] &= free
        else:
            stages.append(free)
    # For instants, which tell if there is a path, and for the minutes between two of them.
    opened = np.zeros((len(stages), 2, slack + 2), dtype=np.int64)
    opened[:, 0, 1:] = stages
    opened[:, 1, 2:] = opened[:, 0, 1:-1] & opened[:, 0, 2:]
    totals = opened.cumsum(axis=2)
    passed = totals[0]
    for total in totals[1:]:
        passed = total + np.minimum.accumulate(passed - total, axis=1)
    return int(passed[1, -1]) if passed[0, -1] else None
